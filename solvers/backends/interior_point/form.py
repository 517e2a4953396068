"""A linear program in the form and the scale that the interior point method works in."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram, Matrix
from hyhub.solvers.backends.interior_point.newton import is_limit, linking_columns


@dataclass(frozen=True)
class Point:
    """`multipliers` has one for each row of the form, and `slacks` one for each inequality."""

    x: Floats
    slacks: Floats
    multipliers: Floats


class StandardForm:
    """Minimise costs · x where rows · x ≤ limits in the first `inequalities` rows, and = in the rest.

    The columns' bounds are among the inequalities, and the linking columns come first. A typical demand is 1, and so
    is a typical price.
    """

    def __init__(self, lp: LinearProgram, weights: Floats) -> None:
        self.lp, is_linking = lp, linking_columns(lp.matrix)
        self._order, self.linking = np.argsort(~is_linking, kind="stable"), int(is_linking.sum())
        # Each side of a row or of a column's range becomes one row. `_source` counts the columns after the rows.
        sources = sparse.vstack([lp.matrix, sparse.eye_array(lp.width)], format="csr")
        lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
        short = is_limit(sources, is_linking)
        floors, caps = (np.isfinite(side) & (lower < upper) for side in (lower, upper))
        chosen = [floors & short, caps & short, floors & ~short, caps & ~short, lower == upper]
        counts = [int(flags.sum()) for flags in chosen]
        self.eliminated, self.inequalities = sum(counts[:2]), sum(counts[:4])
        self._source: Indices = np.concatenate([np.flatnonzero(flags) for flags in chosen])
        signs = np.repeat([-1.0, 1.0, -1.0, 1.0, 1.0], counts)
        rows = sources[self._source][:, self._order]
        entries = np.diff(rows.indptr)
        self._row_scale = signs * np.sqrt(entries) / (abs(rows) @ np.ones(lp.width))
        rows.data *= np.repeat(self._row_scale, entries)
        self.rows, self.transposed = _compact(rows), _compact(rows.T.tocsr())
        limits = np.where(signs > 0, upper[self._source], lower[self._source]) * self._row_scale

        self.is_bound: Flags = self._source >= lp.height
        self.unit = _typical(limits[self.inequalities :]) or _typical(limits[~self.is_bound]) or _typical(limits) or 1.0
        self.price = _typical_price(lp.matrix, weights, is_linking)
        self.limits, self.costs = limits / self.unit, weights[self._order] / self.price
        self.lower, self.upper = lp.lower[self._order] / self.unit, lp.upper[self._order] / self.unit

    def x_of(self, point: Point) -> Floats:
        x = np.empty(self.lp.width)
        x[self._order] = point.x * self.unit
        return x

    def duals_of(self, point: Point) -> Floats:
        """The objective's change per unit by which each row of the program is raised."""
        each = -point.multipliers * self._row_scale * self.price
        return np.bincount(self._source, each, self.lp.height + self.lp.width)[: self.lp.height].astype(float)

    def point_at(self, x: Floats, duals: Floats) -> Point:
        """A point of the program in this form. Its slacks and multipliers may be 0."""
        weights = np.empty(self.lp.width)
        weights[self._order] = self.costs * self.price
        by_source = np.append(duals, weights - self.lp.matrix.T @ duals)
        multipliers = -by_source[self._source] / (self._row_scale * self.price)
        multipliers[: self.inequalities] = np.maximum(multipliers[: self.inequalities], 0)
        scaled = x[self._order] / self.unit
        return Point(scaled, np.maximum((self.limits - self.rows @ scaled)[: self.inequalities], 0), multipliers)


def _compact(matrix: Matrix) -> Matrix:
    """Narrow indices make each product a fifth faster."""
    matrix.sort_indices()
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=matrix.shape)


def _typical(values: Floats) -> float:
    """A mean that a few vast values can't carry away."""
    sizes = abs(values[values != 0])
    return float(np.minimum(sizes, np.quantile(sizes, 0.9, method="lower")).mean()) if len(sizes) else 0.0


def _typical_price(matrix: Matrix, weights: Floats, is_linking: Flags) -> float:
    """Where only sizes cost anything, it is what they cost for each row that they stand in."""
    by_row = weights / np.maximum(np.bincount(matrix.indices, minlength=len(weights)), 1)
    return (
        max(_typical(weights[~is_linking]), float(np.mean(abs(by_row[is_linking]))) if is_linking.any() else 0.0) or 1.0
    )


def without_free_limits(lp: LinearProgram, weights: Floats) -> tuple[LinearProgram, Flags]:
    """Make each column that costs nothing and only ever loosens rows as large as it may be, and say which those are.

    Such a size has no one best value, and would drift off.
    """
    useless = (weights >= 0) & lp.only_loosens(-1) & np.isfinite(lp.lower)
    lp = lp.held(useless, lp.lower[useless])
    grown = (weights == 0) & lp.only_loosens() & (lp.lower < lp.upper)
    endless = grown & np.isinf(lp.upper)
    void = np.asarray(abs(lp.matrix) @ endless) > 0
    return lp.without_rows(void).held(grown, np.where(endless, np.maximum(lp.lower, 0), lp.upper)[grown]), grown


def at_least_sufficient(lp: LinearProgram, x: Floats, grown: Flags) -> Floats:
    """x, with each of the `grown` columns raised from its lowest only as far as its rows need."""
    columns = np.flatnonzero(grown)
    x = x.copy()
    terms = lp.matrix[:, columns].tocoo()
    lowest = np.where(np.isfinite(lp.lower), lp.lower, np.minimum(lp.upper, 0))
    x[columns] = lowest[columns]
    limit = np.where(terms.data > 0, lp.row_lower[terms.row], lp.row_upper[terms.row])
    rise = np.zeros(len(columns))
    np.maximum.at(rise, terms.col, (limit - np.asarray(lp.matrix @ x)[terms.row]) / terms.data)
    x[columns] = np.minimum(x[columns] + rise, lp.upper[columns])
    return x
