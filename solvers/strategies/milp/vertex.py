"""Crossover: from an interior point optimum to the optimal vertex with the least total flow."""

import numpy as np

from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import joined
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.presolve import presolve
from hyhub.solvers.strategies.milp.task import Task
from hyhub.solvers.watch import Watch

_ACTIVE_TOLERANCE = 1e-9


def at_a_vertex(task: Task, lp: LinearProgram, optimum: Outcome, watch: Watch) -> Floats:
    """In an interior optimum, a store charges and discharges at once wherever energy is free.

    The bounds and rows that are active in it are active in all optima. With those and the sizes fixed, the LP is small.
    """
    assert optimum.x is not None
    program, x = task.program, optimum.x.copy()
    is_flow = np.pad(program.column_steps != NO_STEP, (0, lp.width - program.lp.width))
    window = Window.around(lp, np.flatnonzero(is_flow & (lp.lower < x) & (x < lp.upper)))
    face = window.cut(lp, x)
    activity = np.asarray(face.matrix @ x[window.columns])
    terms = np.asarray(abs(lp.matrix[window.rows]) @ abs(x))
    binds = np.minimum(activity - face.row_lower, face.row_upper - activity) <= _ACTIVE_TOLERANCE * (1 + terms)
    if (reduced := presolve(face.admitting(activity, fixed=binds), passes=2)) is None or not reduced.free.any():
        return x
    flow_weights = np.ones(lp.width)
    flow_weights[joined(program.states)] = 0
    columns = window.columns[reduced.free]
    objective = Linear(flow_weights[columns] * (lp.lower[columns] >= 0))
    vertex = task.solve(Request(reduced.core(), objective, task.options, watch)).x
    if vertex is None:
        return x
    x[columns] = vertex
    is_as_good = task.objective(x) <= task.objective(optimum.x) + 1e-7 * abs(task.objective(optimum.x)) + 1e-9
    return x if is_as_good else optimum.x
