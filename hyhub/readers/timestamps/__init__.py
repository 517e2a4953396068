"""Finding and parsing a table's timestamps, and their time zone."""
