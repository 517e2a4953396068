"""The Pareto front of a case."""
