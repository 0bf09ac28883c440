"""Figures and the HTML report, made from the result tables alone."""
