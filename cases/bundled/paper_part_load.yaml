# The paper's park with a cell whose efficiency depends on its load. The paper's own efficiencies are constant.
# The curves are assumed, and nothing is fitted again. At full load they give the efficiencies of `paper`.
format: 1
extends: paper
name: The paper's park, with part-load curves

components:
  rsoc:
    modes:
      fuel_cell:                          # less current, less voltage lost; eq. 28 keeps the two ratios' sum at 0.95
        outputs:
          electricity: {curve: {0.05: 0.53, 0.5: 0.5, 1: 0.45}}
          waste_heat: {curve: {0.05: 0.42, 0.5: 0.45, 1: 0.5}}
      electrolysis:                       # keeping the stack hot weighs more at a low load
        outputs:
          hydrogen: {curve: {0.2: 0.66, 0.6: 0.76, 1: 0.75}}
