# The case as it was solved, in kW, kWh, hours and years.
format: 2
name: Equipment
currency: EUR
time: {start: '2025-03-03 00:00:00', step: 4h, steps: 6}
economics: {discount_rate: 0.05, wear: over_life}
carriers:
  electricity: {unserved_cost: 5.0}
  hydrogen: {market_price: 0.3596, kwh_per_m3: 3.0, kg_per_m3: 0.0899, display_unit: kg}
  diesel: {}
components:
  power:
    type: demand
    carrier: electricity
    profile: {file: series.csv, column: components.power.profile, decimal: ., scale: 1}
  buses: {type: demand, carrier: hydrogen, profile: 33.3704115684093}
  grid:
    type: market
    size: 90.0
    carrier: electricity
    buy_price: {file: series.csv, column: components.grid.buy_price, decimal: ., scale: 1}
    sell_price: 0.0
    availability: {file: series.csv, column: components.grid.availability, decimal: ., scale: 1}
    net_metering: {per: day}
  fuel: {type: market, carrier: diesel, buy_price: 0.11, emissions: 0.27}
  generator:
    type: converter
    size: {max: 75.0, module: 25.0}
    capex: 500.0
    lifetime: 15.0
    input: diesel
    outputs: {electricity: 0.36}
    rated: electricity
    no_load_inputs: {diesel: 0.1}
    min_load: 0.4
    min_up_time: 8.0
    start_cost: 2.0
    switched: by_module
  electrolyser:
    type: converter
    size: {max: 120.0}
    capex: 1000.0
    lifetime: 20.0
    parts:
      stack: {share: 0.3, lifetime_hours: 40000.0}
    input: electricity
    outputs: {hydrogen: 0.6067347557892608}
    rated: electricity
    standby_inputs: {electricity: 0.01}
    min_load: 0.3
    initially_on: true
    degradation_over_life: 0.08
  cell:
    type: reversible
    size: 8.0
    modes:
      make:
        input: electricity
        outputs: {hydrogen: 0.8}
        rated: hydrogen
        extra_inputs: {diesel: 0.05}
        min_load: 0.2
      burn:
        input: hydrogen
        outputs: {electricity: 0.5}
        rated: electricity
        min_load: 0.2
    changeover_time: 4.0
  tank: {type: storage, capex: 13.485, lifetime: 20.0, carrier: hydrogen, initial_level: 0.3, cyclic: false, final_level: 0.3}
