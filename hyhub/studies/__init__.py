"""Studies that solve a case more than once."""
