"""The steps, flows and dated costs that the model declares and the result carries."""
