format: 2
name: Tariffs
time: {start: 2025-01-31 00:00, step: 8h, steps: 6, timezone: Europe/Berlin}
economics:
  discount_rate: 6 %
  project_years: 15
  carbon_price: 50 EUR/t
  carbon_escalation: 3 %
  tax: {rate: 25 %, depreciation: 10}
  auxiliary: {share: 5 %, lifetime: 15}
carriers:
  electricity: {fixed_cost_per_year: 1200, display_unit: MWh}
  heat: {market_price: 0.14, market_emissions: 0.25, escalation: 2 %}
components:
  power: {type: demand, carrier: electricity, profile: [20, 60, 45, 15, 40, 70]}
  rooms: {type: demand, carrier: heat, profile: [30, 50, 40, 30, 20, 45]}
  vans: {type: demand, carrier: electricity, total: 120, per: day, max: 10}
  grid:
    type: market
    carrier: electricity
    size: 150
    buy_price: {schedule: [{hours: 0-8, value: 0.12}, {value: 0.31}]}
    sell_price: 0.04
    emissions: 0.4
    sell_emissions: 0.1
    escalation: 2 %
    demand_charge:
      - {price: 9, per: month, minimum: 30, ratchet: {share: 80 %, periods: 1}}
      - {price: 0.1, per: day, when: hour >= 16, peak_so_far: 20}
    tiers: {per: day, blocks: [{up_to: 500, price: 0}, {price: 0.03}]}
  district: {type: market, carrier: heat, buy_price: 0.2}
  pv:
    type: renewable
    carrier: electricity
    availability: [0, 0.5, 0.05, 0, 0.3, 0.02]
    size: {existing: 20, max: 160}
    capex: 1100
    fixed_capex: 4000
    lifetime: 25
    fixed_om: 1.5 %
    subsidy: 20 %
    degradation_over_life: 10 %
    parts: {inverter: {share: 15 %, lifetime: 10}}
  pump:
    type: converter
    input: electricity
    outputs: {heat: 3}
    rated: heat
    capex: {curve: {10: 1400, 80: 800}}
    lifetime: 18
  battery:
    type: storage
    carrier: electricity
    size: {min_if_built: 50, max: 300}
    capex: 250
    lifetime: 15
    lifetime_cycles: 3000
    power: {capex: 120, lifetime: 12}
    charge_efficiency: 0.92
    max_level: 95 %
    variable_cost: 0.005
