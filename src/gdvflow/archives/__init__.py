"""Choosing stations and fetching their data from the GNSS archives."""
