# The paper's park under a time-of-use tariff, which the paper leaves to future work.
# The periods and prices are assumed. They last eight hours each, so their mean is the flat price of `paper`.
# Solve it with --gap 0.001: a level that stops within a wider gap leaves slack to the next.
format: 1
extends: paper
name: The paper's park, with a time-of-use tariff

components:
  grid:
    buy_price:
      schedule:
        - {hours: 23-7, value: 0.13}
        - {hours: [8-11, 17-22], value: 0.45}
        - {value: 0.29}

# The battery is free to follow the tariff.
rules: {battery_fills_by_day: null, battery_empties_by_night: null}
published: null
