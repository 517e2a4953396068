format: 2
name: Equipment
time: {start: 2025-03-03 00:00, step: 4h, steps: 6}
economics: {discount_rate: 5 %, wear: over_life}
carriers:
  electricity: {unserved_cost: 5}
  hydrogen: {display_unit: kg, market_price: 12 EUR/kg}
components:
  power: {type: demand, carrier: electricity, profile: [10, 30, 55, 40, 75, 20]}
  buses: {type: demand, carrier: hydrogen, profile: 1 kg/h}
  grid:
    type: market
    carrier: electricity
    size: 90
    buy_price: [0.06, 0.08, 0.3, 0.25, 0.6, 0.2]
    availability: [1, 1, 1, 1, 0, 1]
    net_metering: {per: day}
  fuel: {type: market, carrier: diesel, buy_price: 0.11, emissions: 0.27}
  generator:
    type: converter
    input: diesel
    outputs: {electricity: 0.36}
    no_load_inputs: {diesel: 0.1}
    rated: electricity
    size: {module: 25, max: 75}
    switched: by_module
    capex: 500
    lifetime: 15
    min_load: 40 %
    min_up_time: 8h
    start_cost: 2
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 55 kWh/kg}
    standby_inputs: {electricity: 0.01}
    rated: electricity
    size: {max: 120}
    capex: 1000
    lifetime: 20
    min_load: 30 %
    initially_on: true
    degradation_over_life: 8 %
    parts: {stack: {share: 30 %, lifetime_hours: 40000}}
  cell:
    type: reversible
    size: 8
    changeover_time: 4h
    modes:
      make: {input: electricity, outputs: {hydrogen: 0.8}, extra_inputs: {diesel: 0.05}, rated: hydrogen, min_load: 0.2}
      burn: {input: hydrogen, outputs: {electricity: 0.5}, rated: electricity, min_load: 0.2}
  tank: {type: storage, carrier: hydrogen, capex: 450 EUR/kg, lifetime: 20, initial_level: 0.3, cyclic: false, final_level: 0.3}
