"""A linear program in the form and the scale that the interior point method works in."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram, Matrix
from hyhub.solvers.backends.interior_point.newton import is_limit, linking_columns
from hyhub.solvers.backends.presolve import Presolved, presolve

_PENALTY_FROM = 1e3
"""A price above this multiple of a low price counts as a penalty."""
_SUM_FROM_ENTRIES = 20


@dataclass(frozen=True)
class Point:
    """`multipliers` has one for each row of the form, and `slacks` one for each inequality."""

    x: Floats
    slacks: Floats
    multipliers: Floats


class StandardForm:
    """Minimise costs · x where rows · x ≤ limits in the first `inequalities` rows, and = in the rest.

    The columns' bounds are among the inequalities, and the linking columns come first. A typical demand is 1, and so
    is a typical price. Unless `penalties_paid`, the scales are those of a plan that pays no penalty.
    """

    def __init__(self, given: LinearProgram, weights: Floats, *, penalties_paid: bool = False) -> None:
        self.lp, is_linking = given, linking_columns(given)
        self._column_scale = scale = np.ones(given.width) if penalties_paid else _penalty_scale(given, is_linking)
        self.has_scaled_columns = bool(np.any(scale != 1))
        lp, weights = given.in_units(scale), weights * scale
        self._order, self.linking = np.argsort(~is_linking, kind="stable"), int(is_linking.sum())
        # Each side of a row or of a column's range becomes one row. `_source` counts the columns after the rows.
        sources = sparse.vstack([lp.matrix, sparse.eye_array(lp.width)], format="csr")
        lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
        short = is_limit(sources, is_linking)
        has_lower, has_upper = (np.isfinite(side) & (lower < upper) for side in (lower, upper))
        chosen = [has_lower & short, has_upper & short, has_lower & ~short, has_upper & ~short, lower == upper]
        counts = [int(flags.sum()) for flags in chosen]
        self.eliminated, self.inequalities = sum(counts[:2]), sum(counts[:4])
        self._source: Indices = np.concatenate([np.flatnonzero(flags) for flags in chosen])
        signs = np.repeat([-1.0, 1.0, -1.0, 1.0, 1.0], counts)
        rows = sources[self._source][:, self._order]
        entries = np.diff(rows.indptr)
        self._row_scale = signs * np.sqrt(entries) / (abs(rows) @ np.ones(lp.width))
        rows.data *= np.repeat(self._row_scale, entries)
        self.rows = compact(rows)
        self.entries = np.bincount(self.rows.indices, minlength=lp.width)
        """The number of non-zeros in each column."""
        limits = np.where(signs > 0, upper[self._source], lower[self._source]) * self._row_scale

        self.is_bound: Flags = self._source >= lp.height
        self.unit = _typical(limits[self.inequalities :]) or _typical(limits[~self.is_bound]) or _typical(limits) or 1.0
        self.price = _typical_price(lp.matrix, weights)
        self.limits, self.costs = limits / self.unit, weights[self._order] / self.price
        self.highest_price = float(np.max(abs(self.costs[self.linking :]), initial=0))
        self.lower, self.upper = lp.lower[self._order] / self.unit, lp.upper[self._order] / self.unit

    def x_of(self, point: Point) -> Floats:
        x = np.empty(self.lp.width)
        x[self._order] = point.x * self.unit
        return x * self._column_scale

    def duals_of(self, point: Point) -> Floats:
        """The objective's change per unit by which each row of the program is raised."""
        each = -point.multipliers * self._row_scale * self.price
        return np.bincount(self._source, each, self.lp.height + self.lp.width)[: self.lp.height].astype(float)

    def point_at(self, x: Floats, duals: Floats) -> Point:
        """A primal and dual solution of the LP in this form. Its slacks and multipliers may be 0."""
        weights = np.empty(self.lp.width)
        weights[self._order] = self.costs * self.price
        by_source = np.append(duals, weights - self._column_scale * (self.lp.matrix.T @ duals))
        multipliers = -by_source[self._source] / (self._row_scale * self.price)
        multipliers[: self.inequalities] = np.maximum(multipliers[: self.inequalities], 0)
        scaled = (x / self._column_scale)[self._order] / self.unit
        return Point(scaled, np.maximum((self.limits - self.rows @ scaled)[: self.inequalities], 0), multipliers)


