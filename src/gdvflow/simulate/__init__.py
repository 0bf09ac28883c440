"""A simulated campaign, written in the real file formats."""
