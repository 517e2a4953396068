format: 1
name: Release
time: {start: 2025-01-06 00:00, step: 6h, steps: 4}
economics: {discount_rate: 0.05}
carriers:
  electricity: {market_price: 0.3, market_emissions: 0.4}
  heat: {market_price: 0.12, market_emissions: 0.2}
  hydrogen: {market_price: 0.5, market_emissions: 0.3}
components:
  power: {type: demand, carrier: electricity, profile: [20, 40, 50, 30]}
  rooms: {type: demand, carrier: heat, profile: [30, 60, 30, 45]}
  fleet: {type: demand, carrier: hydrogen, profile: 4}
  grid: {type: market, carrier: electricity, size: 200, buy_price: [0.1, 0.3, 0.35, 0.4], emissions: 0.4}
  pv: {type: renewable, carrier: electricity, availability: [0, 0.3, 0.5, 0], size: {max: 400}, capex: 4000, lifetime: 20}
  pump: {type: converter, input: electricity, outputs: {heat: 3}, rated: heat, size: 90}
  battery: {type: storage, carrier: electricity, charge_efficiency: 0.9, size: {max: 600}, capex: 900, lifetime: 10}
  cell:
    type: reversible
    size: 10
    modes:
      make: {input: electricity, outputs: {hydrogen: 0.8}, rated: hydrogen}
      burn: {input: hydrogen, outputs: {electricity: 0.5}, rated: electricity}
rules:
  carbon_cap: emissions <= 300
  night: {require: grid.buy <= 60, when: hour < 6}
