# A CHP unit of free size, with a minimum load, a start cost and no cooler.
format: 2
name: CHP with starts (synthetic)
economics: {discount_rate: 5 %}
components:
  power_load: {type: demand, carrier: electricity, profile: {file: ../../cases/bundled/year.csv, column: electricity_kw}}
  heat_load: {type: demand, carrier: heat, profile: {file: ../../cases/bundled/year.csv, column: heat_kw}}
  grid:
    type: market
    carrier: electricity
    buy_price: {file: ../../cases/bundled/year.csv, column: buy_eur_kwh}
    sell_price: {file: ../../cases/bundled/year.csv, column: sell_eur_kwh}
  gas: {type: market, carrier: gas, buy_price: 0.06}
  boiler: {type: converter, input: gas, outputs: {heat: 0.93}, rated: heat, capex: 120, lifetime: 25}
  heat_store:
    {type: storage, carrier: heat, charge_efficiency: 0.98, loss_per_hour: 0.002, max_rate: 0.25, size: {max: 30000}, capex: 40, lifetime: 25}
  chp:
    type: converter
    input: gas
    outputs: {electricity: 0.39, heat: 0.44}
    rated: electricity
    size: {max: 2000}
    capex: 1200
    lifetime: 20
    min_load: 50 %
    min_up_time: 3h
    start_cost: 12
