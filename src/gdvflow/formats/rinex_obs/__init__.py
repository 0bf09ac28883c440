"""RINEX observation files, versions 2 to 4, plain or compressed."""
