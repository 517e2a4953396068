"""Round integers one by one with bound propagation, so that the rows among them stay feasible."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.program import Program, joined


class IntegerLogic:
    """It propagates only through rows that hold nothing but integers and epigraph variables, such as starts."""

    def __init__(self, program: Program) -> None:
        lp = program.lp
        logical = lp.integer.copy()
        logical[joined(program.epigraph_variables)] = True
        self.lower, self.upper, self.integer = lp.lower, lp.upper, lp.integer.tolist()
        self.rows_of: dict[int, list[tuple[list[tuple[int, float]], float]]] = defaultdict(list)
        for row in np.flatnonzero(abs(lp.matrix) @ (~logical).astype(float) == 0):
            span = slice(lp.matrix.indptr[row], lp.matrix.indptr[row + 1])
            columns, values = lp.matrix.indices[span].tolist(), lp.matrix.data[span]
            for sign, limit in ((1, lp.row_upper[row]), (-1, -lp.row_lower[row])):
                if np.isfinite(limit):
                    terms = list(zip(columns, (sign * values).tolist(), strict=True))
                    for column in columns:
                        self.rows_of[column].append((terms, float(limit)))

    def rounded(self, whole: Floats, order: Indices, preferred: Floats) -> Floats:
        """`whole` with the columns of `order` rounded too: each to its `preferred` value, if that is still feasible."""
        if not len(order):
            return whole
        fixed = ~np.isnan(whole)
        bounds = list(
            zip(np.where(fixed, whole, self.lower).tolist(), np.where(fixed, whole, self.upper).tolist(), strict=True)
        )
        self._propagate(bounds, np.flatnonzero(fixed).tolist(), {})
        whole = whole.copy()
        for column in order[~fixed[order]].tolist():
            low, high = bounds[column]
            nearest = float(np.clip(np.round(preferred[column]), np.ceil(low), np.floor(high)))
            others = [value for value in (nearest - 1, nearest + 1) if low <= value <= high]
            whole[column] = next((one for one in (nearest, *others) if self._try_fixing(bounds, column, one)), nearest)
        return whole

    def _try_fixing(self, bounds: list[tuple[float, float]], column: int, value: float) -> bool:
        before = {column: bounds[column]}
        bounds[column] = (value, value)
        if self._propagate(bounds, [column], before):
            return True
        for changed, old in before.items():
            bounds[changed] = old
        return False

    def _propagate(
        self, bounds: list[tuple[float, float]], changed: Iterable[int], before: dict[int, tuple[float, float]]
    ) -> bool:
        """Tighten the bounds that follow from the changed ones, and keep the old in `before`. False if infeasible."""
        waiting = list(changed)
        while waiting:
            for terms, limit in self.rows_of.get(waiting.pop(), ()):
                room = limit - sum(value * bounds[column][value < 0] for column, value in terms) + 1e-9
                if room < 0:
                    return False
                for column, value in terms:
                    low, high = bounds[column]
                    width = room / abs(value)
                    if width < high - low - 1e-3:
                        width = int(width) if self.integer[column] else width
                        before.setdefault(column, (low, high))
                        bounds[column] = (low, low + width) if value > 0 else (high - width, high)
                        waiting.append(column)
        return True
