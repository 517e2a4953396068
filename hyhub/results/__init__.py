"""A plan as the user gets it: its figures and tables."""
