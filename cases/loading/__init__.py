"""From a file, a bundled name or a dict to a checked case, and back to a file."""
