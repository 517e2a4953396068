"""What a case may hold. Input past a limit is refused before it takes time or memory."""

MAX_STEPS = 400_000
"""A little over eleven years of quarter hours."""

MAX_COMPONENTS = 200
"""At one site."""

MAX_SITES = 100
MAX_STAGES = 40
MAX_COMPONENTS_IN_ALL = 5000
"""With the links, over all sites and stages."""

MAX_COMPONENT_STEPS = 8_000_000
"""Steps times components and modes: the most components still fit a year of quarter hours."""

MAX_SCENARIOS = 100
"""The two limits above count the steps of all scenarios together."""

MAX_VARIANTS = 50
MAX_SHIFT_TERMS = 2_000_000
"""A shiftable demand's delay or advance in steps, times the steps: nine days on a year of hours."""

MAX_RULES = 500
MAX_NAME_LENGTH = 80
MAX_CURVE_POINTS = 1000
MAX_KEYS = 1000
"""In one mapping."""

MAX_CASE_BYTES = 2_000_000
MAX_NESTING = 20
MAX_VALUES = 500_000
"""In one case file, with its aliases written out."""

MAX_EXTENDS = 20
"""Files in one chain of `extends`."""

MAX_MAGNITUDE = 1e12
"""Solvers refuse coefficients from 1e15 and read 1e20 as infinity; this leaves room for a step's length."""

MIN_POSITIVE = 1e-9
"""The least value of a key that must be above 0. Solvers drop smaller coefficients."""

MAX_HORIZON_YEARS = 100

MAX_FAULTS = 100
"""Listed in one error; the rest are counted."""
