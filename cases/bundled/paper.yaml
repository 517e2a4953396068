# The industrial park of Zhang, He, Han, Yuan and Xu (2024), Processes 12, 628, doi:10.3390/pr12040628, reconstructed.
#
# The paper gives no cost, efficiency, lifetime or load, so each input is marked:
#   published   stated in the paper
#   derived     worked out from what it states
#   sourced     taken from the source named
#   assumed     a plausible value, chosen with the paper in view but not tuned
#   fitted      tuned by benchmarks/fit_paper.py, within the range given, toward the paper's Tables 2 and 3
# A match with those tables is therefore a calibration, not a confirmation. See docs/guides/paper.md.
# The series are synthetic, from make_paper.py. No size.max is reached: they only bound the search (assumed).
format: 1
name: The paper's park
currency: CNY

time: {start: 2023-01-09 00:00, step: 1h, steps: 120}   # published: five January working days; the dates are assumed
objective: {levels: [heat, hydrogen, electricity]}      # published: eqs. 6-8

economics:
  discount_rate: 0                        # published: eq. 10 depreciates in a straight line
  wear: per_step                          # published: eq. 9
  carbon_price: 50 CNY/t                  # assumed (eq. 13)
  auxiliary:
    share: 30 %                           # published
    lifetime: 20                          # assumed

carriers:                                 # eqs. 14-16. Nothing may be vented (published: section 2.2)
  electricity:
    market_price: 0.7704                  # published
    fixed_cost_per_year: 30000            # assumed: labour
  heat:
    market_price: 0.21                    # published
    fixed_cost_per_year: 1000             # assumed: labour
  hydrogen:
    market_price: 1.98 CNY/m3             # published
    fixed_cost_per_year: 8000             # assumed: labour
    kwh_per_m3: 3.0                       # sourced: hydrogen's lower heating value, 120 MJ/kg
    kg_per_m3: 0.0899                     # sourced: its density at 0 °C and 1 atm
    display_unit: m3

