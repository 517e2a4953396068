"""Take the fixed columns out of a program, and turn rows with one column left into bounds.

NLP solvers have no presolve of their own. With the sizes held this removes most rows, and with them the pairs of
opposed inequalities that leave an interior point method no interior.
"""

from dataclasses import dataclass, replace

import numpy as np

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram

_SAME = 1e-11
_NEGLIGIBLE_CONFLICT = 1e-8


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
        """Hand each column's reduced cost back to the row that gave it its bound, last tightening first."""
        duals = np.zeros(self.lp.height)
        duals[self.rows] = core_duals
        transposed = self.lp.matrix.T
        for step in reversed(self.tightenings):
            reduced = (gradient - transposed @ duals)[step.columns]
            duals[step.rows] += np.where(step.side * reduced > 0, reduced / step.factors, 0.0)
        return duals


def presolve(lp: LinearProgram, passes: float = np.inf) -> Presolved | None:
    """None if the bounds contradict each other. Each pass follows a chain of fixed columns one link further."""
    lower, upper = lp.lower.astype(float), lp.upper.astype(float)
    rows = np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)
    present = abs(lp.matrix.sign())
    tightenings: list[_Tightening] = []
    while True:
        scale = np.maximum(1, np.minimum(abs(lower), abs(upper)))
        if np.any(lower - upper > _NEGLIGIBLE_CONFLICT * scale):
            return None
        free = (upper - lower > _SAME * scale) | np.isinf(scale)
        lower[~free] = upper[~free] = np.clip(lower, lp.lower, lp.upper)[~free]
        fixed_values, counts = np.where(free, 0.0, lower), present @ free.astype(float)
        if np.any(lp.row_excess(fixed_values)[rows & (counts == 0)] > _NEGLIGIBLE_CONFLICT):
            return None
        singles = np.flatnonzero(rows & (counts == 1))
        rows &= counts > 0
        if not len(singles) or len(tightenings) >= 2 * passes:
            return Presolved(replace(lp, lower=lower, upper=upper), rows, free, tightenings)
        rows[singles] = False
        part = lp.matrix[singles]
        columns = np.rint(present[singles] @ (free * np.arange(lp.width))).astype(np.intp)
        factors, shift = part @ free.astype(float), part @ fixed_values
        ends = np.array([lp.row_lower[singles] - shift, lp.row_upper[singles] - shift]) / factors
        for side, bounds, offered in ((1, lower, ends.min(axis=0)), (-1, upper, ends.max(axis=0))):
            strongest_first = np.argsort(-side * offered, kind="stable")
            best = strongest_first[np.unique(columns[strongest_first], return_index=True)[1]]
            best = best[side * offered[best] > side * bounds[columns[best]]]
            bounds[columns[best]] = offered[best]
            tightenings.append(_Tightening(side, singles[best], columns[best], factors[best]))
