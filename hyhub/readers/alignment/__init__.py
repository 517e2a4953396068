"""Choosing the horizon, and resampling a series to its steps."""
