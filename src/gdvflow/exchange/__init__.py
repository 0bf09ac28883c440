"""Putting the corrections to work: as a model, in ANTEX files, and in RINEX files."""
