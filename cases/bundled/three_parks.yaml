# Three neighbouring parks that share power and hydrogen. One has roofs, one a large load, and one a fleet.
#
# The series are synthetic: four days of year.csv stand for the seasons. All other figures are assumed.
format: 2
name: Three parks (synthetic)
currency: EUR

economics: {discount_rate: 5 %, carbon_price: 80 EUR/t}
time:
  step: 1h
  typical:
    winter: {start: 2025-01-15}
    spring: {start: 2025-04-15}
    summer: {start: 2025-07-15}
    autumn: {start: 2025-10-15}
  sequence: [winter: 59, spring: 92, summer: 92, autumn: 91, winter: 31]

carriers:                               # the defaults of each site
  hydrogen: {display_unit: kg}

sites:
  logistics:
    components:
      load: {type: demand, carrier: electricity, profile: {file: year.csv, column: electricity_kw, scale: 0.4}}
      grid: &grid
        type: market
        carrier: electricity
        buy_price: {file: year.csv, column: buy_eur_kwh}
        sell_price: 0.02
        emissions: 350 g/kWh
      pv: &pv
        type: renewable
        carrier: electricity
        availability: {file: year.csv, column: pv_kw_per_kw}
        size: {max: 5 MW}
        capex: 800 EUR/kW
        lifetime: 25
      electrolyser:
        type: converter
        input: electricity
        outputs: {hydrogen: 55 kWh/kg}
        rated: electricity
        capex: 1300 EUR/kW
        lifetime: 15
  factory:
    components:
      load: {type: demand, carrier: electricity, profile: {file: year.csv, column: electricity_kw, scale: 3}}
      grid: *grid
      pv: {<<: *pv, size: {max: 400 kW}}
      battery: {type: storage, carrier: electricity, charge_efficiency: 0.9, max_rate: 0.5, capex: 280 EUR/kWh, lifetime: 15}
  depot:
    components:
      load: {type: demand, carrier: electricity, profile: 60}
      grid: *grid
      buses: {type: demand, carrier: hydrogen, profile: {schedule: [{hours: 20-2, value: 25}, {value: 0}], unit: kg/h}}
      trailer: {type: market, carrier: hydrogen, buy_price: 9 EUR/kg, emissions: 330 g/kWh}
      tank: {type: storage, carrier: hydrogen, capex: 450 EUR/kg, lifetime: 20}

links:
  cable: {carrier: electricity, from: logistics, to: factory, efficiency: 0.98, capex: 150 EUR/kW, lifetime: 40}
  spur: {carrier: electricity, from: factory, to: depot, efficiency: 0.98, capex: 150 EUR/kW, lifetime: 40}
  pipe:
    carrier: hydrogen
    from: logistics
    to: depot
    two_way: false
    extra_inputs: {electricity: 2 kWh/kg}     # the compressor
    capex: 200 EUR/kW
    fixed_capex: 150000 EUR
    lifetime: 40
    size: {max: 100 kg/h}

rules:
  transformer: logistics.grid.buy + factory.grid.buy <= 2 MW
