# The least emissions, and of those plans the cheapest.
format: 2
extends: year
objective: emissions
components:
  pv: {size: {max: 1500}}
