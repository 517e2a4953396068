"""What happens to a program: which searches it goes through, and which solvers get its LPs. All is chosen here.

Each search runs its steps in order for as long as the gap is open. A time limit ends a route and never changes it.

interior  relaxation → rounding → hull of each period (falling tiers) → ranges of a size (starts) → tighter relaxation
          → branching on whole numbers → patient rounding → relax-and-fix → narrower ranges → improving by windows.
          Curves are enclosed by their hull, and then followed by tangents. If stopped with no plan: a fallback plan.
plain     relaxation and rounding → the same with cuts → a brief search near those sizes → the solver's branching
segments  the plain search with curves in linear segments → Ipopt on the exact curves
"""

from typing import Literal

import numpy as np

from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import NO_STEP
from hyhub.models.matrix.program import Program
from hyhub.solvers.accounts import depend_on_peaks
from hyhub.solvers.backends.base import Backend
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.backends.piqp import Piqp

Search = Literal["interior", "plain", "segments"]
Purpose = Literal["plan", "baseline", "front", "window", "trial"]
"""A front solves a program for each point, and a controller or an outage study one for each of many windows.
A trial asks whether given sizes will do, and takes "no plan was found" for an answer."""

METHODS = ("auto", "plain", "interior", "cuts")
"""`cuts` is an older name of `interior`."""
LONG_FROM_STEPS = 700
"""From this length, the interior point method is quicker than a simplex solver."""
_TOO_LONG_TO_BRANCH_FROM_STEPS = 2000
_FRONT_BY_HULL_FROM_STEPS = 48
"""From this length, branching on segments for each point of a front would take minutes."""


def choose_route(program: Program, method: str = "auto", purpose: Purpose = "plan") -> list[Search]:
    """The searches to run in turn."""
    if method not in METHODS:
        raise InputError(
            f"unknown method '{method}'.{did_you_mean(str(method), METHODS)} It is auto, plain or interior."
        )
    steps, branching = program.steps_in_all, list[Search](["segments" if program.curves else "plain"])
    if purpose == "window":  # Tangents keep a curve exact with LPs alone.
        return ["interior"] if program.curves else ["plain"]
    if method != "auto":
        return branching if method == "plain" else ["interior", *branching]
    if purpose == "trial" and is_too_long_to_branch(program):
        return ["interior"]
    shifts = any(getattr(spec, "shiftable", None) for spec in program.case.components.values())
    if purpose == "baseline" and not (program.stores or shifts or program.conditions or program.lp.integer.any()):
        return branching  # With no link between the steps, presolve leaves next to nothing.
    if _only_bills_peaks(program):
        return branching
    if purpose == "front" and program.curves and steps >= _FRONT_BY_HULL_FROM_STEPS:
        return ["interior", *branching]
    return ["interior", *branching] if steps >= LONG_FROM_STEPS else branching


def _only_bills_peaks(program: Program) -> bool:
    """Whether blocks of a cost go by a peak while the demands fix every flow. Presolve then leaves only the blocks."""
    lp, chosen = program.lp, (flow for flow in program.flows if flow.port.kind not in ("demand", "trade"))
    if not program.conditions or any(lp.upper[flow.columns].any() for flow in chosen):
        return False
    return depend_on_peaks(program) and bool(np.all(program.column_steps[lp.integer] == NO_STEP))


def is_too_long_to_branch(program: Program) -> bool:
    """If so, the route ends with the first search that finds a plan, whatever its gap."""
    return program.steps_in_all >= _TOO_LONG_TO_BRANCH_FROM_STEPS


def lp_solvers(search: Search, backend: Backend) -> list[Backend]:
    """The solvers to try on an LP in turn, until the checker accepts an answer."""
    simplex = [backend] if backend.name == "highs" else [backend, Highs()]
    if search != "interior":
        return [*simplex, InteriorPoint()]
    return [InteriorPoint(), *([Piqp()] if Piqp().version() else []), *simplex]
