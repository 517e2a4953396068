# A plant that delivers 1,000 t of hydrogen a year from its own wind and PV, with the grid as a buffer.
# The series are synthetic: make_sites.py generates them from a fixed seed. All figures are assumed.
format: 2
name: Green hydrogen plant (synthetic)
currency: EUR

economics: {discount_rate: 7 %, project_years: 25}

carriers:
  electricity: {display_unit: MWh}
  low_pressure_hydrogen: {kwh_per_m3: 3, kg_per_m3: 0.0899, display_unit: kg}
  hydrogen: {market_price: 8 EUR/kg, market_emissions: 330 g/kWh, display_unit: kg}   # made from gas, and trucked in

components:
  offtake: {type: demand, carrier: hydrogen, total: 1000 t, per: year, max: 150 kg/h}

  wind:
    type: renewable
    carrier: electricity
    availability: {file: sites.csv, column: wind_kw_per_kw}
    size: {max: 40 MW}
    capex: 1650
    lifetime: 25
    fixed_om: 2.5 %
  pv:
    type: renewable
    carrier: electricity
    availability: {file: sites.csv, column: pv_kw_per_kw}
    size: {max: 40 MW}
    capex: 650
    lifetime: 25
    fixed_om: 1.5 %
  grid:
    type: market
    carrier: electricity
    buy_price: {file: sites.csv, column: buy_eur_kwh}
    sell_price: {file: sites.csv, column: spot_eur_kwh}
    emissions: 300 g/kWh
    size: 4 MW
  electrolyser:
    type: converter
    input: electricity
    outputs: {low_pressure_hydrogen: 53 kWh/kg}
    rated: electricity
    min_load: 10 %
    standby_inputs: {electricity: 1 %}
    size: {max: 30 MW}
    capex: 1400
    lifetime: 25
    fixed_om: 2 %
    parts:
      stack: {share: 30 %, lifetime_hours: 70000}
  compressor:
    type: converter
    input: low_pressure_hydrogen
    outputs: {hydrogen: 1}
    extra_inputs: {electricity: 2 kWh/kg}
    rated: hydrogen
    capex: 6000 EUR/(kg/h)
    lifetime: 15
    fixed_om: 4 %
  tank:
    type: storage
    carrier: hydrogen
    min_level: 5 %
    size: {max: 50 t}
    capex: 450 EUR/kg
    lifetime: 25

rules:
  monthly_matching:                     # each month, the site makes as much renewable electricity as it uses
    require: total(wind.output + pv.output) >= total(electrolyser.electricity + compressor.electricity)
    per: month
