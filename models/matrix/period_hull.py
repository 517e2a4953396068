"""The convex hull of a choice that is made once in each period, such as whether a month reaches a tariff's last block.

A big-M on a month's purchases is so large that the relaxation never pays for the first block. The disjunctive
formulation copies each period for each choice, with its limits scaled by a weight. The plan is their sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.billing_periods import NO_PERIOD, BillingPeriods, billing_periods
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
    """None if `lp` has no such binary that is still free. It is tightest near the binaries of `guide`."""
    periods = billing_periods(program, lp)
    if not periods.switches:
        return None
    usual = np.ones(lp.width) if guide is None else np.round(np.pad(guide, (0, max(lp.width - len(guide), 0))))
    choices = [_choices(usual[switches].tolist()) for switches in periods.switches]
    copies = _Copies(program, lp, periods, np.array([len(own) for own in choices]))
    for number in range(copies.choices.max()):
        fixed = np.full(lp.width + 1, np.nan)  # the last entry serves the rows that have no switch
        for switches, own in zip(periods.switches, choices, strict=True):
            for values in own[number : number + 1]:
                fixed[switches[: len(values)]] = values
        copies.add(copies.choices > number, fixed)
    return copies.hull()


def _choices(usual: list[float]) -> list[list[float]]:
    """The values of the first binaries in each choice. The others stay relaxed.

    One or two binaries get every combination. Of more, each in turn is the first that is not as usual, or none is.
    """
    if len(usual) <= 2:
        return [list(values) for values in product((0.0, 1.0), repeat=len(usual))]
    return [*([*usual[:n], 1 - value] for n, value in enumerate(usual)), usual]


class _Copies:
    """In each choice, a period's own column gets a copy, and a column that it shares with others gets a part."""

    def __init__(self, program: Program, lp: LinearProgram, periods: BillingPeriods, choices: Indices) -> None:
        self.period = period = periods.of_column
        own, common = np.flatnonzero(period != NO_PERIOD), np.flatnonzero(period == NO_PERIOD)
        lp = _with_bounds_as_rows(lp.without_rows(_rows_for_big_m(program)), own)
        self.lp, self.switch_of_row, self.when = _with_conditions(program, lp, period)
        terms, self.row_period = self.lp.matrix.tocoo(), _period_of_rows(self.lp, period)
        is_part = (self.row_period[terms.row] != NO_PERIOD) & (period[terms.col] == NO_PERIOD)
        keys, part = np.unique((self.row_period[terms.row] * lp.width + terms.col)[is_part], return_inverse=True)
        self.part_period, self.shared = np.divmod(keys, lp.width)
        self.in_rows = entries(
            (self.lp.height, len(keys)), (terms.row[is_part].astype(np.intp), part, terms.data[is_part])
        )
        """The factor of each part in each row."""
        self.choices = choices
        self.width = len(common) + choices.sum() + choices[period[own]].sum() + choices[self.part_period].sum()
        self.lower, self.upper, self.used = np.zeros(self.width), np.zeros(self.width), 0
        self.total = self._new_columns(common, lp.width, lp.lower[common], lp.upper[common])
        self.part_sums, self.weight_sums = -self.total[self.shared], entries((len(choices), self.width))
        self.rows: list[tuple[Matrix, Floats, Floats]] = []

    def _new_columns(self, of: Indices, count: int, lower: Floats | float, upper: Floats | float) -> Matrix:
        """One for some of `count` things. Returns the matrix that takes the hull's columns to those things."""
        columns = self.used + np.arange(len(of))
        self.lower[columns], self.upper[columns], self.used = lower, upper, self.used + len(of)
        return entries((count, self.width), (of, columns, 1.0))

    def add(self, periods: Flags, fixed: Floats) -> None:
        """One choice for each flagged period. `fixed` has the value of each switch that it decides, and else NaN."""
        lp, has = self.lp, np.append(periods, False)  # the last entry serves NO_PERIOD
        weight = self.used + np.cumsum(periods) - 1
        self.weight_sums = self.weight_sums + self._new_columns(np.flatnonzero(periods), len(periods), 0.0, 1.0)
        is_free = np.isnan(fixed[:-1])
        free, held = np.flatnonzero(has[self.period] & is_free), np.flatnonzero(has[self.period] & ~is_free)
        copies = self._new_columns(free, lp.width, lp.lower[free], lp.upper[free])
        copies = copies + entries((lp.width, self.width), (held, weight[self.period[held]], fixed[held]))
        split = np.flatnonzero(periods[self.part_period])
        lower, upper = lp.lower[self.shared[split]], lp.upper[self.shared[split]]
        parts = self._new_columns(split, len(self.shared), np.where(lower < 0, -np.inf, 0), np.inf)
        in_force = (self.switch_of_row == NO_PERIOD) | (fixed[self.switch_of_row] == self.when)
        inside = np.flatnonzero(has[self.row_period] & in_force)
        rows = sparse.csr_array(lp.matrix[inside] @ copies + self.in_rows[inside] @ parts)
        self.rows += _scaled(rows, lp.row_lower[inside], lp.row_upper[inside], weight[self.row_period[inside]])
        self.rows += _scaled(parts[split], np.where(lower == 0, -np.inf, lower), upper, weight[self.part_period[split]])
        self.total, self.part_sums = self.total + copies, self.part_sums + parts

    def hull(self) -> PeriodHull:
        """The parts add up to their columns and the weights to 1. Rows of no one period hold for the sums."""
        lp, zeros, ones = self.lp, np.zeros(len(self.shared)), np.ones(len(self.choices))
        outside = np.flatnonzero((self.row_period == NO_PERIOD) & (self.switch_of_row == NO_PERIOD))
        matrices, lower, upper = zip(
            *self.rows,
            (lp.matrix[outside] @ self.total, lp.row_lower[outside], lp.row_upper[outside]),
            (self.part_sums, zeros, zeros),
            (self.weight_sums, ones, ones),
            strict=True,
        )
        matrix = sparse.csr_array(sparse.vstack(matrices, format="csr"))
        matrix.eliminate_zeros()
        row_lower, row_upper = np.concatenate(lower), np.concatenate(upper)
        whole = LinearProgram(matrix, row_lower, row_upper, self.lower, self.upper, np.zeros(self.width, dtype=bool))
        return PeriodHull(whole, sparse.csr_array(self.total))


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
