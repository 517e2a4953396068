"""What a case may hold. Input past a limit is refused before it takes time or memory."""

MAX_STEPS = 400_000
"""A little over eleven years of quarter hours."""

MAX_COMPONENTS = 200
MAX_RULES = 500
MAX_NAME_LENGTH = 80

MAX_CASE_BYTES = 2_000_000
MAX_NESTING = 20
MAX_VALUES = 500_000
"""In one case file, with its aliases written out."""

MAX_EXTENDS = 20
"""Files in one chain of `extends`."""

MAX_MAGNITUDE = 1e12
"""Solvers refuse coefficients from 1e15 and read 1e20 as infinity; this leaves room for a step's length."""
