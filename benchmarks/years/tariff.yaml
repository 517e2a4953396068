# Two rates and a demand charge.
format: 2
extends: year
components:
  grid:
    buy_price: {file: null, column: null, schedule: [{hours: 7-21, value: 0.21}, {value: 0.11}]}
    sell_price: 0.04
    demand_charge: {price: 12}
