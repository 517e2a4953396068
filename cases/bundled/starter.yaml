# A small site to start from: a workshop that needs power, heat and some hydrogen for its vehicles.
# Every figure here is invented and the series are synthetic. Replace them with your own, then run
#
#   hyhub check site.yaml                 to see how the case was read
#   hyhub solve site.yaml --out result    to size and schedule it
#
# Bare numbers are kW, kWh, hours, years (for lifetime), kg of CO2 and the currency below.
# Any of them may carry a unit instead: 2 MW, 80 EUR/MWh, 95 %.
format: 2
name: Starter site
currency: EUR

# The steps follow from the CSV file: one spring week, by the hour. A week is charged a week's share of each
# investment, so these sizes suit that week alone. Size a real site on a whole year.
# time: {start: 2025-03-17 00:00, step: 1h, steps: 168, timezone: Europe/Berlin}

economics:
  discount_rate: 5 %
  carbon_price: 80 EUR/t
  # tax: {rate: 25 %, depreciation: 10}

carriers:
  electricity: {market_price: 0.24}     # what buying it would cost, for comparison only
  heat: {market_price: 0.11}
  hydrogen: {market_price: 12 EUR/kg, display_unit: kg}

components:
  power_load:
    type: demand
    carrier: electricity
    profile: {file: starter.csv, column: electricity_kw}
  heat_load:
    type: demand
    carrier: heat
    profile: {file: starter.csv, column: heat_kw}
  vehicles:
    type: demand
    carrier: hydrogen
    profile: {file: starter.csv, column: hydrogen_kg_h, unit: kg/h}

  grid:
    type: market
    carrier: electricity
    size: 300                           # a number fixes a size; this connection exists already, so it has no capex
    buy_price:
      schedule:                         # the first entry that matches wins
        - {hours: 7-21, days: mon-fri, value: 0.29}
        - {value: 0.17}
    sell_price: 0.05
    emissions: 350 g/kWh

  pv:
    type: renewable
    carrier: electricity
    availability: {file: starter.csv, column: pv_kw_per_kw}
    size: {max: 400}                    # a range lets hyhub choose
    capex: 900                          # per kW
    lifetime: 25
    fixed_om: 1.5 %                     # of the capex, each year

  heat_pump:
    type: converter
    input: electricity
    outputs: {heat: 3.2}                # kWh out per kWh in
    rated: heat                         # its size and capex count kW of heat
    capex: 1100
    lifetime: 20

  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 0.65}
    rated: electricity
    capex: 1600
    lifetime: 15

  battery:
    type: storage
    carrier: electricity
    charge_efficiency: 95 %
    discharge_efficiency: 95 %
    min_level: 10 %
    max_rate: 0.5                       # it takes two hours to fill
    size: {max: 1 MWh}
    capex: 280                          # per kWh
    lifetime: 15

  heat_store:
    type: storage
    carrier: heat
    loss_per_hour: 0.5 %
    max_rate: 0.25
    size: {max: 2 MWh}
    capex: 40
    lifetime: 25

  hydrogen_tank:
    type: storage
    carrier: hydrogen
    charge_efficiency: 95 %
    size: {max: 100 kg}
    capex: 600 EUR/kg
    lifetime: 20

# Limits of your own. Remove the # signs to try one.
# rules:
#   budget: investment <= 400000
#   quiet_nights: {require: heat_pump.heat <= 0.5 * heat_pump.size, when: hour < 6 or hour >= 22}
