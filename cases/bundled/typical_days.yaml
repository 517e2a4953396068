# The business park of `year`, on twelve of its days: the 15th of each month. It solves in a few seconds.
#
# Each series is cut from year.csv at these dates. The sequence lays the days over the calendar, so a store can carry
# energy from one month to the next. Days that are picked by date miss the peaks, and so flatter the plan:
# `hyhub solve year --typical-days 12` picks better ones, and checks the sizes on the full year.
format: 2
extends: year
name: Business park, twelve typical days (synthetic)

time:
  step: 1h
  typical:
    jan: {start: 2025-01-15}
    feb: {start: 2025-02-15}
    mar: {start: 2025-03-15}
    apr: {start: 2025-04-15}
    may: {start: 2025-05-15}
    jun: {start: 2025-06-15}
    jul: {start: 2025-07-15}
    aug: {start: 2025-08-15}
    sep: {start: 2025-09-15}
    oct: {start: 2025-10-15}
    nov: {start: 2025-11-15}
    dec: {start: 2025-12-15}
  sequence: [jan: 31, feb: 28, mar: 31, apr: 30, may: 31, jun: 30, jul: 31, aug: 31, sep: 30, oct: 31, nov: 30, dec: 31]
