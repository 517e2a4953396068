"""Recheck what a solver claims of an LP, from the program's numbers alone. See docs/reference/algorithms.md.

It shares no code with any solver. Any multipliers give a valid bound, so wrong ones can only give a weak one.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix

ROUNDING = 1e-9
"""A sum counts as 0 if it is within this share of its own terms."""
_REPAIRS = 10
_NOISE_LEVELS = (0, 1e-16, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)


def checked_bound(lp: LinearProgram, objective: Linear, multipliers: Floats, enough: float = -math.inf) -> float:
    """A lower bound on the objective, by weak duality. It is −∞ if the multipliers prove none.

    Variants of the multipliers are tried until one proves `enough`.
    """
    best = -math.inf
    for terms in _dual_terms(lp, objective.padded(lp.width), multipliers):
        # Less what rounding may have added to the sum.
        best = max(best, float(terms.sum() + objective.constant - 1e-12 * (abs(terms).sum() + abs(objective.constant))))
        if best >= enough:
            break
    return best


def proves_infeasible(lp: LinearProgram, multipliers: Floats) -> bool:
    """Farkas's lemma: with an objective of 0, a lower bound above 0 proves infeasibility."""
    return any(terms.sum() > ROUNDING * abs(terms).sum() for terms in _dual_terms(lp, np.zeros(lp.width), multipliers))


def is_improving_ray(lp: LinearProgram, objective: Linear, ray: Floats) -> bool:
    """Whether the ray keeps feasible points feasible and lowers the objective."""
    change, noise = lp.matrix @ ray, 100 * ROUNDING * (abs(lp.matrix) @ abs(ray))
    leaves_rows = (change > noise) & np.isfinite(lp.row_upper) | (change < -noise) & np.isfinite(lp.row_lower)
    leaves_bounds = (ray > 0) & np.isfinite(lp.upper) | (ray < 0) & np.isfinite(lp.lower)
    gains = objective.padded(lp.width) * ray
    return bool(gains.sum() < -ROUNDING * abs(gains).sum() and not leaves_rows.any() and not leaves_bounds.any())


def _dual_terms(lp: LinearProgram, costs: Floats, multipliers: Floats) -> Iterator[Floats]:
    """The dual objective's terms: each multiplier × its row's limit, and each reduced cost × its column's bound.

    If that bound is infinite, the sum is −∞. The bounds that the rows imply are then used, and other
    multipliers are tried, which are just as valid: with the smallest set to 0, and the rest adjusted.
    """
    if len(multipliers) != lp.height or not np.isfinite(multipliers).all():
        return
    limits = np.where(multipliers > 0, lp.row_lower, lp.row_upper)
    given, by_column = np.where(np.isfinite(limits), multipliers, 0.0), lp.matrix.T.tocsr()
    magnitudes, upper = abs(by_column), lp.upper
    for level, repairs in [(0, 1), (1e-14, 1), *((level, _REPAIRS) for level in _NOISE_LEVELS)]:
        y = np.where(abs(given) > level * abs(given).max(initial=0), given, 0.0)
        for _ in range(repairs):
            reduced, terms = costs - by_column @ y, np.asarray(magnitudes @ abs(y))
            is_zero = abs(reduced) <= ROUNDING * (abs(costs) + terms)
            bounds = np.where(reduced > 0, lp.lower, np.where(is_zero, lp.upper, upper))
            if not len(infinite := np.flatnonzero(np.isinf(bounds) & ~is_zero)):
                yield np.append(y * np.where(y != 0, limits, 0), reduced * np.where(np.isinf(bounds), 0, bounds))
                break
            if upper is lp.upper:
                upper = _implied_upper(lp) if repairs > 1 else upper
            else:
                y = _adjusted(y, by_column[infinite], reduced[infinite] / np.maximum(terms[infinite], 1e-300))


def _adjusted(y: Floats, columns: Matrix, shares: Floats) -> Floats:
    """The multipliers, each scaled so as to bring those columns' reduced costs towards 0."""
    entries, most, least = columns.tocoo(), np.zeros(len(y)), np.zeros(len(y))
    changes = np.clip(shares[entries.row] * np.sign(entries.data * y[entries.col]), -1, 1)
    np.maximum.at(most, entries.col, changes)
    np.minimum.at(least, entries.col, changes)
    return np.asarray(y * (1 + np.where(most > -least, most, least)))


def _implied_upper(lp: LinearProgram) -> Floats:
    """Implied upper bounds for columns that have none. The implied range is doubled, as a margin."""
    terms, upper = sparse.vstack([lp.matrix, -lp.matrix]).tocoo(), lp.upper.copy()
    limits, rises = np.append(lp.row_upper, -lp.row_lower), terms.data > 0
    for _ in range(4):
        with np.errstate(invalid="ignore"):
            least = terms.data * np.where(rises, lp.lower[terms.col], upper[terms.col])
        room = (limits - np.bincount(terms.row, np.where(terms.data == 0, 0, least), len(limits)))[terms.row]
        usable = rises & np.isfinite(room) & np.isinf(lp.upper[terms.col])
        implied = lp.lower[terms.col[usable]] + 2 * abs(room[usable]) / terms.data[usable]
        np.minimum.at(upper, terms.col[usable], implied)
    return upper
