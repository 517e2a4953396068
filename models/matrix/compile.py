"""Read a Pyomo model, with whatever a user added to it, into a `Program`."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn
from scipy import sparse

from hyhub.cases.rules.specs import OWN_COST
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.errors import InputError
from hyhub.horizon import Floats, Indices
from hyhub.models.build import goals_of
from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.ledger import Block, Expression, Variable
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix
from hyhub.models.matrix.program import (
    ConditionalRows,
    ExclusiveColumns,
    FlowColumns,
    Group,
    NonlinearRow,
    Program,
    StoreColumns,
    UnitColumns,
)
from hyhub.models.site import SiteModel
from hyhub.models.tags import is_in_force, tag_of

WRITTEN_OUT = "written_out"
"""The blocks in which `matrix.complete` restates discrete conditions. Their declarations are read instead."""

_READABLE = {pyo.Var, pyo.Constraint, pyo.Block, pyo.Expression, pyo.Objective, pyo.Param, pyo.Set, pyo.RangeSet}
_IDLE = {pyo.Suffix, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck}


class _NonlinearError(Exception):
    pass


class _Rows:
    """Gathers linear expressions as sparse rows.

    The few node types that the components produce are read directly, several times as fast as Pyomo's own
    visitor, which reads the rest.
    """

    def __init__(self, column_of: dict[int, int]) -> None:
        self.column_of = column_of
        self.columns: list[int] = []
        self.values: list[float] = []
        self.ends = [0]

    def gather(self, node: Expression, factor: float) -> float:
        """Add factor × node to the open row, and return its constant part."""
        kind = node.__class__
        if kind is VarData:
            self.columns.append(self.column_of[id(node)])
            self.values.append(factor)
            return 0.0
        if kind is MonomialTermExpression:
            coefficient, variable = node.args
            self.columns.append(self.column_of[id(variable)])
            self.values.append(factor * (coefficient if coefficient.__class__ is float else pyo.value(coefficient)))
            return 0.0
        if kind is float or kind is int:
            return factor * node  # type: ignore[no-any-return]
        if kind is LinearExpression or kind is SumExpression:
            constant = 0.0
            for term in node.args:
                constant += self.gather(term, factor)
            return constant
        if kind is ExpressionData or kind is ScalarExpression:
            return self.gather(node.expr, factor)
        if kind is ProductExpression and node.args[0].__class__ is float:
            return self.gather(node.args[1], factor * node.args[0])
        return self._gather_any(node, factor)

    def _gather_any(self, node: Expression, factor: float) -> float:
        if id(node) in self.column_of:
            self.columns.append(self.column_of[id(node)])
            self.values.append(factor)
            return 0.0
        if node.__class__.__name__ == "NegationExpression":
            return self.gather(node.args[0], -factor)
        terms = generate_standard_repn(node, quadratic=False)
        if not terms.is_linear():
            raise _NonlinearError
        self.columns += [self.column_of[id(variable)] for variable in terms.linear_vars]
        self.values += [factor * coefficient for coefficient in terms.linear_coefs]
        return factor * float(terms.constant)

    def add(self, expression: Expression) -> float:
        constant = self.gather(expression, 1.0)
        self.ends.append(len(self.columns))
        return constant

    def add_constraint(self, constraint: Any) -> tuple[float, float] | None:
        """Add a row and return its bounds; None, and no row, if the constraint is nonlinear."""
        relation = constraint.expr
        try:
            if relation.__class__ is InequalityExpression or relation.__class__ is EqualityExpression:
                left, right = relation.args
                limit = -self.gather(left, 1.0) - self.gather(right, -1.0)
                bounds = (limit if relation.__class__ is EqualityExpression else -np.inf, limit)
            else:
                constant = self.gather(constraint.body, 1.0)
                lower, upper = constraint.lb, constraint.ub
                bounds = (-np.inf if lower is None else lower - constant, np.inf if upper is None else upper - constant)
        except _NonlinearError:
            del self.columns[self.ends[-1] :], self.values[self.ends[-1] :]
            return None
        self.ends.append(len(self.columns))
        return bounds

    def matrix(self) -> Matrix:
        parts = (np.array(self.values, float), np.array(self.columns, np.int32), np.array(self.ends, np.int32))
        matrix = sparse.csr_array(parts, shape=(len(self.ends) - 1, len(self.column_of)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


class _Compiler:
    def __init__(self, model: SiteModel) -> None:
        self.model = model
        self.variables: list[Variable] = []
        self.column_groups: list[Group] = []
        for variable in _parts(model, pyo.Var, only_active=False):
            self.column_groups.append(self._group(variable, len(self.variables), list(variable.keys())))
            self.variables += variable.values()
        self.column_of = {id(variable): column for column, variable in enumerate(self.variables)}
        self.group_of = {id(group.component): group for group in self.column_groups}
        self.row_groups: list[Group] = []
        self.nonlinear: list[NonlinearRow] = []

    def _group(self, component: Any, first: int, keys: list[Any]) -> Group:
        by_step = component.index_set() is self.model.steps or getattr(component, "by_step", False)
        return Group(tag_of(component), first, keys, by_step, component)

    def columns(self, variable: Variable) -> Indices:
        """Empty for anything that is not a variable."""
        group = self.group_of.get(id(variable))
        return np.empty(0, dtype=np.intp) if group is None else group.places

    def linear_program(self) -> LinearProgram:
        rows = _Rows(self.column_of)
        limits: list[tuple[float, float]] = []
        curves = {id(block) for block in self.curve_blocks().values()}
        for constraint in _parts(self.model, pyo.Constraint):
            first, keys, tag = len(limits), [], tag_of(constraint)
            of_curve = id(constraint.parent_block()) in curves
            for key, row in constraint.items():
                if not row.active:
                    continue
                try:
                    bounds = rows.add_constraint(row)
                except KeyError:
                    raise InputError(f"{tag.name} uses a variable that is not part of the site's own model.") from None
                if bounds is None:
                    self.nonlinear.append(NonlinearRow(tag, row, of_curve))
                else:
                    keys.append(key)
                    limits.append(bounds)
            self.row_groups.append(self._group(constraint, first, keys))
        row_lower, row_upper = np.array(limits, dtype=float).reshape(-1, 2).T.copy()
        return LinearProgram(rows.matrix(), row_lower, row_upper, *self._column_limits())

    def _column_limits(self) -> tuple[Floats, Floats, Any]:
        def limits(one: Variable) -> tuple[float | None, float | None, bool]:
            return (one.value, one.value, one.is_integer()) if one.fixed else (*one.bounds, one.is_integer())

        plain, free = pyo.NonNegativeReals, (0, None, False)
        table = [
            free if one._domain is plain and one._lb is None and one._ub is None and not one._fixed else limits(one)
            for one in self.variables
        ]
        lower, upper, integer = np.array(table, dtype=float).reshape(-1, 3).T
        return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper), integer > 0

    def rows_of(self, expressions: Iterable[Expression]) -> tuple[Matrix, Floats]:
        rows = _Rows(self.column_of)
        constants = np.array([rows.add(expression) for expression in expressions])
        return rows.matrix(), constants

    def measure(self, expressions: Iterable[Expression], name: str) -> Linear:
        try:
            matrix, constants = self.rows_of(expressions)
        except _NonlinearError:
            raise InputError(
                f"{name} is not linear. Give the nonlinear part a variable of its own, and set it in a constraint."
            ) from None
        return Linear(np.asarray(matrix.sum(axis=0), dtype=float), float(constants.sum()))

    def measures(self) -> dict[str, Linear]:
        ledger = self.model.ledger
        found = {
            name: self.measure([cost.expr], f"The cost of {name}") for name, cost in self.model.subsystem_cost.items()
        }
        found |= {
            "total_cost": sum(found.values(), Linear(np.zeros(len(self.variables)))),
            "emissions": self.measure([self.model.emissions.expr], "emissions"),
            "investment": self.measure(ledger.investments, "investment"),
        }
        if RISK_GOAL in goals_of(self.model.case):
            found[RISK_GOAL] = self.measure([ledger.objective], "The risk-weighted cost")
        return found

    def users_objective(self) -> Linear | None:
        objectives = list(self.model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"The model has {len(objectives)} active objectives. Leave exactly one active.")
        objective = objectives[0]
        is_as_built = objective.expr is self.model.ledger.objective and objective.is_minimizing()
        if is_as_built and "objective" not in goals_of(self.model.case):
            return None
        return self.measure([objective.expr], "The objective") * (1.0 if objective.is_minimizing() else -1.0)

    def exclusions(self) -> Iterator[ExclusiveColumns]:
        own_costs = self.model.expected_costs(lambda cost: cost.kind == OWN_COST.name)
        priced = self.measure(own_costs, "A cost").weights != 0
        for one in self.model.ledger.exclusions:
            if is_in_force(one.block):
                columns = np.column_stack([[self.column_of[id(step)] for step in flow.values()] for flow in one.flows])
                yield ExclusiveColumns(
                    tag_of(one.block), one.owner, columns, one.harmless and not priced[columns].any()
                )

    def conditions(self) -> Iterator[ConditionalRows]:
        for one in self.model.ledger.conditions:
            if is_in_force(one.block):
                matrix, constants = self.rows_of(one.excess)
                listed = [self.column_of[id(switch)] for switch in one.switch] if one.keys else None
                switches = np.array(listed) if listed else self.columns(one.switch)
                yield ConditionalRows(tag_of(one.block), one.owner, matrix, -constants, switches, one.when, one.keys)

    def curve_blocks(self) -> dict[str, Block]:
        ledger = self.model.ledger
        return {name: ledger.blocks[name].curve for name, unit in ledger.conversions.items() if unit.spec.has_curves}

    def units(self) -> Iterator[UnitColumns]:
        ledger = self.model.ledger
        for name, unit in ledger.conversions.items():
            block = ledger.blocks[name]
            sizes = np.array([self.column_of[id(size)] for size in self.model.size_by_step(unit.size_name)])
            yield UnitColumns(
                part=block.hyhub_part,
                owner=unit.size_name,
                spec=unit.spec,
                sizes=sizes,
                rating=unit.rating,
                flows={
                    carrier: self.columns(flow) for carrier, flow in unit.flows.items() if id(flow) in self.group_of
                },
                load=self.columns(block.component("part_load")),
                switches=self.columns(block.component("on")),
                starts=self.columns(block.component("started")),
                load_base=self.columns(block.size_on) if unit.spec.has_curves_by_module else sizes,
            )

    def flows(self) -> list[FlowColumns]:
        ledger, prices = self.model.ledger, self.model.ledger.merit_order
        return [
            FlowColumns(port, self.columns(ledger.quantities[port.name]), port.name in prices, prices.get(port.name))
            for port in ledger.ports
        ]

    def balances(self) -> dict[str, Indices]:
        rows = {id(group.component): group.places for group in self.row_groups if group.keys}
        return {carrier: rows[id(one)] for carrier, one in self.model.ledger.balances.items() if id(one) in rows}


def _parts(block: Block, kind: type, *, only_active: bool = True) -> Iterator[Any]:
    for part in block.component_objects(descend_into=False):
        if only_active and not part.active:
            continue
        if part.ctype is kind:
            yield part
        elif part.ctype is pyo.Block and part.local_name != WRITTEN_OUT:
            for child in part.values():
                if child.active or not only_active:
                    yield from _parts(child, kind, only_active=only_active)
        elif only_active and part.ctype not in _READABLE | _IDLE:
            raise InputError(
                f"{part.name}: hyhub can't solve a model that holds a {part.ctype.__name__}. "
                "Transform it into plain variables and constraints first."
            )


@without_garbage_collection()
def compile_model(model: SiteModel) -> Program:
    compiler, ledger = _Compiler(model), model.ledger
    lp, measures, goals = compiler.linear_program(), compiler.measures(), goals_of(model.case)
    if (objective := compiler.users_objective()) is not None:
        measures["objective"], goals = objective, ["objective", "total_cost"]
    units, curves = list(compiler.units()), compiler.curve_blocks()
    return Program(
        case=model.case,
        snapshots=model.snapshots,
        lp=lp,
        measures=measures,
        goals=goals,
        row_groups=compiler.row_groups,
        column_groups=compiler.column_groups,
        sizes={name: compiler.column_of[id(size)] for name, size in ledger.sizes.items()},
        exclusions=list(compiler.exclusions()),
        conditions=list(compiler.conditions()),
        units=units,
        curves=[unit for unit in units if unit.name in curves and curves[unit.name].active],
        flows=compiler.flows(),
        stores=[
            StoreColumns(name, dynamics, compiler.columns(ledger.blocks[name].level))
            for name, dynamics in ledger.stores.items()
        ],
        balances=compiler.balances(),
        modules={name: compiler.column_of[id(count)] for name, count in ledger.modules.items()},
        nonlinear=compiler.nonlinear,
        variables=compiler.variables,
        states=[compiler.columns(variable) for variable in ledger.states],
        epigraph_variables=[compiler.columns(variable) for variable in ledger.epigraph_variables],
    )


def as_rows(program: Program, quantities: dict[str, Iterable[Expression]]) -> dict[str, tuple[Matrix, Floats]]:
    """Several lists of linear Pyomo expressions, each as a matrix and its constants."""
    column_of = {id(variable): column for column, variable in enumerate(program.variables)}
    found = {}
    for name, expressions in quantities.items():
        rows = _Rows(column_of)
        constants = np.array([rows.add(expression) for expression in expressions])
        found[name] = rows.matrix(), constants
    return found
