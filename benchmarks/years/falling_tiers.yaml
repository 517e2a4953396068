# Each month's first block of purchases costs more than the rest.
format: 2
extends: year
components:
  grid:
    tiers: {blocks: [{up_to: 50000, price: 0.05}, {price: 0}]}
