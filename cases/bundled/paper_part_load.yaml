# The paper's park with a cell whose efficiency depends on its load. The paper's own efficiencies are constant.
# The curves are assumed, and nothing is fitted again. At full load they give the efficiencies of `paper`.
format: 1
extends: paper
name: The paper's park, with part-load curves

components:
  rsoc:
    modes:
      fuel_cell:                          # pumps and fans weigh more at a low load, and voltage losses at a high one
        outputs:                          # its heat stays at 0.5 of the hydrogen: the loss of eq. 28 takes up the rest
          electricity: {curve: {0: 0.43, 0.6: 0.46, 1: 0.45}}
      electrolysis:                       # keeping the stack hot weighs more at a low load
        outputs:
          hydrogen: {curve: {0: 0.6, 0.6: 0.76, 1: 0.75}}
