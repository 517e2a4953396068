"""Unbounded rays of a relaxation."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.checked_lp import recession_cone, without_noise
from hyhub.solvers.checker import is_improving_ray
from hyhub.solvers.rounding import Rounding, with_exclusions_kept
from hyhub.solvers.strategies.milp.task import Task


def unbounded_ray(task: Task, lp: LinearProgram) -> tuple[Floats | None, list[str]]:
    """A checked ray that satisfies the discrete conditions. Failing that, the owners of the conditions violated."""
    program, cost = task.program, Linear(task.objective.weights)
    cone = recession_cone(lp)
    steepest = task.solve(replace(task.request(cone), objective=cost)).x
    if steepest is None or not is_improving_ray(lp, cost, without_noise(steepest)):
        return None, []
    guess = Rounding(program).guide(program.lp, steepest, "up", one_flow=False)
    sized = [rows for rows in program.unit_conditions if rows.owner in program.sizes]
    own = [rows for rows in program.conditions if rows.of_rule or rows.owner not in program.sizes]
    # A ray does not determine the switch of an `if` rule or of a cost's blocks, so it must suit either value.
    for rows in own:
        cone = cone.with_rows(rows.matrix, upper=0)
    for rows in sized:
        cone = cone.with_rows(rows.matrix[np.flatnonzero(rows.in_force(guess))], upper=0)
    broken = [exclusion.broken(steepest) for exclusion in program.exclusions]
    kept = with_exclusions_kept(
        program, cone, steepest, broken, lambda part, _: task.solve(replace(task.request(part), objective=cost))
    )
    if kept is not None and kept.x is not None and is_improving_ray(lp, cost, without_noise(kept.x)):
        return kept.x, []
    owners = [exclusion.owner for exclusion, steps in zip(program.exclusions, broken, strict=True) if steps.any()]
    owners += [rows.owner for rows in own if np.any(rows.excess(steepest) + rows.limit > 0)]
    return None, owners + [rows.owner for rows in sized if steepest[program.sizes[rows.owner]] > 0]
