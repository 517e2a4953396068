# Off grid, and unserved demand has the vast price that people type when they mean "never".
format: 2
extends: off_grid.yaml
carriers:
  electricity: {unserved_cost: 10000}
  heat: {unserved_cost: 10000}
  hydrogen: {unserved_cost: 10000}
