"""Of all duals that fit a plan, the smallest. At a degenerate point there are many, and a solver may give any."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program
from hyhub.results.slopes import is_tight
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.solution import Duals
from hyhub.solvers.watch import Watch

_TIME_LIMIT = 5.0
_MAX_REVENUE_RATIO = 3.0
"""Duals seem inflated if the demand, at its marginal prices, is worth more than this many times the plan's cost."""


def least_duals(program: Program, x: Floats, duals: Duals) -> Duals:
    """Solve an LP for the smallest duals, but only if some seem inflated. Dual feasibility gets no worse."""
    lp, y, costs = program.lp, duals.rows[: program.lp.height], program.measures[duals.goal].padded(program.lp.width)
    at_lower, at_upper = (abs(x - bounds) <= FLOW_TOLERANCE for bounds in (lp.lower, lp.upper))
    is_idle, is_shown = np.asarray(abs(lp.matrix) @ ~(at_lower | at_upper) == 0), _shown_rows(program)
    activity = np.asarray(lp.matrix @ x)
    binds = np.array([is_tight(abs(activity - side), lp.matrix, x) for side in (lp.row_lower, lp.row_upper)])
    demands = np.where(program.is_balance & np.isfinite(lp.row_upper), lp.row_upper, 0)
    if abs(y) @ abs(demands) > _MAX_REVENUE_RATIO * (abs(costs) @ abs(x)) + 1e-6:
        rows = np.flatnonzero(binds.any(axis=0))
    elif _any_idle_inflated(program, y, is_idle, is_shown):
        rows = np.flatnonzero(is_idle & binds.any(axis=0))
    else:
        return duals
    columns = np.flatnonzero((abs(lp.matrix[rows]).sum(axis=0) > 0) & (lp.lower < lp.upper))
    reduced, part = (costs - lp.matrix.T @ y)[columns], sparse.csr_array(lp.matrix[rows][:, columns].T)
    now = part @ y[rows]
    # dual = positive part − negative part. A part may grow only if the row binds on that side.
    choice = LinearProgram(
        sparse.hstack([part, -part], format="csr"),
        np.where(at_lower[columns], -np.inf, now + np.minimum(reduced, 0) * at_upper[columns]),
        np.where(at_upper[columns], np.inf, now + np.maximum(reduced, 0) * at_lower[columns]),
        np.zeros(2 * len(rows)),
        np.where(binds[:, rows].ravel(), np.inf, np.maximum(np.append(y[rows], -y[rows]), 0)),
        np.zeros(2 * len(rows), dtype=bool),
    )
    found = Highs().solve(Request(choice, Linear(np.tile(is_shown[rows].astype(float), 2)), watch=Watch(_TIME_LIMIT)))
    if found.x is None or found.ending != "optimal":
        return duals
    least = duals.rows.copy()
    least[rows] = found.x[: len(rows)] - found.x[len(rows) :]
    return replace(duals, rows=least)


def _shown_rows(program: Program) -> Flags:
    """Balances and the user's own rows: those whose duals a result shows."""
    shown = program.is_balance.copy()
    shown[program.rows_where(lambda tag: tag.role == "user")] = True
    return shown


def _any_idle_inflated(program: Program, y: Floats, is_idle: Flags, is_shown: Flags) -> bool:
    """Whether an idle rule has a price, or an idle balance a higher one than the carrier's other balances.

    A row is idle if all its columns are at a bound.
    """
    if np.any(abs(y[is_idle & is_shown & ~program.is_balance]) > 1e-9):
        return True
    return any(
        np.max(abs(y[rows[is_idle[rows]]]), initial=0) > np.max(abs(y[rows[~is_idle[rows]]]), initial=0) + 1e-9
        for rows in program.balances.values()
    )
