# The case as it was solved, in kW, kWh, hours and years.
format: 2
name: Formulas
currency: EUR
time: {start: '2025-05-05 00:00:00', step: 12h, steps: 4}
carriers:
  electricity: {}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  grid:
    type: market
    size: 100.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
  pv:
    type: renewable
    size: {max: 90.0}
    capex: 1500.0
    lifetime: 20.0
    carrier: electricity
    availability: {file: series.csv, column: components.pv.availability, decimal: ., scale: 1}
  battery: {type: storage, size: 120.0, carrier: electricity, charge_efficiency: 0.9}
series:
  limit: {file: series.csv, column: series.limit, decimal: ., scale: 1}
variables:
  billed: {per: day}
  permit: {type: binary}
  crews: {type: integer, min: 0.0, max: 5.0}
costs:
  capacity_fee: {amount: 0.5 * billed, subsystem: electricity}
  permit_fee: {amount: 3 * permit + 2 * crews}
rules:
  connection: {require: grid.buy <= limit}
  peak: {require: grid.buy <= billed}
  cleaning: {require: pv.size <= 40 * crews}
  small_roof: {if: not permit, require: pv.size <= 30}
  one_way:
    exclusive: [pv.curtailed, battery.discharge]
  rather_not: {require: grid.buy <= 20, penalty: 0.02}
  daily: {require: total(grid.buy) <= 700, per: day, baseline: false}
drop: [battery.exclusive]
objective: {minimise: total_cost + 0.05 * total(grid.buy)}
