# The park off grid, with seasonal hydrogen.
format: 2
extends: year
components:
  grid: null
  pv: {size: {max: 20000}}
  hydrogen_tank: {size: {max: 60 t}}
