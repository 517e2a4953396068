"""From a simulation's flows to a whole point of the model."""

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.solvers.accounts import with_cheapest_accounts
from hyhub.solvers.strategies.priority.plant import Plant


def completed(plant: Plant, flows: Floats) -> Floats:
    """The flows with all that follows from them: loads, open sizes, peaks, starts, wear and the sums in rules."""
    program, lp, x = plant.program, plant.program.lp, flows.copy()
    sizes = program.size_columns
    own_rows = np.setdiff1d(np.flatnonzero(~plant.users_rows), program.rows_where(lambda tag: tag.accounting))
    x[sizes] = lp.lower[sizes]
    for unit in program.curves:
        x[unit.load] = unit.load_at(x)
    for name, column in program.sizes.items():
        if lp.lower[column] < lp.upper[column]:
            x[column] = _least(lp, own_rows, np.array([column]), x)[0]
        if module := program.module_size(name):
            odd = program.odd_existing[column]
            x[program.modules[name]] = count = np.ceil((x[column] - odd) / module - 1e-9)
            x[column] = odd + count * module
    for columns in program.epigraph_variables:
        x[columns] = _least(lp, own_rows, columns, x)
    x = with_cheapest_accounts(program, x)
    # An inner sum is defined before the one that holds it.
    sums = (
        [group for group in groups if group.tag.rule and group.tag.role == "definition"]
        for groups in (program.column_groups, program.row_groups)
    )
    for columns, rows in zip(*sums, strict=True):
        definition = lp.matrix[rows.places]
        x[columns.places] = (lp.row_upper[rows.places] - definition @ x) / definition[:, columns.places].diagonal()
    return x


def _least(lp: LinearProgram, rows: Indices, columns: Indices, x: Floats) -> Floats:
    """The lowest values of columns that stand for a maximum, no two of which share a row that pushes them up."""
    found = lp.matrix[:, columns][rows].tocoo()
    pushed = (found.data < 0) & np.isinf(lp.row_lower[rows[found.row]])
    pushing, places = rows[found.row[pushed]], found.col[pushed]
    least = lp.lower[columns].copy()
    rise = (lp.row_upper[pushing] - lp.matrix[pushing] @ x) / found.data[pushed]
    np.maximum.at(least, places, x[columns][places] + rise)
    return least
