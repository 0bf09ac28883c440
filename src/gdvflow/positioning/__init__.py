"""Precise point positioning: the proof that the corrections make positions better."""
