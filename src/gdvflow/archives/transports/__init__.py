"""One module per protocol. Each turns what its servers do into bytes or into one of four faults."""
