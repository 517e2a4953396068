# A business park over a full year, hour by hour: seven sizes, chosen for least total cost.
#
# The series are synthetic: make_year.py generates them from a fixed seed. Figures marked
#   [DEA]     are the Danish Energy Agency's, as compiled in PyPSA's technology-data (costs_2025.csv), rounded;
#   [Stöckl]  are from Stöckl et al. 2021 (arXiv:2005.03464), by the same route.
# All others are assumed. No size.max below is meant to be reached.
format: 1
name: Business park, full year (synthetic)
currency: EUR

economics:
  discount_rate: 5 %
  carbon_price: 50 EUR/t

carriers:                               # the market is what the park would do without the plant
  electricity:
    market_price: {file: year.csv, column: buy_eur_kwh}   # with nothing for the connection, which favours the market
    market_emissions: 350 g/kWh
  heat: {market_price: 0.13, market_emissions: 230 g/kWh, vent: true}                  # a gas boiler
  hydrogen: {market_price: 12 EUR/kg, market_emissions: 330 g/kWh, display_unit: kg}   # trucked in, made from gas

components:
  power_load: {type: demand, carrier: electricity, profile: {file: year.csv, column: electricity_kw}}
  heat_load: {type: demand, carrier: heat, profile: {file: year.csv, column: heat_kw}}
  vans: {type: demand, carrier: hydrogen, profile: {file: year.csv, column: hydrogen_kg_h, unit: kg/h}}

  grid:
    type: market
    carrier: electricity
    buy_price: {file: year.csv, column: buy_eur_kwh}
    sell_price: {file: year.csv, column: sell_eur_kwh}
    emissions: 350 g/kWh
    size: {max: 3000}
    capex: 1200                         # the connection and its yearly capacity charge, as one sum
    lifetime: 30
  pv:
    type: renewable
    carrier: electricity
    availability: {file: year.csv, column: pv_kw_per_kw}
    size: {max: 4000}
    capex: 904                          # [DEA] commercial rooftop
    lifetime: 30
    fixed_om: 1.4 %                     # [DEA]
  heat_pump:
    type: converter
    input: electricity
    outputs:
      heat: {cop: {air: {file: year.csv, column: air_c}, supply: 55, max: 5}}
    rated: heat
    size: {max: 1500}
    capex: 1271                         # [DEA] central, air source
    lifetime: 25                        # [DEA]
    fixed_om: 0.2 %                     # [DEA]
  rsoc:
    type: reversible
    modes:
      fuel_cell: {input: hydrogen, outputs: {electricity: 0.58, heat: 0.3}, rated: electricity}
      electrolysis: {input: electricity, outputs: {hydrogen: 0.75}, rated: electricity, rating: 3}
    size: {max: 1000}
    capex: 3300                         # the Danish Energy Agency's catalogue figure for a solid oxide fuel cell, 2020
    lifetime: 10
    fixed_om: 5 %                       # likewise
  battery:
    type: storage
    carrier: electricity
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 0.1
    max_rate: 0.5
    size: {max: 10000}
    capex: 250                          # [DEA] lithium-ion
    lifetime: 15
  heat_store:
    type: storage
    carrier: heat
    loss_per_hour: 0.2 %
    max_rate: 0.25
    size: {max: 30000}
    capex: 40
    lifetime: 25
  hydrogen_tank:
    type: storage
    carrier: hydrogen
    charge_efficiency: 0.95
    min_level: 6 %                      # [Stöckl]
    max_rate: 0.25
    size: {max: 1500 kg}
    capex: 17                           # [Stöckl]
    lifetime: 20                        # [Stöckl]
    fixed_om: 2 %                       # [Stöckl]
