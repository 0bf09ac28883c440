"""Two antenna patterns side by side, after Kröger (2025)."""
