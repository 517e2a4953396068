# An electrolysis plant on wind, sun and the grid, with monthly matching. Each start costs something.
format: 2
name: Electrolyser with starts (synthetic)
economics: {discount_rate: 6 %}
components:
  offtake: {type: demand, carrier: hydrogen, profile: 2500}
  wind:
    {type: renewable, carrier: electricity, availability: {file: ../../cases/bundled/sites.csv, column: wind_kw_per_kw}, size: {max: 40 MW}, capex: 1650, lifetime: 25}
  pv:
    {type: renewable, carrier: electricity, availability: {file: ../../cases/bundled/sites.csv, column: pv_kw_per_kw}, size: {max: 40 MW}, capex: 650, lifetime: 25}
  grid:
    type: market
    carrier: electricity
    buy_price: {file: ../../cases/bundled/sites.csv, column: buy_eur_kwh}
    sell_price: {file: ../../cases/bundled/sites.csv, column: spot_eur_kwh}
    size: {max: 4 MW}
    capex: 200
    lifetime: 30
  tank:
    {type: storage, carrier: hydrogen, charge_efficiency: 0.96, max_rate: 0.25, size: {max: 50 t}, capex: 450 EUR/kg, lifetime: 25}
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 0.63}
    rated: electricity
    size: {max: 30 MW}
    capex: 1400
    lifetime: 25
    min_load: 20 %
    min_down_time: 2h
    start_cost: 300
rules:
  matching: {require: total(electrolyser.electricity) <= total(wind.output) + total(pv.output), per: month}
