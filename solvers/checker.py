"""Recheck what a solver claims of an LP, from the program's numbers alone. docs/algorithms.md has the reasoning.

It shares no code with any solver. Any multipliers at all give a true bound, so wrong ones can only give a weak one.
"""

import math
from collections.abc import Iterator

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix

ROUNDING = 1e-9
"""A sum counts as 0 if it is within this share of its own terms."""
_REPAIRS = 10
_NOISE_LEVELS = (0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


def checked_bound(lp: LinearProgram, objective: Linear, multipliers: Floats) -> float:
    """A value that no point of the program goes below, by weak duality. It is −∞ if the multipliers prove none."""
    for terms in _dual_terms(lp, objective.padded(lp.width), multipliers):
        # Less what rounding may have added to the sum.
        return float(terms.sum() + objective.constant - 1e-12 * (abs(terms).sum() + abs(objective.constant)))
    return -math.inf


def proves_infeasible(lp: LinearProgram, multipliers: Floats) -> bool:
    """Farkas's lemma: where nothing costs anything, a bound above 0 leaves no point."""
    return any(terms.sum() > ROUNDING * abs(terms).sum() for terms in _dual_terms(lp, np.zeros(lp.width), multipliers))


def is_improving_ray(lp: LinearProgram, objective: Linear, ray: Floats) -> bool:
    """Whether any point can move along the ray for ever, and lowers the objective as it does."""
    change, noise = lp.matrix @ ray, 100 * ROUNDING * (abs(lp.matrix) @ abs(ray))
    leaves_rows = (change > noise) & np.isfinite(lp.row_upper) | (change < -noise) & np.isfinite(lp.row_lower)
    leaves_bounds = (ray > 0) & np.isfinite(lp.upper) | (ray < 0) & np.isfinite(lp.lower)
    gains = objective.padded(lp.width) * ray
    return bool(gains.sum() < -ROUNDING * abs(gains).sum() and not leaves_rows.any() and not leaves_bounds.any())


def _dual_terms(lp: LinearProgram, costs: Floats, multipliers: Floats) -> Iterator[Floats]:
    """Each multiplier times its row's limit, and each reduced cost times the cheaper end of its column's range.

    Where that end is infinite the bound would be −∞. Other multipliers are then tried, which are just as valid: with
    the smallest set to 0, and with those that pay for such a column shrunk until they no longer do.
    """
    if len(multipliers) != lp.height or not np.isfinite(multipliers).all():
        return
    limits = np.where(multipliers > 0, lp.row_lower, lp.row_upper)
    given, by_column = np.where(np.isfinite(limits), multipliers, 0.0), lp.matrix.T.tocsr()
    magnitudes = abs(by_column)
    for level in _NOISE_LEVELS:
        y = np.where(abs(given) > level * abs(given).max(initial=0), given, 0.0)
        for _ in range(_REPAIRS):
            reduced = costs - by_column @ y
            ends = np.where(reduced > 0, lp.lower, lp.upper)
            is_zero = abs(reduced) <= ROUNDING * (abs(costs) + magnitudes @ abs(y))
            if not len(endless := np.flatnonzero(np.isinf(ends) & ~is_zero)):
                yield np.append(y * np.where(y != 0, limits, 0), reduced * np.where(np.isinf(ends), 0, ends))
                break
            y = _shrunk(y, by_column[endless], reduced[endless])


def _shrunk(y: Floats, columns: Matrix, reduced: Floats) -> Floats:
    """The multipliers, less the share of each by which it takes those columns' reduced costs past 0."""
    entries, kept = columns.tocoo(), np.ones(len(y))
    pull = np.maximum(-np.sign(reduced)[entries.row] * entries.data * y[entries.col], 0)
    own, total = entries.row[pull > 0], np.bincount(entries.row, pull, len(reduced))
    np.minimum.at(kept, entries.col[pull > 0], np.maximum(1 - abs(reduced[own]) / total[own], 0))
    return y * kept
