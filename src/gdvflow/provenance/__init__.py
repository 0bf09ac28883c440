"""Where each file came from: its record, and the checks and exports made from the records."""
