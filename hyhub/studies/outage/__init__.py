"""For how long a plan survives the loss of a market."""
