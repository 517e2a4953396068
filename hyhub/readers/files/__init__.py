"""Opening a file: its encoding and format, up to rows of cells."""
