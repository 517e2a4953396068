"""The model as a matrix, and the transformations that every strategy may apply to it."""
