# The case as it was solved, in kW, kWh, hours and years.
format: 1
name: Format 1
currency: EUR
time: {start: '2023-10-29 01:00:00+02:00', step: 1h, steps: 4, timezone: Europe/Berlin}
economics:
  discount_rate: 0.05
  carbon_price: 0.1
  auxiliary: {share: 0.1, lifetime: 20.0}
carriers:
  electricity: {market_price: 3.0}
  heat: {market_price: 6.0, unserved_cost: 8.0}
  hydrogen: {market_price: 5.0, kwh_per_m3: 3.0, kg_per_m3: 0.0899}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  warmth:
    type: demand
    carrier: heat
    profile: {file: series.csv, column: components.warmth.profile, decimal: ., scale: 1}
  fleet:
    type: demand
    carrier: hydrogen
    profile: {file: series.csv, column: components.fleet.profile, decimal: ., scale: 1}
  grid:
    type: market
    size: 60.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
    sell_price: 0.5
    emissions: 0.3
    demand_charge: {price: 6.0, per: day}
  district: {type: market, size: 50.0, carrier: heat, buy_price: 6.0}
  pv:
    type: renewable
    size: {max: 20.0, module: 7.0}
    capex: 2628.0
    lifetime: 1.0
    carrier: electricity
    availability: {file: series.csv, column: components.pv.availability, decimal: ., scale: 1}
  pump:
    type: converter
    size: 30.0
    capex: 876.0
    lifetime: 1.0
    input: electricity
    outputs:
      heat:
        curve: {0.4: 3.0, 1.0: 2.5}
    rated: heat
    min_load: 0.4
    min_up_time: 2.0
    min_down_time: 2.0
    start_cost: 1.0
    lifetime_hours: 4000.0
  battery: {type: storage, size: 20.0, capex: 438.0, lifetime: 1.0, carrier: electricity, charge_efficiency: 0.9, min_level: 0.2, max_rate: 0.3, initial_level: 0.5, lifetime_cycles: 2000.0}
  cell:
    type: reversible
    size: 8.0
    capex: 876.0
    lifetime: 1.0
    modes:
      burn:
        input: hydrogen
        outputs: {electricity: 0.5}
        rated: electricity
      make:
        input: electricity
        outputs: {hydrogen: 0.8}
        rated: hydrogen
        availability: 0.8
        min_load: 0.2
        rating: 2.0
    lifetime_hours: 4000.0
  tank: {type: storage, size: 30.0, carrier: hydrogen}
rules:
  cap: {require: emissions <= 100}
  night: {require: grid.buy <= 30, when: hour < 6}
drop: [tank.exclusive]