def _penalty_scale(lp: LinearProgram, is_linking: Flags) -> Floats:
    """Scale down the penalty columns in rows that sum costs, such as a budget or a risk measure."""
    scale = np.ones(lp.width)
    for row in np.flatnonzero(np.diff(lp.matrix.indptr) >= _SUM_FROM_ENTRIES):
        span = slice(lp.matrix.indptr[row], lp.matrix.indptr[row + 1])
        columns, prices = lp.matrix.indices[span], abs(lp.matrix.data[span])
        most = _PENALTY_FROM * np.partition(prices, len(prices) // 10)[len(prices) // 10]
        is_penalty = (prices > most) & ~is_linking[columns] & (most > 0)
        if is_penalty.sum() >= _SUM_FROM_ENTRIES:
            scale[columns[is_penalty]] = np.minimum(scale[columns[is_penalty]], most / 10 / prices[is_penalty])
    return scale


def compact(matrix: Matrix) -> Matrix:
    """With 32-bit indices, which make each product a fifth faster."""
    matrix.sort_indices()
    parts = matrix.data, matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=matrix.shape)


def _typical(values: Floats) -> float:
    """The mean magnitude of the non-zeros, each capped at their 90th percentile."""
    sizes = abs(values[values != 0])
    return float(np.minimum(sizes, np.quantile(sizes, 0.9, method="lower")).mean()) if len(sizes) else 0.0


def _typical_price(matrix: Matrix, weights: Floats) -> float:
    """The typical cost, without penalties. A size's cost is divided by its number of rows."""
    rows = np.bincount(matrix.indices, minlength=len(weights))
    is_size = rows >= _SUM_FROM_ENTRIES
    prices = abs(weights) / np.where(is_size, rows, 1)
    if not prices.any():
        return 1.0
    of_sizes = prices[is_size & (prices > 0)]
    low = np.quantile(of_sizes, 0.5, method="lower") if len(of_sizes) else np.quantile(prices[prices > 0], 0.05)
    ordinary = prices <= _PENALTY_FROM * low
    of_sizes = prices[is_size & ordinary]
    return max(_typical(prices[~is_size & ordinary]), float(of_sizes.mean()) if len(of_sizes) else 0.0)


@dataclass(frozen=True)
class Reduction:
    """An LP without the rows and columns that an interior point method can do without, and the way back."""

    original: LinearProgram
    weights: Floats
    presolved: Presolved
    costless: Flags
    """Columns that cost nothing and only relax rows. They have no unique optimum and would diverge, so are fixed."""

    def standard_form(self, *, penalties_paid: bool = False) -> StandardForm:
        return StandardForm(self.presolved.core(), self.weights[self.presolved.free], penalties_paid=penalties_paid)

    def postsolve(self, form: StandardForm, point: Point) -> tuple[Floats, Floats]:
        """The primal and dual solution of the original LP."""
        x = self.presolved.fixed_values
        x[self.presolved.free] = _snapped_to_bounds(form.lp, form.x_of(point), form.unit)
        duals = self.presolved.all_duals(form.duals_of(point), self.weights)
        return _with_least_values(self.original, x, self.costless), duals


def reduction_of(original: LinearProgram, weights: Floats) -> Reduction | None:
    """Dual fixing, then presolve. None if the bounds contradict each other."""
    useless = (weights >= 0) & original.only_loosens(-1) & np.isfinite(original.lower)
    lp = original.held(useless, original.lower[useless])
    costless = (weights == 0) & lp.only_loosens() & (lp.lower < lp.upper)
    unbounded = costless & np.isinf(lp.upper)
    redundant = np.asarray(abs(lp.matrix) @ unbounded) > 0
    lp = lp.without_rows(redundant).held(costless, np.where(unbounded, np.maximum(lp.lower, 0), lp.upper)[costless])
    presolved = presolve(lp, passes=8)
    return None if presolved is None else Reduction(original, weights, presolved, costless)


def _with_least_values(lp: LinearProgram, x: Floats, costless: Flags) -> Floats:
    """x, with each costless column at the least value that its rows allow."""
    columns = np.flatnonzero(costless)
    x = x.copy()
    terms = lp.matrix[:, columns].tocoo()
    lowest = np.where(np.isfinite(lp.lower), lp.lower, np.minimum(lp.upper, 0))
    x[columns] = lowest[columns]
    limit = np.where(terms.data > 0, lp.row_lower[terms.row], lp.row_upper[terms.row])
    rise = np.zeros(len(columns))
    np.maximum.at(rise, terms.col, (limit - np.asarray(lp.matrix @ x)[terms.row]) / terms.data)
    x[columns] = np.minimum(x[columns] + rise, lp.upper[columns])
    return x


def _snapped_to_bounds(lp: LinearProgram, x: Floats, unit: float) -> Floats:
    """Put values that are next to a bound on it, unless that violates a row."""
    x = moved = np.clip(x, lp.lower, lp.upper)
    for bounds in (lp.upper, lp.lower):
        moved = np.where(abs(x - bounds) < 1e-8 * unit, bounds, moved)
    change, terms = (np.asarray(abs(lp.matrix) @ abs(one)) for one in (moved - x, x))
    kept = lp.matrix[np.flatnonzero(change > 2e-8 * np.maximum(unit, terms))].indices
    moved[kept] = x[kept]
    return moved
