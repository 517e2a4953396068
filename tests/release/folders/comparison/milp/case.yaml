# The case as it was solved, in kW, kWh, hours and years.
format: 1
name: Release
currency: EUR
time: {start: '2025-01-06 00:00:00', step: 6h, steps: 4}
economics: {discount_rate: 0.05}
carriers:
  electricity: {market_price: 0.3, market_emissions: 0.4}
  heat: {market_price: 0.12, market_emissions: 0.2}
  hydrogen: {market_price: 0.5, market_emissions: 0.3, kwh_per_m3: 3.0, kg_per_m3: 0.0899}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  rooms:
    type: demand
    carrier: heat
    profile: {file: series.csv, column: components.rooms.profile, decimal: ., scale: 1}
  fleet: {type: demand, carrier: hydrogen, profile: 4.0}
  grid:
    type: market
    size: 200.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
    emissions: 0.4
  pv:
    type: renewable
    size: {max: 400.0}
    capex: 4000.0
    lifetime: 20.0
    carrier: electricity
    availability: {file: series.csv, column: components.pv.availability, decimal: ., scale: 1}
  pump:
    type: converter
    size: 90.0
    input: electricity
    outputs: {heat: 3.0}
    rated: heat
  battery:
    type: storage
    size: {max: 600.0}
    capex: 900.0
    lifetime: 10.0
    carrier: electricity
    charge_efficiency: 0.9
  cell:
    type: reversible
    size: 10.0
    modes:
      make:
        input: electricity
        outputs: {hydrogen: 0.8}
        rated: hydrogen
      burn:
        input: hydrogen
        outputs: {electricity: 0.5}
        rated: electricity
rules:
  carbon_cap: {require: emissions <= 300}
  night: {require: grid.buy <= 60, when: hour < 6}
