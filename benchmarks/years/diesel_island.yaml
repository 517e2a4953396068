# An island with a diesel set.
format: 2
extends: off_grid
