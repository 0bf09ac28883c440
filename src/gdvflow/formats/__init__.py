"""One module per file format: bytes to models and back."""
