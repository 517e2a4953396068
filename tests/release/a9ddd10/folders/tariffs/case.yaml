# The case as it was solved, in kW, kWh, hours and years.
format: 2
name: Tariffs
currency: EUR
time: {start: '2025-01-31 00:00:00+01:00', step: 8h, steps: 6, timezone: Europe/Berlin}
economics:
  discount_rate: 0.06
  carbon_price: 0.05
  auxiliary: {share: 0.05, lifetime: 15.0}
  project_years: 15.0
  carbon_escalation: 0.03
  tax: {rate: 0.25, depreciation: 10}
carriers:
  electricity: {fixed_cost_per_year: 1200.0, display_unit: MWh}
  heat: {market_price: 0.14, escalation: 0.02, market_emissions: 0.25}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  rooms:
    type: demand
    carrier: heat
    profile: {file: series.csv, column: components.rooms.profile, decimal: ., scale: 1}
  vans: {type: demand, carrier: electricity, total: 120.0, per: day, max: 10.0}
  grid:
    type: market
    escalation: 0.02
    size: 150.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
    sell_price: 0.04
    emissions: 0.4
    sell_emissions: 0.1
    demand_charge:
    - price: 9.0
      per: month
      minimum: 30.0
      ratchet: {share: 0.8, periods: 1}
    - {price: 0.1, per: day, when: hour >= 16, peak_so_far: 20.0}
    tiers:
      per: day
      blocks:
      - {up_to: 500.0, price: 0.0}
      - {price: 0.03}
  district: {type: market, carrier: heat, buy_price: 0.2}
  pv:
    type: renewable
    size: {min: 20.0, max: 160.0, existing: 20.0}
    capex: 1100.0
    fixed_capex: 4000.0
    lifetime: 25.0
    fixed_om: 0.015
    subsidy: 0.2
    parts:
      inverter: {share: 0.15, lifetime: 10.0}
    carrier: electricity
    availability: {file: series.csv, column: components.pv.availability, decimal: ., scale: 1}
    degradation_over_life: 0.1
  pump:
    type: converter
    size: {}
    capex:
      curve: {10.0: 1400.0, 80.0: 800.0}
    lifetime: 18.0
    input: electricity
    outputs: {heat: 3.0}
    rated: heat
  battery:
    type: storage
    size: {max: 300.0, min_if_built: 50.0}
    capex: 250.0
    lifetime: 15.0
    carrier: electricity
    charge_efficiency: 0.92
    max_level: 0.95
    power: {capex: 120.0, lifetime: 12.0}
    variable_cost: 0.005
    lifetime_cycles: 3000.0
