# A fifth of the electricity demand may be served up to four hours later or earlier.
format: 2
extends: year
components:
  power_load: {shiftable: {share: 20 %, delay: 4h, advance: 4h, cost: 0.01}}
