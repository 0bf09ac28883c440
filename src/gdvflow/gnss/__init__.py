"""Signals, time, frames, orbits, attitude and antenna patterns: pure functions and models, no I/O."""
