"""Translate a record of the US Utility Rate Database (URDB) into a market's ordinary keys."""
