# The island, with a diesel set of four modules that are switched one by one. Business as usual has them too.
format: 2
extends: off_grid
components:
  diesel_set: {size: {min: 100, max: 100, module: 25}}
