"""Unit commitment in kW of size, which needs no big-M.

Each row on a unit's switches and starts is multiplied by its size. With the size at most U, the columns `on` and
`started` then stand for size × on / U and size × started / U. That never overstates a start's cost, and is exact where
the size is U. So it is a relaxation, and a tight one within a narrow range of the size.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries, widened
from hyhub.models.matrix.program import ConditionalRows, Program, joined


def committed_sizes(program: Program, objective: Linear) -> dict[int, Indices]:
    """The switch and start columns, by size column, of units with starts. Units switched by module are left out."""
    lp, found = program.lp, dict[int, Indices]()
    for size in dict.fromkeys(joined(unit.sizes for unit in program.units if len(unit.starts)).tolist()):
        decisions = ((unit, one) for unit in program.units for one in (unit.switches, unit.starts) if len(one))
        own = joined(columns[unit.sizes == size] for unit, columns in decisions)
        is_binary = np.all((lp.lower[own] == 0) & (lp.upper[own] == 1))
        if is_binary and np.all(objective.padded(lp.width)[own] >= 0):
            found[size] = own
    return found


def in_kw(program: Program, lp: LinearProgram, sizes: dict[int, Indices]) -> LinearProgram:
    """`lp` with commitment in kW, where U is each size's upper bound. The rows are the same for any bounds."""
    for size, own in sizes.items():
        is_own = np.isin(np.arange(lp.width), own)
        conditions = [rows for rows in program.unit_conditions if is_own[rows.switches[0]]]
        most, switches = lp.upper[size], np.unique(joined(rows.switches for rows in conditions))
        scale = most if 0 < most < np.inf else 1.0
        sized = _with_logic_times_size(lp, size, is_own, scale)
        steps = np.arange(len(switches))
        rows = [entries((len(steps), lp.width), (steps, switches, scale), (steps, size, -1.0))]
        ratios = _max_per_size(lp, size)
        gated = joined(one.matrix.indices.astype(np.intp) for one in conditions if one.when == 0)
        rows += [_perspective(one, lp, size, scale, ratios, gated) for one in conditions]
        sized = sized.with_rows(sparse.vstack(rows, format="csr"), upper=0)
        if most == np.inf:
            sized = sized.without_rows(np.asarray(abs(sized.matrix) @ is_own > 0))
        lp = sized
    return lp


def _with_logic_times_size(lp: LinearProgram, size: int, is_own: Flags, most: float) -> LinearProgram:
    """Multiply the rows on commitment alone by size / U. Others stay only if smaller commitment can't violate them."""
    has_own, has_other = (np.asarray(abs(lp.matrix) @ flags > 0) for flags in (is_own, ~is_own))
    rises, falls = (np.asarray(part @ is_own != 0) for part in (lp.matrix.maximum(0), lp.matrix.minimum(0)))
    has_lower, has_upper = np.isfinite(lp.row_lower), np.isfinite(lp.row_upper)
    is_logic = has_own & ~has_other & ((has_lower != has_upper) | (lp.row_lower == lp.row_upper))
    logic = np.flatnonzero(is_logic)
    limits = np.where(has_upper, lp.row_upper, lp.row_lower)[logic]
    return replace(
        lp,
        matrix=lp.matrix + entries(lp.matrix.shape, (logic, size, -limits / most)),
        row_lower=np.where(is_logic & has_lower, 0.0, np.where(rises, -np.inf, lp.row_lower)),
        row_upper=np.where(is_logic & has_upper, 0.0, np.where(falls, np.inf, lp.row_upper)),
    )


def _max_per_size(lp: LinearProgram, size: int) -> Floats:
    """Each column's tightest limit as a multiple of the size, from the rows Σ factor × flow ≤ size."""
    of_size = lp.matrix[:, [size]].toarray().ravel()
    is_limit = (of_size < 0) & (lp.row_upper == 0) & (np.asarray((lp.matrix < 0).sum(axis=1)).ravel() == 1)
    rows = np.flatnonzero(is_limit & np.asarray(abs(lp.matrix) @ (lp.lower < 0) == 0))
    terms, ratios = lp.matrix[rows].maximum(0).tocoo(), np.full(lp.width, np.inf)
    np.minimum.at(ratios, terms.col, -of_size[rows[terms.row]] / terms.data)
    return ratios


def _perspective(
    rows: ConditionalRows, lp: LinearProgram, size: int, most: float, ratios: Floats, gated: Indices
) -> Matrix:
    """The perspective form: size × on in place of the size. Rows for which that isn't valid are left out."""
    matrix, steps = widened(rows.matrix, lp.width), np.arange(len(rows.limit))
    if rows.when == 0:
        per_size = np.asarray(matrix.maximum(0) @ np.where(np.isinf(ratios), 0, ratios))
        valid = np.asarray(matrix.maximum(0) @ np.isinf(ratios) == 0)
        changed = matrix + entries(matrix.shape, (steps, rows.switches, -per_size * most))
    else:
        per_size, may_run = matrix[:, [size]].toarray().ravel(), ~np.isin(np.arange(lp.width), np.append(gated, size))
        valid = np.asarray(matrix.maximum(0) @ may_run == 0)
        changed = matrix + entries(matrix.shape, (steps, rows.switches, per_size * most), (steps, size, -per_size))
    changed.eliminate_zeros()
    return changed[np.flatnonzero(valid & (rows.limit == 0) & np.asarray(abs(matrix) @ (lp.lower < 0) == 0))]
