# The park, with a fixed cost for building each of two components at all.
format: 2
extends: year
components:
  battery: {fixed_capex: 30000}
  heat_store: {fixed_capex: 40000}
