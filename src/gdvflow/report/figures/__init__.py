"""One module per figure: tables in, a sheet out."""
