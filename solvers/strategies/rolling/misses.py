"""A window that can't keep everything misses as little as it can, and the least important first."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import NO_STEP, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, entries
from hyhub.models.matrix.program import Program, joined
from hyhub.solvers.strategies.rolling.shifting import peak_rows, responding_columns

_NOW = 1.01
"""A miss in the part that is kept weighs more, since one that lies further ahead may never come."""


def with_misses(part: Program, first_aim: int, kept: int) -> Program:
    """Balances come first, then the case's limits and ends, and last the plan's levels: the rows from `first_aim`."""
    lp, steps = part.lp, part.row_steps
    limits = part.rows_where(
        lambda tag: tag.role == "user" or tag.word in ("min_level", "total", "cyclic", "final_level")
    )
    sums = part.rows_where(lambda tag: tag.rule and tag.role == "definition")
    kinds = {
        "unbalanced energy": joined(part.balances.values()),
        "broken limits": joined([limits, peak_rows(part), sums[steps[sums] == NO_STEP]]),
        "levels below the plan": np.arange(first_aim, lp.height),
    }
    misses = {}
    for name, rows in ((name, rows) for name, rows in kinds.items() if len(rows)):
        columns = lp.width + np.arange(2 * len(rows))
        lp = lp.with_slack(np.tile(rows, 2), np.repeat([1.0, -1.0], len(rows)))
        if part.is_balance[rows[0]]:  # only demand can go unmet
            lp = _within_demand(part, lp, rows, columns[: len(rows)])
        misses[name] = Linear.of_columns(columns, np.tile(np.where(steps[rows] < kept, _NOW, 1.0), 2))
    return replace(part, lp=lp, measures=part.measures | misses, goals=[*misses, *part.goals])


def _within_demand(part: Program, lp: LinearProgram, balances: Indices, shortfall: Indices) -> LinearProgram:
    """Together with what goes unserved at a price. A `total` is never short: that is a broken limit instead."""
    terms, fixed = lp.matrix[balances].tocoo(), np.maximum(lp.row_upper[balances], 0)
    row, column = terms.row.astype(np.intp), terms.col.astype(np.intp)
    groups = [group for group in part.column_groups if group.by_step and group.tag.word in ("unserved", "demand")]
    counted = np.isin(column, joined(group.places for group in groups))
    within = entries(
        (len(balances), lp.width),
        (row[counted], column[counted], terms.data[counted]),
        (np.arange(len(balances)), shortfall, 1.0),
    )
    responds = np.isin(np.arange(len(balances)), row[np.isin(column, responding_columns(part))])
    return lp.bounded(shortfall, upper=np.where(responds, np.inf, fixed)).with_rows(within, upper=fixed)
