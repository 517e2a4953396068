# The park with seventeen free sizes.
format: 2
extends: year
components:
  wind:
    type: renewable
    carrier: electricity
    availability: {file: ../../cases/bundled/sites.csv, column: wind_kw_per_kw}
    size: {max: 500}
    capex: 1650
    lifetime: 25
  gas: {type: market, carrier: gas, buy_price: 0.085, emissions: 0.2, capex: 25, lifetime: 30}
  trailer: {type: market, carrier: hydrogen, buy_price: 11 EUR/kg, capex: 60, lifetime: 20}
  boiler: {type: converter, input: gas, outputs: {heat: 0.93}, rated: heat, capex: 120, lifetime: 25}
  chp: {type: converter, input: gas, outputs: {electricity: 0.39, heat: 0.44}, rated: electricity, capex: 1200, lifetime: 20}
  heater: {type: converter, input: electricity, outputs: {heat: 0.98}, rated: heat, capex: 90, lifetime: 20}
  alkaline: {type: converter, input: electricity, outputs: {hydrogen: 0.62}, rated: electricity, capex: 1000, lifetime: 20}
  pem_cell: {type: converter, input: hydrogen, outputs: {electricity: 0.48, heat: 0.36}, rated: electricity, capex: 1400, lifetime: 12}
  flow_battery:
    {type: storage, carrier: electricity, charge_efficiency: 0.86, discharge_efficiency: 0.86, max_rate: 0.125, capex: 200, lifetime: 20}
  pit:
    {type: storage, carrier: heat, charge_efficiency: 0.94, loss_per_hour: 0.0002, max_rate: 0.01, capex: 3, lifetime: 25}
