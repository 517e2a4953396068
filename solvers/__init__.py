"""Model → solution: strategies, which transform the compiled model, over backends, which solve what they are given."""
