format: 2
name: Scenarios
time: {start: 2025-06-02 00:00, step: 6h, steps: 4}
carriers:
  electricity: {unserved_cost: 2}
components:
  power: {type: demand, carrier: electricity, profile: [10, 20, 30, 20]}
  grid: {type: market, carrier: electricity, size: 40, buy_price: 0.3, emissions: 0.4}
  pv: {type: renewable, carrier: electricity, availability: [0, 0.5, 0.6, 0], capex: 3000, lifetime: 20}
  battery: {type: storage, carrier: electricity, capex: 700, lifetime: 10, discharge_efficiency: 0.9}
scenarios:
  sunny: {weight: 0.7}
  dull: {weight: 0.3, set: {components.pv.availability: [0, 0.2, 0.3, 0], components.grid.buy_price: 0.4}}
risk: {tail: 0.3, weight: 0.5}
