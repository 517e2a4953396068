"""Take the fixed columns out of a program, and turn rows with one column left into bounds.

NLP solvers have no presolve of their own. With the sizes fixed this removes most rows, and with them the pairs of
opposed inequalities that leave an interior point method no interior.
"""

from dataclasses import dataclass, replace

import numpy as np

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram

_FIXED_TOLERANCE = 1e-11
_FEASIBILITY_TOLERANCE = 1e-8


@dataclass(frozen=True)
class _Tightening:
    """Rows that became the lower (`side` 1) or upper (−1) bound of their one free column."""

    side: int
    rows: Indices
    columns: Indices
    factors: Floats


@dataclass(frozen=True)
class Presolved:
    """`lp` has the same shape as the program given, with tighter bounds. Only `rows` and `free` still matter."""

    lp: LinearProgram
    rows: Flags
    free: Flags
    tightenings: list[_Tightening]

    @property
    def fixed_values(self) -> Floats:
        return np.where(self.free, 0.0, self.lp.lower)

    def core(self) -> LinearProgram:
        """The rows and columns that are left."""
        lp, rows, free = self.lp, np.flatnonzero(self.rows), np.flatnonzero(self.free)
        matrix = lp.matrix[rows]
        shift = matrix @ self.fixed_values
        row_bounds = lp.row_lower[rows] - shift, lp.row_upper[rows] - shift
        return LinearProgram(matrix[:, free], *row_bounds, lp.lower[free], lp.upper[free], lp.integer[free])

    def all_duals(self, core_duals: Floats, gradient: Floats) -> Floats:
        """Dual postsolve: move each column's reduced cost to the row that gave its bound, last tightening first."""
        duals = np.zeros(self.lp.height)
        duals[self.rows] = core_duals
        transposed = self.lp.matrix.T
        for step in reversed(self.tightenings):
            reduced = (gradient - transposed @ duals)[step.columns]
            duals[step.rows] += np.where(step.side * reduced > 0, reduced / step.factors, 0.0)
        return duals


def presolve(lp: LinearProgram, passes: float = np.inf) -> Presolved | None:
    """None if the bounds contradict each other. Each pass propagates fixed columns by one more row."""
    lower, upper = lp.lower.astype(float), lp.upper.astype(float)
    rows = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
    present = abs(lp.matrix.sign())
    tightenings: list[_Tightening] = []
    while True:
        scale = np.maximum(1, np.minimum(abs(lower), abs(upper)))
        if np.any(lower - upper > _FEASIBILITY_TOLERANCE * scale):
            return None
        free = (upper - lower > _FIXED_TOLERANCE * scale) | np.isinf(scale)
        lower[~free] = upper[~free] = np.clip(lower, lp.lower, lp.upper)[~free]
        fixed_values, counts = np.where(free, 0.0, lower), present @ free.astype(float)
        if np.any(lp.row_excess(fixed_values)[rows & (counts == 0)] > _FEASIBILITY_TOLERANCE):
            return None
        singletons = np.flatnonzero(rows & (counts == 1))
        rows &= counts > 0
        if not len(singletons) or len(tightenings) >= 2 * passes:
            return Presolved(replace(lp, lower=lower, upper=upper), rows, free, tightenings)
        rows[singletons] = False
        part = lp.matrix[singletons]
        columns = np.rint(present[singletons] @ (free * np.arange(lp.width))).astype(np.intp)
        factors, shift = part @ free.astype(float), part @ fixed_values
        ends = np.array([lp.row_lower[singletons] - shift, lp.row_upper[singletons] - shift]) / factors
        for side, bounds, implied in ((1, lower, ends.min(axis=0)), (-1, upper, ends.max(axis=0))):
            strongest_first = np.argsort(-side * implied, kind="stable")
            best = strongest_first[np.unique(columns[strongest_first], return_index=True)[1]]
            best = best[side * implied[best] > side * bounds[columns[best]]]
            bounds[columns[best]] = implied[best]
            tightenings.append(_Tightening(side, singletons[best], columns[best], factors[best]))
