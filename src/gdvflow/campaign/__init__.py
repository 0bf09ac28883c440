"""The campaign file: its schema, and what the workflow derives from it."""
