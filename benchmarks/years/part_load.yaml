# Part-load curves on both modes of the reversible cell.
format: 2
extends: year
components:
  rsoc:
    modes:
      fuel_cell: {outputs: {electricity: {curve: {0.2: 0.54, 0.5: 0.62, 0.75: 0.61, 1: 0.56}}}}
      electrolysis: {outputs: {hydrogen: {curve: {0.2: 0.72, 0.5: 0.79, 0.75: 0.78, 1: 0.75}}}}
