"""Branch on the range of each size whose unit has starts. Within a narrow range, commitment in kW is a tight bound."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.models.matrix.sized_commitment import committed_sizes, in_kw
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.strategies.milp.task import Task
from hyhub.solvers.threads import parallel_map, thread_count

_FIRST_EDGES = (1.0, 1.1, 1.35)
"""As multiples of the relaxed size. Starts are cheaper per kW in a larger unit, and a minimum load is worse."""
_MAX_RANGE_RATIO = 1.3


@dataclass(frozen=True)
class _Range:
    lp: LinearProgram
    bound: float
    optimum: Outcome
    """The optimum within this range, or the parent's if none was found."""
    is_solved: bool = True


class SizeRanges:
    """`solve` gets a relaxation and an outcome to start from, and gives a checked bound."""

    def __init__(self, task: Task, program: Program, solve: Callable[[LinearProgram, Outcome], Outcome]) -> None:
        self.task, self.program, self.solve = task, program, solve
        self.sizes = committed_sizes(program, task.objective)
        self.open: list[_Range] = []

    @property
    def bound(self) -> float | None:
        return min((one.bound for one in self.open), default=None)

    def split_around(self, lp: LinearProgram, x: Floats) -> None:
        """The first ranges, around a relaxed optimum, of the size whose starts would cost most."""
        # A warm start from a relaxation with no starts is slower than none.
        root, weights = _Range(lp, self.task.bound, Outcome("stopped"), False), self.task.objective.padded(lp.width)
        size = max(
            self.sizes, key=lambda one: (x[one] > 0, lp.lower[one] < lp.upper[one], weights[self.sizes[one]].sum())
        )
        # Where starts have no price of their own, any finite range is as tight as a narrow one.
        is_priced = weights[self.sizes[size]].any() or math.isinf(lp.upper[size])
        self.open = self._split(root, size, [share * x[size] for share in _FIRST_EDGES if is_priced])

    def split_lowest(self, least_gain: float) -> bool:
        """Split the range with the lowest bound. False if it understates the starts' cost by `least_gain` at most."""
        lowest = min(self.open, key=lambda one: one.bound)
        if not lowest.is_solved or lowest.optimum.x is None:
            return False
        x, upper, weights = lowest.optimum.x, lowest.lp.upper, self.task.objective.padded(lowest.lp.width)
        understated = {
            size: math.inf if math.isinf(upper[size]) else weights[own] @ x[own] * (upper[size] / x[size] - 1)
            for size, own in self.sizes.items()
            if x[size] > 1e-6
        }
        if max(understated.values(), default=0.0) <= least_gain:
            return False
        size = max(understated, key=understated.__getitem__)
        edge = min(math.sqrt(x[size] * upper[size]), _MAX_RANGE_RATIO * x[size])
        self.open = [one for one in self.open if one is not lowest] + self._split(lowest, size, [edge])
        return True

    def most_promising(self) -> Floats | None:
        """The optimum that costs least with its starts at their true price, with its switches as shares of 1."""
        points = []
        for one in self.open:
            if one.is_solved and one.optimum.x is not None:
                x = one.optimum.x[: self.program.lp.width].copy()
                if all(np.isfinite(one.lp.upper[size]) or x[size] <= 1e-6 for size in self.sizes):
                    for size, own in self.sizes.items():
                        x[own] = np.minimum(x[own] * (one.lp.upper[size] / x[size] if x[size] > 1e-6 else 0), 1)
                    points.append(x)
        return min(points, key=self.task.objective, default=None)

    def _split(self, parent: _Range, size: int, edges: list[float]) -> list[_Range]:
        low, high, column = parent.lp.lower[size], parent.lp.upper[size], np.array([size])
        ends = [low, *(edge for edge in dict.fromkeys(edges) if low < edge < high), high]
        parts = [parent.lp.bounded(column, *pair) for pair in itertools.pairwise(ends)]

        def solved(lp: LinearProgram) -> _Range | None:
            found = self.solve(in_kw(self.program, lp, self.sizes), parent.optimum)
            if found.ending == "infeasible":
                return None
            bound = parent.bound if found.bound is None else max(found.bound, parent.bound)
            return _Range(lp, bound, parent.optimum, False) if found.x is None else _Range(lp, bound, found)

        return [one for one in parallel_map(solved, parts, thread_count(self.task.options)) if one]
