"""Sort a program's columns into design and dispatch, and put a point back together from the two."""

import numpy as np

from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program, joined
from hyhub.models.snapshots import NO_STEP
from hyhub.solvers.strategies.milp.benders.split import Staged, UnsuitedError
from hyhub.solvers.strategies.milp.benders.subproblem import Evaluation

_DENSE_ENTRIES = 200
"""A column without a step, such as a month's peak, is part of the design if it stands in this many rows."""
_MOST_DESIGN_COLUMNS = 400
_LOCAL_STEPS = 200


def switch_columns(program: Program) -> Indices:
    """The on/off binaries, and the starts that follow from them."""
    parts = [rows.switches for rows in program.conditions] + [unit.starts for unit in program.units]
    return np.unique(joined(parts))


def stage(program: Program, lp: LinearProgram, objective: Linear) -> Staged:
    """`lp` is the program's own, perhaps with more rows and tighter bounds. Its switches count as constants."""
    steps, stepless = program.column_steps, program.column_steps == NO_STEP
    entries = np.bincount(lp.matrix.indices, minlength=lp.width)
    is_design = stepless & (lp.integer | (entries >= _DENSE_ENTRIES))
    is_design[program.size_columns] = True
    unlimited = _free_to_grow(program, lp, objective, is_design)
    lp = lp.held(unlimited, lp.upper[unlimited])
    is_constant = unlimited | (stepless & (lp.lower == lp.upper))
    is_constant[switch_columns(program)] = True
    design, dispatch = (np.flatnonzero(chosen & ~is_constant) for chosen in (is_design, ~is_design))
    if len(design) > _MOST_DESIGN_COLUMNS:
        raise UnsuitedError(f"the case has {len(design)} sizes and peaks, more than {_MOST_DESIGN_COLUMNS}")
    balances = np.pad(program.is_balance, (0, lp.height - program.lp.height))
    return Staged(lp, objective, design, dispatch, steps, _row_steps(program, lp), balances)


def _free_to_grow(program: Program, lp: LinearProgram, objective: Linear, is_design: Flags) -> Flags:
    """The sizes that cost nothing and only ever loosen a row. They may as well be as large as allowed."""
    free: Flags = is_design & ~lp.integer & (objective.padded(lp.width) == 0)
    free[[program.sizes[rows.owner] for rows in program.conditions]] = False
    terms = lp.matrix[:, free].tocoo()
    tightens = np.isfinite(np.where(terms.data > 0, lp.row_upper[terms.row], lp.row_lower[terms.row]))
    free[np.flatnonzero(free)[terms.col[tightens]]] = False
    return free


def _row_steps(program: Program, lp: LinearProgram) -> Indices:
    """A row that has no step of its own takes the last one in it, unless it spans many."""
    steps = np.pad(program.row_steps, (0, lp.height - len(program.row_steps)), constant_values=NO_STEP)
    rows = np.flatnonzero(steps == NO_STEP)
    terms = lp.matrix[rows].tocoo()
    timed = program.column_steps[terms.col] != NO_STEP
    first, last = np.full(len(rows), program.snapshots.count), np.full(len(rows), NO_STEP)
    np.minimum.at(first, terms.row[timed], program.column_steps[terms.col[timed]])
    np.maximum.at(last, terms.row[timed], program.column_steps[terms.col[timed]])
    steps[rows] = np.where(last - first < _LOCAL_STEPS, last, NO_STEP)
    return steps


def whole_point(staged: Staged, own: LinearProgram, found: Evaluation) -> Floats:
    """An evaluation in the program's columns. A size that was left free to grow takes the least value that will do."""
    x = np.where(staged.lp.lower == staged.lp.upper, staged.lp.lower, np.clip(0, staged.lp.lower, staged.lp.upper))
    x[staged.design], x[staged.dispatch] = found.design, found.x[: len(staged.dispatch)]
    grown = np.flatnonzero((staged.column_steps == NO_STEP) & (staged.lp.lower > own.lower))
    x[grown] = np.maximum(own.lower[grown], 0)
    for column in grown:
        terms = own.matrix[:, [column]].tocoo()
        activity = own.matrix[terms.row] @ x
        limit = np.where(terms.data > 0, own.row_lower[terms.row], own.row_upper[terms.row])
        x[column] = min(x[column] + np.max((limit - activity) / terms.data, initial=0.0), own.upper[column])
    return x
