format: 2
name: Formulas
time: {start: 2025-05-05 00:00, step: 12h, steps: 4}
components:
  power: {type: demand, carrier: electricity, profile: [30, 60, 20, 45]}
  grid: {type: market, carrier: electricity, size: 100, buy_price: [0.1, 0.3, 0.15, 0.35]}
  pv: {type: renewable, carrier: electricity, availability: [0.1, 0.4, 0.05, 0.2], size: {max: 90}, capex: 1500, lifetime: 20}
  battery: {type: storage, carrier: electricity, size: 120, charge_efficiency: 0.9}
series:
  limit: [80, 0.06 MW, 80, 50]
variables:
  billed: {per: day}
  permit: {type: binary}
  crews: {type: integer, min: 0, max: 5}
costs:
  capacity_fee: {amount: 0.5 * billed, subsystem: electricity}
  permit_fee: 3 * permit + 2 * crews
rules:
  connection: grid.buy <= limit
  peak: grid.buy <= billed
  cleaning: pv.size <= 40 * crews
  small_roof: {if: not permit, require: pv.size <= 30}
  one_way: {exclusive: [pv.curtailed, battery.discharge]}
  rather_not: {require: grid.buy <= 20, penalty: 0.02}
  daily: {require: total(grid.buy) <= 0.7 MWh, per: day, baseline: false}
drop: [battery.exclusive]
objective: {minimise: total_cost + 0.05 * total(grid.buy)}
