"""The ``gdvflow`` command."""
