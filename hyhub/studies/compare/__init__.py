"""Several strategies on one case."""
