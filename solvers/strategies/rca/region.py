"""The box of sizes that samples are drawn from: which sizes, where it starts, and how it contracts."""

from dataclasses import dataclass

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.solvers.strategies.rca.problem import Problem, demands

_MARGIN = 0.1
_FASTEST_CONTRACTION = 0.3
_NO_REAL_LIMIT = 100
"""A size.max above this multiple of the range that the loads suggest is too wide for the starting box."""


@dataclass(frozen=True)
class Box:
    low: Floats
    high: Floats

    @property
    def width(self) -> Floats:
        return self.high - self.low

    def within(self, limits: "Box") -> "Box":
        return Box(np.clip(self.low, limits.low, limits.high), np.clip(self.high, limits.low, limits.high))

    def widened(self, margin: Floats) -> "Box":
        return Box(self.low - margin, self.high + margin)

    def including(self, point: Floats) -> "Box":
        return Box(np.minimum(self.low, point), np.maximum(self.high, point))

    def contracted(self, kept: list[Floats]) -> "Box":
        """The box around the points, with a margin. It shrinks at a limited rate, to avoid premature convergence."""
        hull = Box(np.min(kept, axis=0), np.max(kept, axis=0))
        return hull.widened(np.maximum(_MARGIN * hull.width, (_FASTEST_CONTRACTION * self.width - hull.width) / 2))


def sampled_sizes(problem: Problem) -> dict[str, int]:
    """The sizes that this level searches: those that its goal pays for and no earlier one settled.

    Any other size is left free in the dispatch, unless modules, a minimum load or a curve make the cost
    non-convex in that size.
    """
    program = problem.program
    weights = problem.measure.padded(program.lp.width)
    non_convex = {rows.owner for rows in program.conditions} | {curve.owner for curve in program.curves}
    return {
        name: column
        for name, column in program.sizes.items()
        if program.lp.lower[column] < program.lp.upper[column]
        and column not in problem.frozen
        and (weights[column] != 0 or name in non_convex or name in program.modules)
    }


def starting_box(problem: Problem, columns: Indices) -> Box:
    """The case's own range for each size, or one that follows from the loads."""
    lp = problem.program.lp
    low, limit = lp.lower[columns], lp.upper[columns]
    suggested = np.array([_range_from_loads(problem, column) for column in columns])
    return Box(low, np.where(limit - low <= _NO_REAL_LIMIT * suggested, limit, low + suggested))


def _range_from_loads(problem: Problem, column: int) -> float:
    """Enough to carry all peak loads at once or, for a size that limits a stored amount, a day of all loads."""
    program = problem.program
    own = program.lp.matrix[:, [column]].tocoo()
    by_step = program.row_steps[own.row] >= 0
    in_same_rows = program.lp.matrix[own.row[by_step]].indices
    if any(np.isin(state, in_same_rows).any() for state in program.states):
        mean_load = sum(demand.mean() for demand in demands(program) if len(demand)) or problem.flow_scale
        return float(mean_load * min(24, program.case.time.hours))
    return problem.flow_scale / (float(np.max(abs(own.data[by_step]), initial=0)) or 1.0)
