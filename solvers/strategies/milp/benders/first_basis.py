"""A first basis for a long dispatch, joined from those of short windows. A cold start takes several times as long."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.solvers.backends.highs import open_highs, status_of
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

_Status = highspy.HighsBasisStatus
STEPS_PER_WINDOW = 168
_STRETCHES = 2
"""The windows are solved in this many runs, side by side where threads allow. The basis doesn't depend on that."""


def basis_by_windows(
    lp: LinearProgram, costs: Floats, column_steps: Indices, row_steps: Indices, threads: int | None, watch: Watch
) -> Any:
    """Rows over many steps are left out of the windows, unless they are missed even at the full price of slack."""
    column_status, row_status, x = _solve_windows(lp, costs, column_steps, row_steps, threads, watch)
    wide = np.flatnonzero(row_steps < 0)
    if len(missed := wide[lp.row_excess(x)[wide] > 1e-6]):
        terms, over = lp.matrix[missed], (np.asarray(lp.matrix @ x) > lp.row_upper)[missed]
        # The slack columns come last, and so end each row.
        ends = [
            terms.indptr[n + 1] - (1 if (terms.data[terms.indptr[n + 1] - 1] < 0) == high else 2)
            for n, high in enumerate(over)
        ]
        slack = terms.indices[ends]
        priced = costs - terms.T @ (costs[slack] / terms.data[ends])
        again = _solve_windows(lp, priced, column_steps, row_steps, threads, watch)
        if np.all(lp.row_excess(again[2])[missed] > 1e-6):
            column_status, row_status, _ = again
            column_status[slack] = _Status.kBasic
            row_status[missed] = [_Status.kUpper if high else _Status.kLower for high in over]
    joined = highspy.HighsBasis()
    joined.col_status, joined.row_status = column_status.tolist(), row_status.tolist()
    joined.alien = False
    return joined


def _solve_windows(
    lp: LinearProgram, costs: Floats, column_steps: Indices, row_steps: Indices, threads: int | None, watch: Watch
) -> tuple[Any, Any, Floats]:
    """The status of each column and row, and the point."""
    whole = np.nan_to_num(lp.lower, neginf=0)
    column_status, row_status = np.full(lp.width, _Status.kLower, object), np.full(lp.height, _Status.kBasic, object)
    windows = _windows(column_steps, row_steps)

    def solve_in_turn(stretch: Indices) -> None:
        x, basis = np.nan_to_num(lp.lower, neginf=0), None
        for window in (windows[position] for position in stretch):
            if watch.expired:
                return
            columns, rows, objective = window.columns, window.rows, Linear(costs[window.columns])
            highs = open_highs(
                window.cut(lp, x), objective, Options(), presolve="off", simplex_dual_edge_weight_strategy=1
            )
            if basis is not None:
                highs.setBasis(basis)
            highs.run()
            if status_of(highs) == "optimal":
                basis, x[columns] = highs.getBasis(), highs.getSolution().col_value
                whole[columns] = x[columns]
                column_status[columns] = np.fromiter(basis.col_status, object, len(columns))
                row_status[rows] = np.fromiter(basis.row_status, object, len(rows))

    with ThreadPoolExecutor(min(threads or _STRETCHES, _STRETCHES)) as pool:
        list(pool.map(solve_in_turn, np.array_split(np.arange(len(windows)), _STRETCHES)))
    return column_status, row_status, whole


def _windows(column_steps: Indices, row_steps: Indices) -> list[Window]:
    columns, rows = (StepIndex(steps // STEPS_PER_WINDOW) for steps in (column_steps, row_steps))
    count = min(column_steps.max(), row_steps.max()) // STEPS_PER_WINDOW + 1
    return [Window(columns.between(n, n + 1), rows.between(n, n + 1)) for n in range(count)]
