# The case as it was solved, in kW, kWh, hours and years.
format: 2
name: Operation
currency: EUR
time: {start: '2025-09-01 00:00:00', step: 6h, steps: 8}
carriers:
  electricity: {market_price: 0.36}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  grid:
    type: market
    size: 35.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
    demand_charge: {price: 10.0, per: month}
  battery:
    type: storage
    size: {max: 200.0}
    capex: 300.0
    lifetime: 10.0
    carrier: electricity
    charge_efficiency: 0.9
