# The paper's plant over a synthetic year, from make_paper.py. The five days of `paper` are its 9 to 13 January.
#
# The objective is the paper's, level by level; `--set objective=total_cost` is one solve in place of three.
# Besides the horizon, one thing differs from `paper`: PV may be curtailed. A summer's surplus can be neither sold nor
# vented, so with the paper's must-take PV none is built.
format: 1
extends: paper
name: The paper's park, full year (synthetic)

time: {start: 2023-01-01 00:00, steps: 8760}

components:
  power_load: {profile: {file: paper_year.csv}}
  heat_load: {profile: {file: paper_year.csv}}
  hydrogen_load: {profile: {file: paper_year.csv}}
  pv:
    availability: {file: paper_year.csv}
    curtailable: true

published: null
