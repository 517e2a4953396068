"""Bounds on every column that follow from a case's sizes, rates and flows. Each big-M is one of these."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import ExclusiveColumns

_ROUNDS = 12
_MARGIN = 1e-9
"""Bounds are loosened by this share of the terms that they were summed from, to stay clear of rounding."""


def with_implied_bounds(lp: LinearProgram, exclusions: list[ExclusiveColumns]) -> LinearProgram:
    """The program with the upper bounds that its rows imply, by interval arithmetic, and lower ones where it has none.

    While a flow is positive, those that exclude it are zero. That bounds a store's charge even with no maximum rate.
    """
    layers = _disjoint(exclusions)
    for layer in layers if len(layers) == 1 else 2 * layers:
        lp = _tightened(lp, layer)
    return lp


def _disjoint(exclusions: list[ExclusiveColumns]) -> list[list[ExclusiveColumns]]:
    """The exclusions in layers, within each of which no two share a flow."""
    layers: list[list[ExclusiveColumns]] = [[]]
    for one in exclusions:
        apart = (
            layer for layer in layers if not any(np.isin(one.columns[:1], other.columns[:1]).any() for other in layer)
        )
        if (layer := next(apart, None)) is None:
            layers.append([one])
        else:
            layer.append(one)
    return layers


def _tightened(lp: LinearProgram, exclusions: list[ExclusiveColumns]) -> LinearProgram:
    rows, columns, values, limits = _as_upper_limits(lp)
    # Mutually exclusive entries of a row form one set. Every other entry is a set of its own.
    _, sets = np.unique(rows * (2 * lp.width) + exclusion_sets(lp.width, exclusions)[columns], return_inverse=True)
    lower, upper, positive = lp.lower.copy(), lp.upper.copy(), values > 0
    for _ in range(_ROUNDS):
        least = values * np.where(positive, lower[columns], upper[columns])
        infinite = ~np.isfinite(least)
        least[infinite] = 0
        others, others_infinite = (_sum_of_others(terms, rows, sets) for terms in (least, infinite.astype(float)))
        room = limits[rows] - others + _MARGIN * np.bincount(rows, abs(least))[rows]
        usable = positive & (others_infinite < 0.5)
        tighter = upper.copy()
        np.minimum.at(tighter, columns[usable], room[usable] / values[usable])
        tighter = np.maximum(tighter, lower)
        raised = (values < 0) & (others_infinite < 0.5) & np.isinf(lower[columns])
        np.maximum.at(lower, columns[raised], np.minimum(room[raised] / values[raised], tighter[columns[raised]]))
        converged = np.all(tighter >= upper * np.where(upper > 0, 0.99, 1)) and not raised.any()
        upper = tighter
        if converged:
            break
    return replace(lp, lower=lower, upper=np.where(lp.integer, np.floor(upper + 1e-6), upper))


def exclusion_sets(width: int, exclusions: list[ExclusiveColumns]) -> Indices:
    """A set number for each column, shared by mutually exclusive ones. No two exclusions may share a column."""
    sets = np.arange(width)
    for exclusion in exclusions:
        sets[exclusion.columns] = width + exclusion.columns[:, :1]
    return sets


def _as_upper_limits(lp: LinearProgram) -> tuple[Indices, Indices, Floats, Floats]:
    """The entries and limits of the rows, each finite side written as Σ value × column ≤ limit."""
    matrix = lp.matrix.tocoo()
    rows = np.concatenate([matrix.row, matrix.row + lp.height]).astype(np.intp)
    limits = np.concatenate([lp.row_upper, -lp.row_lower])
    finite = np.isfinite(limits[rows])
    columns, values = np.tile(matrix.col, 2).astype(np.intp), np.concatenate([matrix.data, -matrix.data])
    return rows[finite], columns[finite], values[finite], limits


def _sum_of_others(terms: Floats, rows: Indices, sets: Indices) -> Floats:
    return np.asarray(np.bincount(rows, terms)[rows] - np.bincount(sets, terms)[sets], dtype=float)
