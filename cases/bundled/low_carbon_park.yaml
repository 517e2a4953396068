# An industrial park on electricity, heat, cooling and gas, with power-to-gas, carbon capture, ladder carbon trading and
# demand response, on three typical days. `--variant NAME` switches one of these off; see the end of this file.
#
# The series are synthetic: typed in here, or cut from the generated year.csv and sites.csv. All figures are assumed.
format: 2
name: Low-carbon park (synthetic)
currency: EUR

time:
  step: 1h
  typical:
    winter: {start: 2025-01-15, weight: 120}
    spring: {start: 2025-04-15, weight: 153}
    summer: {start: 2025-07-15, weight: 92}

economics: {discount_rate: 6 %}

carriers:
  heat: {vent: true}
  flue_co2: {unit: kg, vent: true}      # what is not captured leaves by the stack
  co2: {unit: kg}
  water: {unit: kg, kg_per_m3: 1000}

components:
  power_load:
    type: demand
    carrier: electricity
    profile: {file: year.csv, column: electricity_kw, unit: kW, scale: 5}
    shiftable: {share: 15 %, delay: 4h, advance: 2h, cost: 10 EUR/MWh}
    curtailable: {share: 5 %, cost: 170 EUR/MWh}
  heat_load: {type: demand, carrier: heat, profile: {file: year.csv, column: heat_kw, unit: kW, scale: 4}}
  cooling_load:
    type: demand
    carrier: cooling
    profile:
      schedule:
        - {months: 6-8, hours: 11-18, value: 1400}
        - {months: 6-8, hours: 7-22, value: 900}
        - {value: 250}

  grid:
    type: market
    carrier: electricity
    buy_price: {schedule: [{hours: 8-21, value: 0.22}, {value: 0.11}]}
    emissions: 600 g/kWh
    size: 3 MW
  gas_grid: {type: market, carrier: gas, buy_price: 65 EUR/MWh, emissions: 200 g/kWh, size: 8 MW}
  mains: {type: market, carrier: water, buy_price: 2 EUR/m3}
  co2_storage: {type: market, carrier: co2, sell_price: -25 EUR/t}     # a fee for transport and storage

  wind:
    type: renewable
    carrier: electricity
    availability:
      schedule:
        - {months: 6-8, hours: 21-7, value: 0.4}
        - {months: 6-8, value: 0.1}
        - {hours: 21-8, value: 0.7}
        - {value: 0.15}
    size: 2.5 MW
  pv: {type: renewable, carrier: electricity, availability: {file: year.csv, column: pv_kw_per_kw}, size: 600}
  boiler: {type: converter, input: gas, outputs: {heat: 0.9}, rated: heat, size: 2.5 MW}
  old_chiller:
    type: converter
    input: electricity
    outputs: {cooling: 2}
    rated: cooling
    size: 1.5 MW
    variable_cost: 2 EUR/MWh

  # What may be built. All above exists, and is what business as usual runs on.
  gas_turbine:
    type: converter
    input: gas
    outputs: {electricity: 0.35, heat: 0.45, flue_co2: 200 g/kWh}
    rated: electricity
    size: {max: 2 MW}
    capex: 900
    lifetime: 20
  absorption_chiller:
    type: converter
    input: heat
    outputs: {cooling: 1.1}
    rated: cooling
    size: {max: 2 MW}
    capex: 150
    lifetime: 20
  electric_chiller:
    type: converter
    input: electricity
    outputs: {cooling: 4}
    rated: cooling
    size: {max: 2 MW}
    capex: 150
    lifetime: 15
  electrolyser:
    type: converter
    input: electricity
    outputs: {hydrogen: 0.7}
    extra_inputs: {water: 0.2 L/kWh}
    rated: electricity
    size: {max: 2 MW}
    capex: 600
    lifetime: 15
  methanation:
    type: converter
    input: hydrogen
    outputs: {gas: 0.8}
    extra_inputs: {co2: 160 g/kWh}      # per kWh of hydrogen, so 200 g per kWh of gas
    rated: gas
    emissions: 200 g/kWh                # its gas is burnt here, and gives that CO2 back
    size: {max: 1 MW}
    capex: 450
    lifetime: 20
  capture:
    type: converter
    input: flue_co2
    outputs: {co2: 90 %}
    extra_inputs: {electricity: 100 kWh/t}
    rated: co2
    emissions: -1                       # kg for each kg that it captures
    size: {max: 1 t/h}
    capex: 1500 EUR/(kg/h)
    lifetime: 20
  co2_tank: {type: storage, carrier: co2, size: {max: 20 t}, capex: 4 EUR/kg, lifetime: 20, variable_cost: 1 EUR/t}
  heat_store: {type: storage, carrier: heat, loss_per_hour: 0.5 %, size: {max: 20 MWh}, capex: 30, lifetime: 25}

costs:
  carbon_trading:                       # over the year, on what exceeds a free quota for each kWh that is bought
    amount: emissions - 0.2 * total(grid.buy) - 0.05 * total(gas_grid.buy)
    blocks:
      - {up_to: 200 t, price: 60 EUR/t}
      - {up_to: 400 t, price: 90 EUR/t}
      - {up_to: 600 t, price: 120 EUR/t}
      - {price: 150 EUR/t}

variants:
  no_gas_turbine: {without: [gas_turbine, capture], set: {carriers.flue_co2: null}}    # nothing else makes flue gas
  no_absorption_chiller: {without: [absorption_chiller]}
  no_electric_chiller: {without: [electric_chiller]}
  no_power_to_gas: {without: [electrolyser, methanation]}
  no_capture: {without: [capture]}
  no_ladder: {set: {costs.carbon_trading: null}}
  no_demand_response: {set: {components.power_load.shiftable: null, components.power_load.curtailable: null}}
