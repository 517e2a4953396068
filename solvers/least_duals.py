"""Of all duals that fit a plan, the smallest. Where nothing flows there are many, and a solver may give any."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hyhub.cases.horizon import Flags, Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.solution import Duals
from hyhub.solvers.watch import Watch

_SECONDS = 10.0


def least_duals(program: Program, x: Floats, duals: Duals) -> Duals:
    """Only rows whose columns all rest on a bound change. No column gains a reason to leave its bound."""
    lp, y = program.lp, duals.rows[: program.lp.height]
    at_lower, at_upper = (abs(x - bounds) <= FLOW_TOLERANCE for bounds in (lp.lower, lp.upper))
    is_idle = np.asarray(abs(lp.matrix) @ ~(at_lower | at_upper) == 0)
    if not _any_inflated(program, y, is_idle, is_shown := _shown_rows(program)):
        return duals
    rows, activity = np.flatnonzero(is_idle), lp.matrix @ x
    columns = np.flatnonzero((abs(lp.matrix[rows]).sum(axis=0) > 0) & (lp.lower < lp.upper))
    reduced = (program.measures[duals.goal].padded(lp.width) - lp.matrix.T @ y)[columns]
    part = sparse.csr_array(lp.matrix[rows][:, columns].T)
    now = part @ y[rows]
    # Each dual is a rise less a fall, and may have either only where its row binds on that side.
    binds = np.concatenate([abs(activity - side)[rows] <= FLOW_TOLERANCE for side in (lp.row_lower, lp.row_upper)])
    choice = LinearProgram(
        sparse.hstack([part, -part], format="csr"),
        np.where(at_upper[columns], now + np.minimum(reduced, 0), -np.inf),
        np.where(at_lower[columns], now + np.maximum(reduced, 0), np.inf),
        np.zeros(2 * len(rows)),
        np.where(binds, np.inf, np.maximum(np.append(y[rows], -y[rows]), 0)),
        np.zeros(2 * len(rows), dtype=bool),
    )
    found = Highs().solve(Request(choice, Linear(np.tile(is_shown[rows].astype(float), 2)), watch=Watch(_SECONDS)))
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


def _any_inflated(program: Program, y: Floats, is_idle: Flags, is_shown: Flags) -> bool:
    """Whether an idle rule has a price, or an idle balance a larger one than its carrier has where it flows."""
    if np.any(abs(y[is_idle & is_shown & ~program.is_balance]) > 1e-9):
        return True
    return any(
        np.max(abs(y[rows[is_idle[rows]]]), initial=0) > np.max(abs(y[rows[~is_idle[rows]]]), initial=0) + 1e-9
        for rows in program.balances.values()
    )
