"""A full horizon as a case of typical days."""
