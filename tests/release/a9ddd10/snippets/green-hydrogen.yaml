format: 2
name: Hydrogen plant
currency: EUR
economics: {discount_rate: 7 %, project_years: 25}
carriers:
  electricity: {display_unit: MWh}
  hydrogen: {display_unit: kg, market_price: 8 EUR/kg}    # what the customer pays today
components:
  offtake: {type: demand, carrier: hydrogen, profile: 100 kg/h}
  wind:
    type: renewable
    carrier: electricity
    availability: {file: weather.csv, column: wind}       # the capacity factor
    capex: 1650 EUR/kW
    lifetime: 25
    fixed_om: 2.5 %
  pv:
    type: renewable
    carrier: electricity
    availability: {file: weather.csv, column: pv}
    capex: 650 EUR/kW
    lifetime: 25
    fixed_om: 1.5 %
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 55 kWh/kg}
    rated: electricity                                    # its size and capex are per kW of input
    capex: 1400 EUR/kW
    lifetime: 25
    fixed_om: 2 %
    parts: {stack: {share: 30 %, lifetime_hours: 70000}}  # the stack is replaced sooner
  tank: {type: storage, carrier: hydrogen, capex: 450 EUR/kg, lifetime: 25}
