"""Turn a point that breaks discrete conditions into a plan, with LPs alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import FLOW_TOLERANCE, ExclusiveColumns, Program
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.strategies.milp.task import Plan

Solve = Callable[[LinearProgram, Any], Outcome]
"""Solves a continuous program, given the last solve's warm start."""

_PATIENT_ROUNDS = 12


def with_guessed_integers(program: Program, x: Floats) -> Floats:
    """A relaxed point with each unit on where it runs, no `if` on a broken rule, and other integers rounded up."""
    guess = x.copy()
    integer = np.flatnonzero(program.lp.integer)
    guess[integer] = np.minimum(np.ceil(x[integer] - 1e-6), np.floor(program.lp.upper[integer]))
    for rows in program.unit_conditions:
        guess[rows.switches] = program.lp.lower[rows.switches]
    for rows in program.if_rules:
        lifted = rows.switches[rows.excess(x) > FLOW_TOLERANCE]
        guess[lifted] = np.clip(1 - rows.when, program.lp.lower[lifted], program.lp.upper[lifted])
    for rows in program.unit_conditions:
        if rows.when == 0:
            guess[rows.switches[rows.excess(x) > FLOW_TOLERANCE]] = 1
    return guess


def netted(program: Program, x: Floats) -> Floats:
    """A guide that keeps only the largest flow of each step, for where alternating between flows leaves no plan."""
    guide = x.copy()
    for exclusion in program.exclusions:
        flows = x[exclusion.columns]
        guide[exclusion.columns[np.arange(flows.shape[1]) != np.argmax(flows, axis=1)[:, None]]] = 0
    return guide


def flows_to_fix(exclusion: ExclusiveColumns, x: Floats, guide: Floats, *, everywhere: bool) -> Indices:
    """The smaller flows where x breaks the exclusion; in all steps with a flow, once a break only wanders about."""
    steps = exclusion.broken(x)
    if everywhere and steps.any():
        steps = exclusion.running(x)
    guided = exclusion.running(guide) & ~exclusion.broken(guide)
    return np.concatenate(
        [exclusion.all_but_largest(guide, steps & guided), exclusion.all_but_largest(x, steps & ~guided)]
    )


def repair_exclusions(
    program: Program, lp: LinearProgram, guide: Floats, decided: list[Flags], solve: Solve
) -> Plan | None:
    """Solve `lp` again and again, fixing the smaller flows to zero wherever an exclusion is broken.

    Where the guide has a flow its choice is followed, so the result is no worse than a guide that was a plan.
    Steps flagged in `decided` are fixed from the start. All others stay open, which keeps their prices true.
    """
    warm_start, all_fixed = None, False
    for exclusion, steps in zip(program.exclusions, decided, strict=True):
        lp = lp.bounded(exclusion.all_but_largest(guide, steps & exclusion.running(guide)), upper=0)
    for round_number in range(10 * _PATIENT_ROUNDS):
        outcome = solve(lp, warm_start)
        if "unbounded" in outcome.ending and not all_fixed:
            # Flows that are still open both ways may earn without end.
            all_fixed, every_step = True, np.ones(len(decided[0]) if decided else 0, dtype=bool)
            for exclusion in program.exclusions:
                lp = lp.bounded(exclusion.all_but_largest(guide, every_step), upper=0)
            continue
        if outcome.ending != "optimal" or outcome.x is None:
            return None
        x, warm_start = outcome.x, outcome.warm_start
        wandering = round_number >= _PATIENT_ROUNDS
        zeroed = [flows_to_fix(exclusion, x, guide, everywhere=wandering) for exclusion in program.exclusions]
        if not any(len(columns) for columns in zeroed):
            return Plan(x, outcome.duals)
        lp = lp.bounded(np.concatenate(zeroed), upper=0)
    return None
