"""Directions along which a relaxation's objective falls without end."""

from dataclasses import replace

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.strategies.milp.repair import repair_exclusions, with_guessed_integers
from hyhub.solvers.strategies.milp.task import Task


def cone_of(lp: LinearProgram, reach: float = np.inf) -> LinearProgram:
    """The directions in which the program's points can move without end, up to `reach` in each column."""

    def side(limits: Floats, free: float) -> Floats:
        return np.where(np.isfinite(limits), 0.0, free)

    return replace(
        lp.relaxed(),
        row_lower=side(lp.row_lower, -np.inf),
        row_upper=side(lp.row_upper, np.inf),
        lower=side(lp.lower, -reach),
        upper=side(lp.upper, reach),
    )


def endless_direction(task: Task, lp: LinearProgram) -> tuple[Floats | None, list[str]]:
    """A direction that keeps the discrete conditions; failing that, the owners of those that one breaks."""
    program, slope = task.program, Linear(task.objective.weights)

    cone = cone_of(lp, reach=1.0)
    steepest = task.solve(replace(task.request(cone), objective=slope)).x
    if steepest is None or slope(steepest) > -1e-9:
        return None, []
    guess = with_guessed_integers(program, steepest)
    # A direction says nothing of the switch of an `if`, so it has to keep the rule either way.
    for rows in program.if_rules:
        cone = cone.with_rows(rows.matrix, upper=0)
    for rows in program.unit_conditions:
        cone = cone.with_rows(rows.matrix[np.flatnonzero(rows.in_force(guess))], upper=0)
    broken = [exclusion.broken(steepest) for exclusion in program.exclusions]
    kept = repair_exclusions(
        program, cone, steepest, broken, lambda part, _: task.solve(replace(task.request(part), objective=slope))
    )
    if kept is not None and slope(kept.x) < -1e-9:
        return kept.x, []
    owners = [exclusion.owner for exclusion, steps in zip(program.exclusions, broken, strict=True) if steps.any()]
    owners += [rows.owner for rows in program.if_rules if np.any(rows.excess(steepest) + rows.limit > 0)]
    return None, owners + [rows.owner for rows in program.unit_conditions if steepest[program.sizes[rows.owner]] > 0]
