"""From observation files to code minus carrier (CMC) and its normal points."""
