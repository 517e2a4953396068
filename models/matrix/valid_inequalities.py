"""Inequalities that every plan satisfies, and that need no further binary and no big-M."""

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Indices
from hyhub.models.matrix.bounds import exclusion_sets
from hyhub.models.matrix.linear import LinearProgram, Matrix, entries
from hyhub.models.matrix.program import ExclusiveColumns, Program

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
    """In a row with two exclusive flows, other terms must cover each: a store can't charge from its own discharge."""
    found = by_column[:, flows].tocoo()
    sign, own = np.sign(found.data), flows[found.col]
    limit = np.where(sign > 0, lp.row_upper[found.row], -lp.row_lower[found.row])
    usable = np.isfinite(limit) & (np.diff(lp.matrix.indptr)[found.row] <= _LONGEST_ROW)
    sign, own, limit = sign[usable], own[usable], limit[usable]
    terms = lp.matrix[found.row[usable]].tocoo()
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
    """If exclusive flows are each limited by the same size, so is their sum."""
    found = by_column[:, columns.ravel()].tocoo()
    first = lp.matrix.indptr[found.row]
    is_limit = (np.diff(lp.matrix.indptr)[found.row] == 2) & (lp.row_upper[found.row] == 0) & (found.data > 0)
    flow, value, first = found.col[is_limit], found.data[is_limit], first[is_limit]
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


def flow_covers(program: Program) -> Matrix:
    """Flow cover cuts, matrix · x ≤ 0: a unit's output ≤ the demand × on + the other withdrawals from that balance.

    Without them, the relaxation runs a generator that exceeds the demand at full load for a fraction of the step.
    """
    lp = program.lp
    switch_of = np.full(lp.width, -1)
    for unit in program.units:
        if len(unit.switches):
            for columns in unit.flows.values():
                switch_of[columns] = unit.switches
    balances = np.flatnonzero(program.is_balance & np.isfinite(lp.row_upper))
    found = lp.matrix[balances].tocoo()
    is_output = (found.data > 0) & (switch_of[found.col] >= 0)
    rows, own = balances[found.row[is_output]], found.col[is_output].astype(np.intp)
    terms, cut = lp.matrix[rows].tocoo(), np.arange(len(rows))
    row, column = terms.row.astype(np.intp), terms.col.astype(np.intp)
    kept = (column == own[row]) | (terms.data < 0)
    demand = np.maximum(lp.row_upper[rows], 0)
    cuts = entries((len(rows), lp.width), (row[kept], column[kept], terms.data[kept]), (cut, switch_of[own], -demand))
    has_signed_column = np.bincount(row, lp.lower[column] < 0, len(rows)) > 0
    return cuts[np.flatnonzero(~has_signed_column)]
