"""The periods in which a binary chooses between the blocks of a cost, read off the matrix."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import connected_components

from hyhub.horizon import NO_STEP, Indices
from hyhub.models.matrix.linear import LinearProgram, Matrix
from hyhub.models.matrix.program import Program, joined

NO_PERIOD = -1
_MOST_SWITCHES = 5
"""In one period. Each costs a copy of it."""


@dataclass
class BillingPeriods:
    of_column: Indices
    switches: list[list[int]] = field(default_factory=list)
    """For each period, its free binaries."""


def billing_periods(program: Program, lp: LinearProgram) -> BillingPeriods:
    """Those of the binaries that open a block without end, and are still free in `lp`. No two periods overlap."""
    steps = np.pad(program.column_steps, (0, lp.width - program.lp.width), constant_values=NO_STEP)
    # A floor on the whole bill is left out, since it would join the periods that it sums.
    groups = [group for group in program.column_groups if group.tag.accounting]
    accounts, floors = (joined(one.places for one in groups if bool(one.tag.settled_after) == late) for late in (0, 1))
    accounts = accounts[steps[accounts] == NO_STEP]
    definitions = abs(program.lp.matrix[program.rows_where(lambda tag: tag.part and tag.role == "definition")])
    definitions = definitions[np.flatnonzero(np.diff(definitions[:, floors].indptr) == 0)]
    in_rows, peaks = definitions[:, accounts], joined(program.epigraph_variables)
    _, account_of = connected_components(in_rows.T @ in_rows)
    found, of_step = BillingPeriods(np.full(lp.width, NO_PERIOD)), np.full(program.snapshots.count, NO_PERIOD)
    for rows in program.unit_conditions:
        if rows.when != 0 or rows.switches[0] not in accounts or len(rows.switches) != rows.matrix.nnz:
            continue
        is_free = (lp.lower < lp.upper)[rows.switches]
        for switch, opened in zip(rows.switches[is_free].tolist(), rows.matrix.indices[is_free].tolist(), strict=True):
            linked = np.isin(account_of, account_of[np.isin(accounts, [switch, opened])])
            columns = np.unique(definitions[np.flatnonzero(in_rows @ linked)].indices).astype(np.intp)
            own, covered = _with_peaks(program, definitions, columns, peaks)
            if (period := _period_for(found, of_step, covered)) != NO_PERIOD:
                own = np.append(accounts[linked], own)
                found.of_column[own[found.of_column[own] == NO_PERIOD]] = period
                found.switches[period].append(switch)
    found.of_column = np.where(steps == NO_STEP, found.of_column, of_step[steps])
    return found


def _with_peaks(program: Program, definitions: Matrix, columns: Indices, peaks: Indices) -> tuple[Indices, Indices]:
    """The peaks among the columns, and the steps that the columns or else those peaks stand for."""
    steps = program.column_steps
    covered, own = steps[columns], np.intersect1d(columns[steps[columns] == NO_STEP], peaks)
    for peak in own.tolist():
        # A billed peak's first row holds the actual peak of its own period.
        beside = definitions[np.flatnonzero(np.diff(definitions[:, [peak]].indptr))]
        if np.all(steps[beside.indices] == NO_STEP) and beside.shape[0]:
            own = np.union1d(own, np.intersect1d(beside[[0]].indices, peaks))
    if np.all(covered == NO_STEP):
        covered = steps[definitions[np.flatnonzero(np.diff(definitions[:, own].indptr))].indices]
    return own, covered[covered != NO_STEP]


def _period_for(found: BillingPeriods, of_step: Indices, covered: Indices) -> int:
    """A new period for the span of these steps, or the one of about the same span, which is widened to hold it."""
    if not len(covered):
        return NO_PERIOD
    span = of_step[covered.min() : covered.max() + 1]
    met = np.setdiff1d(span, [NO_PERIOD]).tolist()
    if not met:
        met = [len(found.switches)]
        found.switches.append([])
    elif (
        len(met) > 1
        or len(found.switches[met[0]]) == _MOST_SWITCHES
        or not 0.5 < np.sum(of_step == met[0]) / len(span) < 2
    ):
        return NO_PERIOD
    span[:] = met[0]
    return int(met[0])
