# An office with PV on its roof: does a subsidised battery pay, under a time-of-use tariff with two demand charges?
# The series are synthetic: make_sites.py generates them from a fixed seed. All figures are assumed.
format: 2
name: Office building (synthetic)
currency: USD

economics: {discount_rate: 6 %, project_years: 20}

components:
  office: {type: demand, carrier: electricity, profile: {file: sites.csv, column: office_kw}}

  grid:
    type: market
    carrier: electricity
    buy_price:
      schedule:
        - {hours: 16-21, value: 0.24}
        - {value: 0.12}
    sell_price: 0.04
    emissions: 350 g/kWh
    escalation: 2 %
    demand_charge:
      - {price: 12, per: month, ratchet: {share: 60 %, periods: 11}}
      - {price: 9, per: month, when: 16 <= hour < 21 and weekday < 5}
  pv:
    type: renewable
    carrier: electricity
    availability: {file: sites.csv, column: pv_kw_per_kw}
    size: {existing: 150, max: 300}
    capex: 1600
    lifetime: 25
    fixed_om: 1 %
    subsidy: 30 %
  battery:
    type: storage
    carrier: electricity
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 10 %
    size: {max: 3000}
    capex: 320
    lifetime: 15
    subsidy: 30 %
    power: {capex: 450, lifetime: 15, subsidy: 30 %}
