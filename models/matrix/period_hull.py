"""The convex hull of a choice that is made once in each period, such as whether a month reaches a tariff's last block.

A big-M on a month's purchases is so large that the relaxation never pays for the first block. The disjunctive
formulation copies each period for either choice, with its limits scaled by the binary. The plan is their sum.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries
from hyhub.models.matrix.program import Program, joined

_NONE = -1


@dataclass(frozen=True)
class PeriodHull:
    lp: LinearProgram
    total: Matrix
    """The original columns as sums of the hull's."""

    def objective(self, original: Linear) -> Linear:
        return Linear(np.asarray(self.total.T @ original.padded(self.total.shape[0])), original.constant)

    def summed(self, x: Floats) -> Floats:
        return np.asarray(self.total @ x)


def period_hull(program: Program, lp: LinearProgram) -> PeriodHull | None:
    """None if `lp` has no such binary that is still free."""
    switches, gated, period = _periods(program, lp)
    if not len(switches):
        return None
    lp, width = _with_bounds_as_rows(lp, np.flatnonzero(period != _NONE)), lp.width
    terms = lp.matrix.tocoo()
    row_period = _period_of_rows(lp, period)
    own = np.flatnonzero((period != _NONE) & ~np.isin(np.arange(width), switches))
    is_inside, is_shared = row_period[terms.row] != _NONE, period[terms.col] == _NONE

    # A period's own column serves choice 0, and gets a copy for choice 1. A shared column gets two parts per period.
    keys, part = np.unique((row_period[terms.row] * width + terms.col)[is_inside & is_shared], return_inverse=True)
    shared, parts = keys % width, width + len(own) + np.arange(2 * len(keys)).reshape(2, -1)
    copy, wide = np.arange(width), width + len(own) + parts.size
    copy[own] = width + np.arange(len(own))
    total = entries((width, wide), (np.arange(width), np.arange(width), 1.0), (own, copy[own], 1.0))
    outside, inside = np.flatnonzero(row_period == _NONE), np.flatnonzero(row_period != _NONE)
    lower, upper = np.append(lp.lower, lp.lower[own]), np.append(lp.upper, lp.upper[own])
    lower = np.append(lower, np.tile(np.where(lp.lower[shared] < 0, -np.inf, 0), 2))
    upper = np.append(upper, np.full(parts.size, np.inf))
    lower[switches], upper[switches], upper[gated] = 0, 1, 0
    sides = lp.row_lower[outside], lp.row_upper[outside]
    hull = LinearProgram(sparse.csr_array(lp.matrix[outside] @ total), *sides, lower, upper, np.zeros(wide, dtype=bool))

    for choice in (0, 1):
        columns = copy[terms.col] if choice else terms.col.astype(np.intp)
        columns[is_inside & is_shared] = parts[choice][part]
        values = np.where(np.isin(terms.col, switches), choice, 1) * terms.data
        rows = entries((lp.height, wide), (terms.row.astype(np.intp), columns, values))[inside]
        hull = _with_choice(
            hull, rows, lp.row_lower[inside], lp.row_upper[inside], switches[row_period[inside]], choice
        )
        each = entries((len(keys), wide), (np.arange(len(keys)), parts[choice], 1.0))
        least = np.where(lp.lower[shared] == 0, -np.inf, lp.lower[shared])
        hull = _with_choice(hull, each, least, lp.upper[shared], switches[keys // width], choice)
    sums = entries((len(keys), wide), (np.arange(len(keys)), parts, 1.0), (np.arange(len(keys)), shared, -1.0))
    return PeriodHull(hull.with_rows(sums, 0, 0), total)


def _periods(program: Program, lp: LinearProgram) -> tuple[Indices, Indices, Indices]:
    """Each free binary, the column that is 0 while it is 0, and each column's period, if any."""
    steps = np.pad(program.column_steps, (0, lp.width - program.lp.width), constant_values=NO_STEP)
    accounts = joined(group.places for group in program.column_groups if group.tag.accounting)
    accounts = accounts[steps[accounts] == NO_STEP]
    own_rows = abs(program.lp.matrix[program.rows_where(lambda tag: tag.part and tag.role == "definition")])
    in_rows = own_rows[:, accounts]
    _, account_of = connected_components(in_rows.T @ in_rows)
    period, of_step = np.full(lp.width, _NONE), np.full(program.snapshots.count, _NONE)
    switches, gated = list[int](), list[int]()
    for rows in program.unit_conditions:
        if rows.when != 0 or rows.switches[0] not in accounts or len(rows.switches) != rows.matrix.nnz:
            continue
        for switch, column in zip(rows.switches.tolist(), rows.matrix.indices.tolist(), strict=True):
            linked = account_of == account_of[accounts == switch]
            covered = steps[own_rows[np.flatnonzero(in_rows @ linked)].indices]
            covered = covered[covered != NO_STEP]
            if len(covered) and lp.lower[switch] < lp.upper[switch] and np.all(of_step[covered] == _NONE):
                of_step[covered] = period[accounts[linked]] = len(switches)
                switches.append(switch)
                gated.append(column)
    period = np.where(steps == NO_STEP, period, of_step[steps])
    return np.array(switches, dtype=np.intp), np.array(gated, dtype=np.intp), period


def _with_bounds_as_rows(lp: LinearProgram, columns: Indices) -> LinearProgram:
    """Turn these columns' non-zero bounds into rows, since they must be scaled by the binary."""
    lower, upper = (
        np.where(side[columns] == 0, free, side[columns]) for side, free in ((lp.lower, -np.inf), (lp.upper, np.inf))
    )
    kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    lp = lp.with_rows(
        entries((len(kept), lp.width), (np.arange(len(kept)), columns[kept], 1.0)), lower[kept], upper[kept]
    )
    return lp.bounded(columns, np.where(lp.lower[columns] < 0, -np.inf, 0), np.where(lp.upper[columns] > 0, np.inf, 0))


def _period_of_rows(lp: LinearProgram, period: Indices) -> Indices:
    """Each row's period, if its columns belong to exactly one."""
    terms, first, last = lp.matrix.tocoo(), np.full(lp.height, len(period)), np.full(lp.height, _NONE)
    own = period[terms.col] != _NONE
    np.minimum.at(first, terms.row[own], period[terms.col[own]])
    np.maximum.at(last, terms.row[own], period[terms.col[own]])
    return np.where(first == last, last, _NONE)


def _with_choice(
    hull: LinearProgram, rows: Matrix, lower: Floats, upper: Floats, switches: Indices, choice: int
) -> LinearProgram:
    """The rows, with their limits times the switch if `choice` is 1, and times 1 − switch if it is 0."""
    is_equation = lower == upper
    for side, chosen in ((upper, np.isfinite(upper)), (lower, np.isfinite(lower) & ~is_equation)):
        own, limit = np.flatnonzero(chosen), side[chosen]
        share = entries((len(own), hull.width), (np.arange(len(own)), switches[own], -limit if choice else limit))
        rest = limit * (1 - choice)
        sides = (np.where(is_equation[own], rest, -np.inf), rest) if side is upper else (rest, np.inf)
        hull = hull.with_rows(rows[own] + share, *sides)
    return hull
