"""The interface for Python programs, and the inputs that ``gdvflow apply`` shares with it."""
