"""Tables that are not simply one row an interval of one series."""
