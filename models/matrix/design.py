"""The design variables of a program: those that are decided before the plant runs."""

import numpy as np

from hyhub.horizon import NO_STEP, Flags
from hyhub.models.matrix.program import Program, joined


def design_columns(program: Program) -> dict[str, int]:
    """By name: the sizes with a cost, and the other scalar variables that can't be raised freely."""
    sized, may_grow = program.case.sized(), _only_relaxes_operation(program)
    found = {
        f"{name}.size": column
        for name, column in program.sizes.items()
        if (name in sized and sized[name].size_has_cost) or not may_grow[column]
    }
    for group in program.column_groups:
        if group.tag.role == "user" and group.keys == [None] and not may_grow[group.first]:
            found[group.name] = group.first
    return found


def _only_relaxes_operation(program: Program) -> Flags:
    """The continuous columns whose increase keeps every schedule feasible."""
    may_grow = program.lp.without_rows(program.row_steps == NO_STEP).only_loosens() & ~program.lp.integer
    may_grow[joined(rows.matrix.indices[rows.matrix.data > 0].astype(np.intp) for rows in program.conditions)] = False
    may_grow[joined(unit.sizes for unit in program.curves)] = False
    may_grow[[size for size, _, _ in program.modular_sizes]] = False
    return may_grow
