# A bus depot whose fleet grows in three stages, while electrolysers get cheaper and the carbon price rises.
#
# The series are synthetic: four days of year.csv stand for the seasons. All other figures are assumed.
format: 2
name: Bus depot in three stages (synthetic)
currency: EUR

economics: {discount_rate: 6 %, project_years: 20, carbon_price: 60 EUR/t}
time:
  step: 1h
  typical:
    winter: {start: 2025-01-15}
    spring: {start: 2025-04-15}
    summer: {start: 2025-07-15}
    autumn: {start: 2025-10-15}
  sequence: [winter: 59, spring: 92, summer: 92, autumn: 91, winter: 31]

carriers:
  hydrogen: {display_unit: kg, market_price: 12 EUR/kg, market_emissions: 330 g/kWh}   # trucked in, made from gas

components:
  buses:                                # refuelled at night
    type: demand
    carrier: hydrogen
    profile: {schedule: [{hours: 20-2, value: 40}, {value: 0}], unit: kg/h}
  grid:
    type: market
    carrier: electricity
    buy_price: {file: year.csv, column: buy_eur_kwh}
    emissions: 350 g/kWh
  pv:
    type: renewable
    carrier: electricity
    availability: {file: year.csv, column: pv_kw_per_kw}
    size: {max: 6 MW}
    capex: 750 EUR/kW
    lifetime: 25
    fixed_om: 1.5 %
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 55 kWh/kg}
    rated: electricity
    size: {module: 250 kW, max: 10 MW}
    capex: 1800 EUR/kW
    lifetime: 12                        # what is bought in 2025 retires in 2037
    fixed_om: 3 %
  tank: {type: storage, carrier: hydrogen, capex: 450 EUR/kg, lifetime: 20}

stages:
  2025: {}
  2030:
    set:
      components.buses.profile.scale: 2
      components.electrolyser.capex: 1200 EUR/kW
      components.grid.emissions: 200 g/kWh
      economics.carbon_price: 120 EUR/t
  2037:
    set:
      components.buses.profile.scale: 3
      components.electrolyser.capex: 800 EUR/kW
      components.electrolyser.outputs.hydrogen: 51 kWh/kg
      components.grid.emissions: 80 g/kWh
      economics.carbon_price: 200 EUR/t
