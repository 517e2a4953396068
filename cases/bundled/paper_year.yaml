# The paper's plant over a synthetic year, from make_paper.py. The five days of `paper` are its 9 to 13 January.
#
# Besides the horizon, two things differ from `paper`:
#   The objective is least total cost. Level by level, a year is three solves, each capped by the one before.
#   PV may be curtailed. Otherwise a summer weekend's surplus, which can be neither sold nor vented, would size it.
format: 1
extends: paper
name: The paper's park, full year (synthetic)

time: {start: 2023-01-01 00:00, steps: 8760}
objective: total_cost

components:
  power_load: {profile: {file: paper_year.csv}}
  heat_load: {profile: {file: paper_year.csv}}
  hydrogen_load: {profile: {file: paper_year.csv}}
  pv:
    availability: {file: paper_year.csv}
    curtailable: true

published: null
