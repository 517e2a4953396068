"""Benders decomposition: a small master problem in the sizes, over the dispatch for given sizes."""
