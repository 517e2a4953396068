# A cap on emissions that binds.
format: 2
extends: year
rules:
  cap: emissions <= 250 t
