# The case as it was solved, in kW, kWh, hours and years.
format: 2
name: Scenarios
currency: EUR
time: {start: '2025-06-02 00:00:00', step: 6h, steps: 4}
carriers:
  electricity: {unserved_cost: 2.0}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  grid: {type: market, size: 40.0, carrier: electricity, buy_price: 0.3, emissions: 0.4}
  pv:
    type: renewable
    capex: 3000.0
    lifetime: 20.0
    carrier: electricity
    availability: {file: series.csv, column: components.pv.availability, decimal: ., scale: 1}
  battery: {type: storage, capex: 700.0, lifetime: 10.0, carrier: electricity, discharge_efficiency: 0.9}
scenarios:
  sunny:
    weight: 0.7
    set: {}
  dull:
    weight: 0.3
    set:
      components.grid.buy_price: 0.4
      components.pv.availability: {file: series.csv, column: scenarios.dull.set.components.pv.availability, decimal: ., scale: 1}
risk: {tail: 0.3, weight: 0.5}
