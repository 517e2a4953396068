# Electrolysis with a minimum load and monthly matching.
format: 2
extends: green_hydrogen
