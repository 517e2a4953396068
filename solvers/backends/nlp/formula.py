"""Nonlinear rows as plain trees: read from Pyomo once, then rendered for any solver in any process."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from hyhub.errors import InputError

if TYPE_CHECKING:
    from hyhub.models.matrix.program import Program

Formula: TypeAlias = float | int | tuple[Any, ...]
"""A float is a constant, an int is a column, and a tuple is an operation followed by its operands."""

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: sum(terms),
    "prod": operator.mul,
    "mon": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}
_SMOOTH_FUNCTIONS = frozenset(
    {"exp", "log", "log10", "sqrt"}
    | {arc + f + h for f in ("sin", "cos", "tan") for arc in ("", "a") for h in ("", "h")}
)


@dataclass(frozen=True)
class FormulaRow:
    """lower ≤ formula ≤ upper."""

    name: str
    formula: Formula
    lower: float
    upper: float
    of_curve: bool = False


def formula_rows(program: "Program") -> list[FormulaRow]:
    column_of = {id(variable): column for column, variable in enumerate(program.variables)}
    return [
        FormulaRow(
            row.name,
            _read(row.constraint.body, column_of, row.name),
            -math.inf if row.constraint.lb is None else float(row.constraint.lb),
            math.inf if row.constraint.ub is None else float(row.constraint.ub),
            row.of_curve,
        )
        for row in program.nonlinear
    ]


def _read(node: Any, column_of: dict[int, int], name: str) -> Formula:
    if not hasattr(node, "is_potentially_variable"):
        return float(node)
    if not node.is_potentially_variable():
        return float(node())
    if node.is_variable_type():
        if id(node) not in column_of:
            raise InputError(f"{name} uses a variable that is not part of the site's own model.")
        return column_of[id(node)]
    if node.is_named_expression_type():
        return _read(node.expr, column_of, name)
    operation = node.getname()
    if operation not in _ARITHMETIC and operation not in _SMOOTH_FUNCTIONS:
        raise InputError(
            f"{name} uses {operation}, which an NLP solver can't differentiate. "
            "Write it with arithmetic, powers, exp, log, sqrt or trigonometric functions."
        )
    return (operation, *(_read(operand, column_of, name) for operand in node.args))


def render(formula: Formula, x: Any, library: Any) -> Any:
    """The formula in terms of `x`, with functions such as `exp` taken from `library` (casadi or pyomo.environ)."""
    if isinstance(formula, float):
        return formula
    if isinstance(formula, int):
        return x[formula]
    operation, *operands = formula
    function = _ARITHMETIC.get(operation) or getattr(library, operation)
    return function(*(render(operand, x, library) for operand in operands))
