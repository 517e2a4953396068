format: 2
name: Operation
time: {start: 2025-09-01 00:00, step: 6h, steps: 8}
carriers:
  electricity: {market_price: 0.36}
components:
  power: {type: demand, carrier: electricity, profile: [10, 20, 30, 20, 10, 25, 45, 20]}
  grid:
    type: market
    carrier: electricity
    size: 35
    buy_price: [0.1, 0.2, 0.4, 0.3, 0.15, 0.2, 0.4, 0.3]
    demand_charge: {price: 10, per: month}
  battery: {type: storage, carrier: electricity, size: {max: 200}, capex: 300, lifetime: 10, charge_efficiency: 0.9}
