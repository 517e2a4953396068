# A village with no grid: PV, a battery for the night, hydrogen for the winter, and a diesel set.
# The series are synthetic: make_sites.py generates them from a fixed seed. All figures are assumed.
format: 2
name: Off-grid village (synthetic)
currency: EUR

economics: {discount_rate: 6 %, project_years: 20}

carriers:
  electricity: {unserved_cost: 1.5, vent: true}   # a dump load takes what the diesel set's minimum load leaves over
  diesel: {kwh_per_m3: 10000, display_unit: L}
  hydrogen: {display_unit: kg}

components:
  village: {type: demand, carrier: electricity, profile: {file: sites.csv, column: village_kw}}

  fuel: {type: market, carrier: diesel, buy_price: 3 EUR/L, emissions: 267 g/kWh}   # with its transport
  diesel_set:                           # it is there already
    type: converter
    input: diesel
    outputs: {electricity: 0.25 L/kWh}
    no_load_inputs: {diesel: 0.08 L/h/kW}
    rated: electricity
    min_load: 25 %
    variable_cost: 0.03
    size: 100
  pv:
    type: renewable
    carrier: electricity
    availability: {file: sites.csv, column: pv_kw_per_kw}
    size: {max: 2000}
    capex: 1000
    lifetime: 25
    fixed_om: 1.5 %
  battery:
    type: storage
    carrier: electricity
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 10 %
    max_rate: 0.5
    size: {max: 5000}
    capex: 380
    lifetime: 15
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 54 kWh/kg}
    rated: electricity
    size: {max: 500}
    capex: 1500
    lifetime: 20
    fixed_om: 2 %
  tank: {type: storage, carrier: hydrogen, size: {max: 20 t}, capex: 200 EUR/kg, lifetime: 30}
  fuel_cell:
    type: converter
    input: hydrogen
    outputs: {electricity: 17 kWh/kg}
    rated: electricity
    size: {max: 150}
    capex: 2000
    lifetime: 15
    fixed_om: 2 %

rules:
  reliability: total(electricity.unserved) <= 0.01 * total(village.demand)
