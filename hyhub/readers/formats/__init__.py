"""Kinds of file, each read into cells or a table."""
