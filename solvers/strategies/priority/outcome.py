"""From a simulation's flows to a whole point of the model, and the constraints that this point breaks."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.solvers.accounts import with_cheapest_accounts
from hyhub.solvers.strategies.priority.plant import Plant

_SLIGHT = 5e-7
"""A breach below this is rounding. The audit lets twice as much pass."""


def completed(plant: Plant, flows: Floats) -> Floats:
    """The flows with all that follows from them: loads, open sizes, peaks, starts, wear and the sums in rules."""
    program, lp, x = plant.program, plant.program.lp, flows.copy()
    sizes, own_rows = program.size_columns, np.flatnonzero(~plant.users_rows)
    x[sizes] = lp.lower[sizes]
    for unit in program.curves:
        if size := unit.rating * x[unit.size]:
            x[unit.load] = np.minimum(x[unit.flows[unit.spec.rated]] / size, 1)
    for name, column in program.sizes.items():
        if lp.lower[column] < lp.upper[column]:
            x[column] = _least(lp, own_rows, np.array([column]), x)[0]
        if module := program.module_size(name):
            x[program.modules[name]] = count = np.ceil(x[column] / module - 1e-9)
            x[column] = count * module
    for columns in program.ceilings:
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


def broken_rules(program: Program, x: Floats) -> dict[str, dict[str, Any]]:
    """For each constraint that is broken: how often, and by how much at worst, in its own terms.

    Balances and the stores' ends are left out, since the surplus, the shortfall and the drift tell of those.
    """
    lp, case = program.lp, program.case
    activity = lp.matrix @ x
    excess = np.maximum(lp.row_lower - activity, activity - lp.row_upper) * (lp.row_excess(x) > 1e-10)
    told = {f"{name}.balance" for name in case.carriers}
    told |= {f"{name}.{word}" for name in case.components for word in ("cyclic", "continuity")}
    found: dict[str, list[float]] = {}

    def note(name: str, amounts: Floats) -> None:
        if name not in told and np.any(amounts > _SLIGHT):
            found.setdefault(name, []).extend(amounts[amounts > _SLIGHT].tolist())

    for group in program.row_groups:
        note(group.name, excess[group.places])
    outside = np.maximum(lp.lower - x, x - lp.upper)
    for group in program.column_groups:
        note(f"the bounds of {group.name}", outside[group.places])
    if users := [row for row in program.nonlinear if not row.of_curve]:
        value_of = dict(zip(map(id, program.variables), x.tolist(), strict=True))
        for row in users:
            note(row.name, np.array([_excess(row.constraint, value_of)]))
    return {name: {"times": len(amounts), "worst": max(amounts)} for name, amounts in found.items()}


def _excess(constraint: Any, value_of: dict[int, float]) -> float:
    """A constraint that has no value at the point, as with a division by zero, counts as off by 1."""
    for variable in identify_variables(constraint.body):
        variable.set_value(value_of[id(variable)], skip_validation=True)
    try:
        value = float(pyo.value(constraint.body, exception=False))
    except (ArithmeticError, TypeError):
        return 1.0
    lower, upper = constraint.lb, constraint.ub
    return float(max(0.0 if lower is None else lower - value, 0.0 if upper is None else value - upper))
