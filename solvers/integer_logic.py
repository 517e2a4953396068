"""Decide whole numbers one by one, so that they keep the rows among themselves."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.program import Program


class IntegerLogic:
    """Rounds integers one by one, following each through the rows that hold nothing but integers and their counters."""

    def __init__(self, program: Program) -> None:
        lp = program.lp
        logical = lp.integer.copy()
        for columns in program.epigraph_variables:
            logical[columns] |= lp.upper[columns] == 1
        for unit in program.units:
            logical[unit.starts] = True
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

    def rounded(self, whole: Floats, order: Indices, leaning: Floats) -> Floats:
        """`whole` with the columns of `order` decided too, each as it leans unless earlier ones forbid that."""
        if not len(order):
            return whole
        made = ~np.isnan(whole)
        bounds = list(
            zip(np.where(made, whole, self.lower).tolist(), np.where(made, whole, self.upper).tolist(), strict=True)
        )
        self._follow(bounds, np.flatnonzero(made).tolist(), {})
        whole = whole.copy()
        for column in order[~made[order]].tolist():
            low, high = bounds[column]
            nearest = float(np.clip(np.round(leaning[column]), np.ceil(low), np.floor(high)))
            others = [value for value in (nearest - 1, nearest + 1) if low <= value <= high]
            whole[column] = next((one for one in (nearest, *others) if self._try(bounds, column, one)), nearest)
        return whole

    def _try(self, bounds: list[tuple[float, float]], column: int, value: float) -> bool:
        before = {column: bounds[column]}
        bounds[column] = (value, value)
        if self._follow(bounds, [column], before):
            return True
        for changed, old in before.items():
            bounds[changed] = old
        return False

    def _follow(
        self, bounds: list[tuple[float, float]], changed: Iterable[int], before: dict[int, tuple[float, float]]
    ) -> bool:
        """Tighten the bounds that follow from the changed ones. False at a contradiction."""
        waiting = list(changed)
        while waiting:
            for terms, limit in self.rows_of.get(waiting.pop(), ()):
                room = limit - sum(value * bounds[column][value < 0] for column, value in terms) + 1e-9
                if room < 0:
                    return False
                for column, value in terms:
                    low, high = bounds[column]
                    reach = room / abs(value)
                    if reach < high - low - 1e-3:
                        reach = int(reach) if self.integer[column] else reach
                        before.setdefault(column, (low, high))
                        bounds[column] = (low, low + reach) if value > 0 else (high - reach, high)
                        waiting.append(column)
        return True
