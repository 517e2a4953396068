"""The convex hull of a choice that is made once in each period, such as whether a month reaches a tariff's last block.

A big-M on a month's purchases is so large that the relaxation never pays for the first block. The disjunctive
formulation copies each period for each choice, with its limits scaled by a weight. The plan is their sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.billing_periods import NO_PERIOD, billing_periods
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries
from hyhub.models.matrix.program import Program, joined


@dataclass(frozen=True)
class PeriodHull:
    lp: LinearProgram
    total: Matrix
    """The original columns as sums of the hull's."""

    def objective(self, original: Linear) -> Linear:
        return Linear(np.asarray(self.total.T @ original.padded(self.total.shape[0])), original.constant)

    def summed(self, x: Floats) -> Floats:
        return np.asarray(self.total @ x)


def period_hull(program: Program, lp: LinearProgram, guide: Floats | None = None) -> PeriodHull | None:
    """None if `lp` has no such binary that is still free.

    A period with k binaries has k + 1 choices: each binary in turn is the first that differs from `guide`, or none is.
    """
    periods = billing_periods(program, lp)
    if not periods.switches:
        return None
    period, width = periods.of_column, lp.width
    usual = np.ones(width) if guide is None else np.round(np.pad(guide, (0, max(width - len(guide), 0))))
    lp = _with_bounds_as_rows(lp.without_rows(_rows_for_big_m(program)), np.flatnonzero(period != NO_PERIOD))
    lp, switch_of_row, when = _with_conditions(program, lp, period)
    terms, row_period = lp.matrix.tocoo(), _period_of_rows(lp, period)
    is_part = (row_period[terms.row] != NO_PERIOD) & (period[terms.col] == NO_PERIOD)
    # In each choice, a period's own column gets a copy, and a column that it shares with others gets a part.
    keys, part = np.unique((row_period[terms.row] * width + terms.col)[is_part], return_inverse=True)
    shared, choices = keys % width, np.array([len(own) + 1 for own in periods.switches])
    own, common = np.flatnonzero(period != NO_PERIOD), np.flatnonzero(period == NO_PERIOD)
    wide = len(common) + choices.sum() + choices[period[own]].sum() + choices[keys // width].sum()
    lower, upper, numbers = np.zeros(wide), np.zeros(wide), iter(range(wide))

    def new_columns(low: Floats, high: Floats) -> Indices:
        columns = np.fromiter(numbers, np.intp, len(low))
        lower[columns], upper[columns] = low, high
        return columns

    total = entries((width, wide), (common, new_columns(lp.lower[common], lp.upper[common]), 1.0))
    part_sums, weight_sums = -total[shared], entries((len(choices), wide))
    blocks: list[tuple[Matrix, Floats, Floats]] = []
    for choice in range(choices.max()):
        has = np.append(choices > choice, False)  # the last entry serves NO_PERIOD
        weight, fixed = np.full(len(choices), NO_PERIOD), np.full(width + 1, np.nan)
        weight[has[:-1]] = new_columns(np.zeros(has.sum()), np.ones(has.sum()))
        for switches in periods.switches:
            fixed[switches[:choice]] = usual[switches[:choice]]
            fixed[switches[choice : choice + 1]] = 1 - usual[switches[choice : choice + 1]]
        held = np.flatnonzero(has[period] & ~np.isnan(fixed[:-1]))
        free = np.flatnonzero(has[period] & np.isnan(fixed[:-1]))
        copies = entries(
            (width, wide),
            (free, new_columns(lp.lower[free], lp.upper[free]), 1.0),
            (held, weight[period[held]], fixed[held]),
        )
        split, parts = np.flatnonzero(has[keys // width]), np.full(len(keys), NO_PERIOD)
        parts[split] = new_columns(np.where(lp.lower[shared[split]] < 0, -np.inf, 0), np.full(len(split), np.inf))
        in_use = parts[part] != NO_PERIOD
        row, value = terms.row[is_part][in_use].astype(np.intp), terms.data[is_part][in_use]
        rows = lp.matrix @ copies + entries((lp.height, wide), (row, parts[part][in_use], value))
        inside = np.flatnonzero(has[row_period] & ((switch_of_row == NO_PERIOD) | (fixed[switch_of_row] == when)))
        blocks += _scaled(
            sparse.csr_array(rows)[inside], lp.row_lower[inside], lp.row_upper[inside], weight[row_period[inside]]
        )
        each = entries((len(keys), wide), (split, parts[split], 1.0))
        least = np.where(lp.lower[shared] == 0, -np.inf, lp.lower[shared])
        blocks += _scaled(each[split], least[split], lp.upper[shared[split]], weight[keys[split] // width])
        total, part_sums = total + copies, part_sums + each
        weight_sums = weight_sums + entries((len(choices), wide), (np.flatnonzero(has), weight[has[:-1]], 1.0))

    outside = np.flatnonzero((row_period == NO_PERIOD) & (switch_of_row == NO_PERIOD))
    blocks += [
        (lp.matrix[outside] @ total, lp.row_lower[outside], lp.row_upper[outside]),
        (part_sums, np.zeros(len(keys)), np.zeros(len(keys))),
        (weight_sums, np.ones(len(choices)), np.ones(len(choices))),
    ]
    matrices, row_lower, row_upper = zip(*blocks, strict=True)
    matrix = sparse.csr_array(sparse.vstack(matrices, format="csr"))
    matrix.eliminate_zeros()
    hull = LinearProgram(
        matrix, np.concatenate(row_lower), np.concatenate(row_upper), lower, upper, np.zeros(wide, dtype=bool)
    )
    return PeriodHull(hull, sparse.csr_array(total))


def _rows_for_big_m(program: Program) -> Indices:
    """Those that only limit a peak. The hull needs no big-M, and its copies of them stall the interior point method."""
    rows = program.rows_where(lambda tag: tag.accounting)
    accounts = joined(group.places for group in program.column_groups if group.tag.accounting)
    return np.asarray(rows[np.diff(program.lp.matrix[rows][:, accounts].indptr) == 0])


def _with_conditions(program: Program, lp: LinearProgram, period: Indices) -> tuple[LinearProgram, Indices, Floats]:
    """With the conditional rows of the periods' blocks. For each row, the switch that it depends on and its value."""
    switches, values = np.full(lp.height, NO_PERIOD), np.zeros(lp.height)
    for rows in program.unit_conditions:
        own = np.flatnonzero((period[rows.switches] != NO_PERIOD) & (program.column_steps[rows.switches] == NO_STEP))
        lp = lp.with_rows(rows.matrix[own], upper=rows.limit[own])
        switches, values = np.append(switches, rows.switches[own]), np.append(values, np.full(len(own), rows.when))
    return lp, switches, values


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
    terms, first, last = lp.matrix.tocoo(), np.full(lp.height, len(period)), np.full(lp.height, NO_PERIOD)
    own = period[terms.col] != NO_PERIOD
    np.minimum.at(first, terms.row[own], period[terms.col[own]])
    np.maximum.at(last, terms.row[own], period[terms.col[own]])
    return np.where(first == last, last, NO_PERIOD)


def _scaled(rows: Matrix, lower: Floats, upper: Floats, weights: Indices) -> Iterator[tuple[Matrix, Floats, Floats]]:
    """The rows, with their limits times the weight of their choice."""
    is_equation = lower == upper
    for side, chosen in ((upper, np.isfinite(upper)), (lower, np.isfinite(lower) & ~is_equation)):
        own = np.flatnonzero(chosen)
        share = entries((len(own), rows.shape[1]), (np.arange(len(own)), weights[own], -side[own]))
        zero, free = np.zeros(len(own)), np.full(len(own), np.inf)
        low, high = (np.where(is_equation[own], zero, -free), zero) if side is upper else (zero, free)
        yield rows[own] + share, low, high
