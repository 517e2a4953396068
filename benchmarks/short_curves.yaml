# Twelve steps with part-load curves on both modes of a cell whose size is free: small enough for a proven global
# optimum. Every figure is assumed.
format: 1
time: {start: 2025-01-06 00:00, step: 2h, steps: 12}
carriers: {heat: {vent: true}}
components:
  power_load: {type: demand, carrier: electricity, profile: [40, 35, 40, 80, 120, 130, 125, 120, 110, 90, 60, 45]}
  heat_load: {type: demand, carrier: heat, profile: [30, 30, 50, 90, 80, 60, 55, 55, 70, 80, 50, 35]}
  vans: {type: demand, carrier: hydrogen, profile: [0, 0, 0, 30, 30, 0, 0, 0, 30, 30, 0, 0]}
  grid:
    type: market
    carrier: electricity
    buy_price: [0.05, 0.04, 0.06, 0.25, 0.42, 0.35, 0.3, 0.35, 0.5, 0.45, 0.2, 0.08]
    size: 600
  heat_pump: {type: converter, input: electricity, outputs: {heat: 3}, rated: heat, size: {max: 150}, capex: 1200, lifetime: 20}
  rsoc:
    type: reversible
    modes:
      fuel_cell: {input: hydrogen, outputs: {electricity: {curve: {0: 0.66, 0.5: 0.6, 1: 0.48}}, heat: 0.3}, rated: electricity}
      electrolysis: {input: electricity, outputs: {hydrogen: {curve: {0: 0.88, 1: 0.72}}}, rated: electricity, rating: 3}
    size: {max: 250}
    capex: 3000
    lifetime: 10
  tank: {type: storage, carrier: hydrogen, size: {max: 5000}, capex: 17, lifetime: 20}
