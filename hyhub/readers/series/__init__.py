"""The forms that a series can take, each turned into one value per step."""
