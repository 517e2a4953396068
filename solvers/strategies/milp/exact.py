"""Repair a plan that was found on linear segments, so that it satisfies the exact curves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.pieces import with_loads
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.repair import repair_exclusions
from hyhub.solvers.strategies.milp.task import Plan
from hyhub.solvers.watch import Watch

if TYPE_CHECKING:
    from hyhub.solvers.backends.nlp import NlpBackend


def exact_solver() -> "NlpBackend":
    from hyhub.solvers.backends.nlp import find_nlp_backend

    return find_nlp_backend("ipopt")


def on_exact_curves(program: Program, objective: Linear, x: Floats, verbose: bool) -> Plan | None:
    """The nearest local optimum of the exact model with the integer decisions of x. Sizes may move."""
    guide = with_loads(program, x)
    lp = program.deciding(program.lp, guide)
    for unit in program.curves:
        if len(unit.switches):
            # An interior point method needs room around its solution, which rows that force a zero don't leave.
            off = np.round(guide[unit.switches]) == 0
            lp = lp.held(np.concatenate([columns[off] for columns in (unit.load, *unit.flows.values())]), 0.0)
    session = exact_solver().open(program, lp, Options(verbose=verbose))

    def solve(bounded: LinearProgram, _: Any) -> Outcome:
        # Without this step there is no plan at all, so it runs even when the time is up.
        return session.solve(objective, bounded, np.clip(guide, bounded.lower, bounded.upper), Watch())

    for decided in (True, False):
        steps = [np.full(len(exclusion.columns), decided) for exclusion in program.exclusions]
        if plan := repair_exclusions(program, lp, guide, steps, solve):
            return plan
    return None
