"""Absolute phase and code patterns of a receiver antenna that a robot turns and tilts (Kröger 2025)."""
