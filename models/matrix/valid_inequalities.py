"""Inequalities that every plan keeping the exclusions satisfies, and that need neither binaries nor a big-M."""

import numpy as np
from scipy import sparse

from hyhub.cases.horizon import Flags, Indices
from hyhub.models.matrix.bounds import exclusion_sets
from hyhub.models.matrix.linear import LinearProgram, entries
from hyhub.models.matrix.program import ExclusiveColumns

_LONGEST_ROW = 200


def with_exclusion_cuts(
    lp: LinearProgram, exclusions: list[ExclusiveColumns], steps: list[Flags] | None = None
) -> LinearProgram:
    """Append the cuts of each exclusion, in all steps or in the flagged ones."""
    stronger, by_column = lp, lp.matrix.tocsc()
    for position, exclusion in enumerate(exclusions):
        columns = exclusion.columns if steps is None else exclusion.columns[steps[position]]
        if len(columns):
            sets = exclusion_sets(lp.width, [exclusion])
            stronger = _with_other_sources(stronger, lp, by_column, columns.ravel(), sets)
            stronger = _with_shared_limit(stronger, lp, by_column, columns)
    return stronger


def _with_other_sources(
    stronger: LinearProgram, lp: LinearProgram, by_column: "sparse.csc_array[np.float64]", flows: Indices, sets: Indices
) -> LinearProgram:
    """Where a flow and its opposite meet in a row, the flow is covered without it: a store charges from others."""
    met = by_column[:, flows].tocoo()
    sign, own = np.sign(met.data), flows[met.col]
    limit = np.where(sign > 0, lp.row_upper[met.row], -lp.row_lower[met.row])
    usable = np.isfinite(limit) & (np.diff(lp.matrix.indptr)[met.row] <= _LONGEST_ROW)
    sign, own, limit = sign[usable], own[usable], limit[usable]
    terms = lp.matrix[met.row[usable]].tocoo()
    row, column = terms.row.astype(np.intp), terms.col.astype(np.intp)
    value, opposite = terms.data * sign[row], sets[column] == sets[own[row]]
    has_opposite = np.bincount(row, opposite & (value < 0), len(own)) > 0
    has_signed_column = np.bincount(row, lp.lower[column] < 0, len(own)) > 0
    kept = (column == own[row]) | ((value < 0) & ~opposite)
    cuts = entries((len(own), lp.width), (row[kept], column[kept], value[kept]))
    valid = np.flatnonzero(has_opposite & ~has_signed_column)
    return stronger.with_rows(cuts[valid], upper=np.maximum(limit[valid], 0))


def _with_shared_limit(
    stronger: LinearProgram, lp: LinearProgram, by_column: "sparse.csc_array[np.float64]", columns: Indices
) -> LinearProgram:
    """Flows that are each limited by the same size, and never run together, are limited by it together."""
    met = by_column[:, columns.ravel()].tocoo()
    first = lp.matrix.indptr[met.row]
    is_limit = (np.diff(lp.matrix.indptr)[met.row] == 2) & (lp.row_upper[met.row] == 0) & (met.data > 0)
    flow, value, first = met.col[is_limit], met.data[is_limit], first[is_limit]
    other = first + (lp.matrix.indices[first] == columns.ravel()[flow])
    size, per_size = lp.matrix.indices[other], -lp.matrix.data[other]
    bounding = (per_size > 0) & (lp.lower[size] >= 0)
    size_of, weight = np.full(columns.size, -1), np.zeros(columns.size)
    size_of[flow[bounding]], weight[flow[bounding]] = size[bounding], value[bounding] / per_size[bounding]
    sizes, weights = size_of.reshape(columns.shape), weight.reshape(columns.shape)
    shared = np.all(sizes == sizes[:, :1], axis=1) & (sizes[:, 0] >= 0)
    row = np.arange(np.count_nonzero(shared))
    cuts = entries((len(row), lp.width), (row[:, None], columns[shared], weights[shared]), (row, sizes[shared, 0], -1))
    return stronger.with_rows(cuts, upper=0)
