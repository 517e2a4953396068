"""One of many small programs in a row, such as the windows of a controller."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError
from hyhub.cases.horizon import Floats
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Backend
from hyhub.solvers.options import Options
from hyhub.solvers.solution import level_cap
from hyhub.solvers.strategies.milp.long_horizon import LongHorizonSearch, UnsuitedError
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.watch import Watch

_NODES = 50
"""Once there is a plan, unless a gap was asked for."""


def best_point(program: Program, backend: Backend, options: Options, watch: Watch) -> Floats | None:
    """The goals in turn, silently. None if there is no plan, or if time runs out before one is found."""
    plan = None
    for goal in program.goals:
        objective = program.measures[goal]
        task = Task(program, goal, objective, backend, options, watch.within(np.inf), options.wanted_gap, plan)
        task.node_limit = _NODES if options.gap is None else None
        with suppress(InfeasibleError, UnsuitedError):
            # Tangents keep a curve exact with LPs alone.
            (LongHorizonSearch(task, DEFAULT_SEGMENTS) if program.curves else PlainSearch(task)).run()
        if task.best is None:
            return None
        plan = Plan(task.best.x)
        program = replace(
            program, lp=program.lp.with_cap(objective, task.value + 1e-3 * (level_cap(task.value) - task.value))
        )
    return None if plan is None else plan.x[: program.lp.width]
