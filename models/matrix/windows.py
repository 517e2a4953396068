"""A part of a linear program, such as a stretch of time, with all else fixed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import LinearProgram, widened
from hyhub.models.matrix.program import ConditionalRows


@dataclass(frozen=True)
class Window:
    columns: Indices
    rows: Indices

    @classmethod
    def around(cls, lp: LinearProgram, columns: Indices) -> Self:
        """The columns, and every row that holds one of them."""
        return cls(columns, np.flatnonzero(np.diff(lp.matrix[:, columns].indptr)))

    def cut(self, lp: LinearProgram, x: Floats | None = None) -> LinearProgram:
        """The program in this window. All other columns are fixed at x, by default at 0."""
        terms, columns = lp.matrix[self.rows], self.columns
        shift = 0.0 if x is None else terms @ self._outside(x)
        row_bounds = lp.row_lower[self.rows] - shift, lp.row_upper[self.rows] - shift
        return LinearProgram(terms[:, columns], *row_bounds, lp.lower[columns], lp.upper[columns], lp.integer[columns])

    def places(self, width: int) -> Indices:
        """Where each of a program's columns stands in the window; −1 outside it."""
        places = np.full(width, -1)
        places[self.columns] = np.arange(len(self.columns))
        return places

    def cut_condition(self, condition: ConditionalRows, rows: Indices | slice, x: Floats) -> ConditionalRows:
        terms = widened(condition.matrix[rows], len(x))
        limit = condition.limit[rows] - terms @ self._outside(x)
        switches = self.places(len(x))[condition.switches[rows]]
        return replace(condition, matrix=terms[:, self.columns], limit=limit, switches=switches)

    def _outside(self, x: Floats) -> Floats:
        outside = x.copy()
        outside[self.columns] = 0
        return outside


class StepIndex:
    """Finds the rows or columns of a stretch of steps without searching all."""

    def __init__(self, steps: Indices) -> None:
        self._order = np.argsort(steps, kind="stable")
        self._sorted = steps[self._order]

    def between(self, first: int, end: int) -> Indices:
        """In the order of their steps."""
        start, stop = np.searchsorted(self._sorted, [first, end])
        return self._order[start:stop]
