"""A matrix, and the nonlinear rows that go with it, as a Pyomo model for any solver or writer that Pyomo has."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression, replace_expressions

from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.ledger import Expression
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program


@without_garbage_collection()
def flat_model(program: Program | None, lp: LinearProgram, objective: Linear) -> Any:
    """Minimise `objective` over `lp` and `program.nonlinear`.

    `model.x[j]` is column j, `model.rows[i]` row i, and `model.nonlinear[k]` is `program.nonlinear[k]`. A row with no
    finite bound is left out. No Pyomo variable is fixed: a fixed column has equal bounds.
    """
    model = pyo.ConcreteModel(name="site")
    lower, upper, integer = lp.lower.tolist(), lp.upper.tolist(), lp.integer.tolist()
    model.x = pyo.Var(
        range(lp.width),
        within=lambda _, j: pyo.Integers if integer[j] else pyo.Reals,
        bounds=lambda _, j: (_finite(lower[j]), _finite(upper[j])),
    )
    x = list(model.x.values())
    ends, columns, values = lp.matrix.indptr.tolist(), lp.matrix.indices.tolist(), lp.matrix.data.tolist()
    row_lower, row_upper = lp.row_lower.tolist(), lp.row_upper.tolist()

    def weighted(weights: list[float], places: list[int]) -> Expression:
        terms = [MonomialTermExpression((weight, x[j])) for weight, j in zip(weights, places, strict=True)]
        # Pyomo refuses a constraint without a variable, and an empty row may still be what makes a program infeasible.
        return LinearExpression(terms or [MonomialTermExpression((0.0, one)) for one in x[:1]])

    def row(_: Any, i: int) -> Expression:
        low, high = _finite(row_lower[i]), _finite(row_upper[i])
        if low is None and high is None:
            return pyo.Constraint.Skip
        body = weighted(values[ends[i] : ends[i + 1]], columns[ends[i] : ends[i + 1]])
        return (body, low) if low == high else (low, body, high)

    model.rows = pyo.Constraint(range(lp.height), rule=row)
    used = objective.weights.nonzero()[0]
    model.objective = pyo.Objective(expr=weighted(objective.weights[used].tolist(), used.tolist()) + objective.constant)

    nonlinear = program.nonlinear if program else []
    column_of = {id(old): new for old, new in zip(program.variables, x, strict=False)} if program else {}
    model.nonlinear = pyo.Constraint(
        range(len(nonlinear)),
        rule=lambda _, k: replace_expressions(nonlinear[k].constraint.expr, column_of, remove_named_expressions=True),
    )
    return model


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
