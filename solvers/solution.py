"""What a strategy returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from hyhub.horizon import Floats

Status = Literal["optimal", "feasible", "simulated"]

LEVEL_TOLERANCE = 1e-6
"""A later goal may worsen an earlier one by this share of what was reached."""


def level_cap(reached: float) -> float:
    return reached + LEVEL_TOLERANCE * abs(reached) + 1e-9


def route_entry(
    step: str, goal: str, solver: str, seconds: float, best: float | None = None, bound: float | None = None
) -> dict[str, Any]:
    """One line of `details.route`, with the best value and the bound as they stood after that step."""
    best, bound = (float(one) if one is not None and math.isfinite(one) else None for one in (best, bound))
    return {"step": step, "goal": goal, "solver": solver, "seconds": round(seconds, 3), "best": best, "bound": bound}


@dataclass(frozen=True)
class Level:
    """One goal's value when it was minimised, and a proven bound on it if there is one."""

    goal: str
    value: float
    bound: float | None = None
    proven_on: str | None = None
    """The fingerprint of the program for which the bound holds."""
    vouched_by: str | None = None
    """The solver on whose word the bound rests. None where the checker recomputed it."""


@dataclass(frozen=True)
class Duals:
    """The change in `goal` per unit by which each row's bound is raised, with the integer decisions held."""

    rows: Floats
    goal: str
    sizes_held: bool


@dataclass(frozen=True)
class Solution:
    """A plan that satisfies the exact model. `x` has a value for each column of the compiled program."""

    x: Floats
    status: Status
    """Only "simulated" is taken on trust. Whether a plan is optimal follows from `levels`: see `proof.proof_of`."""
    solver: str
    levels: list[Level] = field(default_factory=list)
    duals: Duals | None = None
    notes: list[str] = field(default_factory=list)
    """Sentences for the user."""
    details: dict[str, Any] = field(default_factory=dict)
    """Plain data on how the plan was found, for summary.json."""
    tables: dict[str, Any] = field(default_factory=dict)
    """pandas tables that the result keeps, each as NAME.csv: a search's history, a front."""
    left_over: dict[str, Floats] = field(default_factory=dict)
    """Of a simulation: each carrier's surplus in kW by step, or its shortfall as a negative number."""
    front: list[Floats] = field(default_factory=list)
    """The plan of each row of the table `front`."""