components:
  power_load:
    type: demand
    carrier: electricity
    profile:
      file: paper.csv                     # assumed: the shape
      column: electricity_kw
      scale: 0.75                         # fitted, from 0.5 to 2; first guess 1
  heat_load:
    type: demand
    carrier: heat
    profile:                              # derived from Table 2: the peak, the night and the warm-up before work
      file: paper.csv                     # assumed: the shape of the working day
      column: heat_kw                     # fitted, from 0.7 to 0.97; first guess 0.91: days 2-5 need 0.88 of day 1
  hydrogen_load:
    type: demand
    carrier: hydrogen
    profile: {file: paper.csv, column: hydrogen_m3_h, unit: m3/h}   # assumed

  pv:                                     # eqs. 5 and 17
    type: renewable
    carrier: electricity
    size_unit: m2
    availability:
      file: paper.csv                     # published: the first day is cloudy; the values are assumed
      column: sun_kw_m2
      scale: 0.18                         # assumed: the efficiency
    curtailable: false                    # published
    size: {max: 3000}
    capex: 300                            # fitted, from 250 to 1000; first guess 700. Inverters are auxiliary plant
    lifetime: 25                          # assumed

  rsoc:
    type: reversible
    modes:
      fuel_cell:                          # eqs. 18, 28 and 29
        input: hydrogen
        outputs:
          electricity: 0.45               # assumed
          waste_heat: 0.5                 # derived by eq. 28, from an assumed loss of 0.05
        rated: electricity
        availability:                     # published: it generates by day; the hours are assumed
          schedule: [{hours: 7-19, value: 1}, {value: 0}]
        size: {max: 600}
        capex: 12000                      # assumed
        lifetime: 15                      # assumed (eqs. 9 and 10)
        lifetime_hours: 40000             # assumed (eq. 11)
      electrolysis:                       # eqs. 19 and 30
        input: electricity
        outputs: {hydrogen: 0.75}         # assumed
        rated: hydrogen
        availability:                     # published: it electrolyses by night; the hours are assumed
          schedule: [{hours: 19-7, value: 1}, {value: 0}]
        size: {max: 300 m3/h}
        capex: 11000 CNY/(m3/h)           # assumed
        lifetime: 15                      # assumed (eqs. 9 and 10)
        lifetime_hours: 40000             # assumed (eq. 11)

  heat_exchanger:
    type: converter
    input: waste_heat
    outputs: {heat: 1}                    # derived: eq. 28 already holds the loss
    rated: heat
    size: {max: 700}
    capex: 100                            # assumed
    lifetime: 20                          # assumed

  heat_pump:                              # eqs. 21 and 31; the paper's "CHP"
    type: converter
    input: electricity
    outputs: {heat: 3}                    # assumed
    rated: heat
    size: {max: 400}
    capex: 3000                           # assumed
    lifetime: 15                          # assumed

  grid:                                   # eqs. 12, 13 and 20. It takes nothing back (published)
    type: market
    carrier: electricity
    buy_price: 0.29                       # fitted, from 0.25 to 0.77; first guess 0.42. Published: it is flat
    emissions: 0.78                       # assumed: 0.3 kg of coal a kWh, and 2.6 kg of CO2 a kg
    size: {max: 1000}
    capex: 300                            # assumed
    lifetime: 30                          # assumed

  battery:                                # eqs. 4, 22 and 23
    type: storage
    carrier: electricity
    charge_efficiency: 0.95               # assumed
    discharge_efficiency: 0.95            # assumed
    min_level: 0.4                        # published
    size: {max: 4000}
    capex: 1000                           # assumed
    lifetime: 10                          # assumed

  heat_store:                             # eqs. 4, 24 and 25
    type: storage
    carrier: heat
    charge_efficiency: 0.9                # assumed
    discharge_efficiency: 0.9             # assumed
    size: {max: 2000}
    capex: 400                            # assumed
    lifetime: 15                          # assumed

  hydrogen_tank:                          # eqs. 4, 26 and 27
    type: storage
    carrier: hydrogen
    charge_efficiency: 0.95               # assumed
    discharge_efficiency: 0.95            # assumed
    size: {max: 360 kg}
    capex: 3000 CNY/kg                    # assumed
    lifetime: 20                          # assumed

rules:                                    # at hourly steps, the stores' levels imply the rest of eqs. 22, 24 and 26
  exchanger_at_peak: {require: heat_exchanger.size >= heat_load.demand, baseline: false}   # published: section 4.3
  heat_store_charging: 0.9 * heat_store.charge <= heat_exchanger.size   # published: eq. 24
  battery_charging: battery.charge <= 300                               # eq. 22; assumed: 750 V × 400 A
  battery_discharging: battery.discharge <= 300                         # eq. 22; assumed: 750 V × 400 A
  # The optimum keeps the next two unasked. They spare the search the battery's binaries, and so its gap.
  battery_fills_by_day: {require: battery.charge <= 0, when: hour < 7 or hour >= 19}           # published: section 5.2.2
  battery_empties_by_night: {require: battery.discharge <= 0, when: hour >= 7 and hour < 19}   # published: section 5.2.2

published:
  source: Zhang et al. (2024), Processes 12, 628, Tables 2 and 3
  sizes:
    pv: 487.75
    rsoc.fuel_cell: 279.07
    rsoc.electrolysis: 121.23 m3/h
    heat_exchanger: 350.22
    heat_pump: 17.38
    grid: 465.28
    battery: 1314.02
    heat_store: 252.74
    hydrogen_tank: 117.78 kg
  unit_costs:
    rca: {electricity: 0.4628, heat: 0.02, hydrogen: 0.51 CNY/m3}
  price_falls:
    moo: {electricity: 36.2 %, heat: 85 %, hydrogen: 73.9 %}
    milp: {electricity: 39.6 %, heat: 87.3 %, hydrogen: 72.1 %}
    rca: {electricity: 39.9 %, heat: 90.5 %, hydrogen: 74.2 %}
