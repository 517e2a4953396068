"""The compiled model: its matrix, what its rows and columns mean, and what the matrix alone can't say."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hyhub.cases.components import Converter
from hyhub.cases.pathway import whole_of
from hyhub.cases.schema import Case, Part
from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.index.steps import Snapshots
from hyhub.models.ledger import Port, StoreDynamics
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix
from hyhub.models.tags import Tag

FLOW_TOLERANCE = 1e-7
"""A flow below this many kW is no flow."""


@dataclass(frozen=True)
class Tagged:
    tag: Tag

    @property
    def name(self) -> str:
        return self.tag.name


@dataclass(frozen=True)
class Group(Tagged):
    """The neighbouring rows of one Pyomo constraint, or columns of one variable."""

    first: int
    keys: list[Any]
    by_step: bool
    component: Any = None

    @property
    def places(self) -> Indices:
        return np.arange(self.first, self.first + len(self.keys))


@dataclass(frozen=True)
class ExclusiveColumns(Tagged):
    """In each row of `columns`, which is a step, at most one column may be positive."""

    owner: str
    columns: Indices
    harmless: bool = False

    def broken(self, x: Floats) -> Flags:
        return np.asarray(np.count_nonzero(x[self.columns] > FLOW_TOLERANCE, axis=1) > 1)

    def running(self, x: Floats) -> Flags:
        return np.asarray(np.any(x[self.columns] > FLOW_TOLERANCE, axis=1))

    def chosen_flow(self, x: Floats, steps: Flags | Indices) -> Indices:
        """The flow to keep in each of the steps: the largest in x.

        Where x runs two flows at once for several steps, they take turns in proportion to their sizes.
        """
        flows = x[self.columns]
        chosen, credit, last = np.argmax(flows, axis=1), np.zeros(flows.shape[1]), -2
        # Where running both ways gains nothing, the larger flow alone does just as well.
        for step in [] if self.harmless else np.flatnonzero(self.broken(x)).tolist():
            credit = flows[step] / flows[step].sum() + (credit if step == last + 1 else 0)
            chosen[step], last = np.argmax(np.where(flows[step] > FLOW_TOLERANCE, credit, -np.inf)), step
            credit[chosen[step]] -= 1
        return np.asarray(chosen[steps])

    def all_but_largest(self, x: Floats, steps: Flags | Indices) -> Indices:
        """The columns to fix to zero in some steps, so that only the chosen flow of each is left."""
        columns = self.columns[steps]
        return np.asarray(columns[np.arange(columns.shape[1]) != self.chosen_flow(x, steps)[:, None]])


@dataclass(frozen=True)
class ConditionalRows(Tagged):
    """Row t of matrix · x ≤ limit must hold if the binary column `switches[t]` equals `when`.

    A unit's have a row for each step, and its size as their owner. Those of a rule with an `if` may be any rows.
    """

    owner: str
    matrix: Matrix
    limit: Floats
    switches: Indices
    when: int
    keys: list[Any] = field(default_factory=list)
    """Of a rule's rows: their steps or periods."""

    @property
    def of_rule(self) -> bool:
        return self.tag.role == "user"

    def broken(self, x: Floats) -> Flags:
        """Those in force that x breaks. A rule's may sum a year, and are right only to a share of their terms."""
        rounding = 1e-8 * np.asarray(abs(self.matrix) @ abs(x[: self.matrix.shape[1]])) if self.of_rule else 0
        return np.asarray(self.in_force(x) & (self.excess(x) > FLOW_TOLERANCE + rounding))

    def excess(self, x: Floats) -> Floats:
        """By how much each row would be broken if it were in force."""
        return np.asarray(self.matrix @ x[: self.matrix.shape[1]] - self.limit)

    def in_force(self, x: Floats) -> Flags:
        return np.asarray(np.round(x[self.switches]) == self.when)


@dataclass(frozen=True)
class UnitColumns:
    """A converter or a mode. Its own size is `rating` times that of `owner`."""

    part: Part
    owner: str
    spec: Converter
    sizes: Indices
    """For each step, the column of the owner's size in service."""
    rating: float
    flows: dict[str, Indices]
    """Those that are variables: without a curve, the rated flow alone."""
    load: Indices
    switches: Indices
    starts: Indices
    """Each of these three is empty where the unit has no such variable."""
    load_base: Indices
    """A curve's load is a share of `rating` times these columns: `sizes`, or the size of the modules that are on."""

    @property
    def name(self) -> str:
        return self.part.name

    def load_at(self, x: Floats) -> Floats:
        """The rated flow of a unit with a curve, as a share of its `load_base`. 0 where that is 0."""
        size = self.rating * x[self.load_base]
        return np.clip(x[self.flows[self.spec.rated]] / np.where(size > 0, size, np.inf), 0, 1)


@dataclass(frozen=True)
class FlowColumns:
    """A flow in a balance. `columns` is empty unless it is a variable."""

    port: Port
    columns: Indices
    in_merit_order: bool
    """Whether it may take any value within its own limits."""
    price: Floats | None


@dataclass(frozen=True)
class StoreColumns:
    name: str
    dynamics: StoreDynamics
    level: Indices


@dataclass(frozen=True)
class NonlinearRow(Tagged):
    """A Pyomo constraint that the matrix doesn't hold. `of_curve` tells a curve's equation from a user's own."""

    constraint: Any
    of_curve: bool


@dataclass(frozen=True)
class Program:
    """The exact model is `lp`, `nonlinear`, `exclusions` and `conditions` together."""

    case: Case
    snapshots: Snapshots
    lp: LinearProgram
    measures: dict[str, Linear]
    """`total_cost`, `emissions`, `investment`, and each subsystem's cost under its name."""
    goals: list[str]
    """The measures to minimise, in turn."""
    row_groups: list[Group]
    column_groups: list[Group]
    sizes: dict[str, int]
    exclusions: list[ExclusiveColumns] = field(default_factory=list)
    conditions: list[ConditionalRows] = field(default_factory=list)
    units: list[UnitColumns] = field(default_factory=list)
    curves: list[UnitColumns] = field(default_factory=list)
    """The units whose curves are among the nonlinear rows."""
    flows: list[FlowColumns] = field(default_factory=list)
    stores: list[StoreColumns] = field(default_factory=list)
    balances: dict[str, Indices] = field(default_factory=dict)
    """The rows of each carrier's balance, where it has any."""
    modules: dict[str, int] = field(default_factory=dict)
    """For each size that comes in modules, the column that counts them."""
    nonlinear: list[NonlinearRow] = field(default_factory=list)
    variables: list[Any] = field(default_factory=list)
    """The Pyomo variable of each column. Columns that a transformation appended have none."""
    states: list[Indices] = field(default_factory=list)
    epigraph_variables: list[Indices] = field(default_factory=list)

    @cached_property
    def column_steps(self) -> Indices:
        return _steps_of(self.column_groups, self.lp.width)

    @cached_property
    def row_steps(self) -> Indices:
        return _steps_of(self.row_groups, self.lp.height)

    @property
    def steps_in_all(self) -> int:
        """How long the horizon of one site would be, for a program of this size."""
        case = whole_of(self.case)
        return self.snapshots.count * max(len(case.stage_cases), 1) * max(len(case.sites), 1)

    @property
    def size_columns(self) -> Indices:
        return np.fromiter(self.sizes.values(), dtype=np.intp)

    @property
    def if_rules(self) -> list[ConditionalRows]:
        return [rows for rows in self.conditions if rows.of_rule]

    @property
    def unit_conditions(self) -> list[ConditionalRows]:
        return [rows for rows in self.conditions if not rows.of_rule]

    @cached_property
    def in_if_rules(self) -> Flags:
        """By column."""
        return np.isin(np.arange(self.lp.width), joined(rows.matrix.indices.astype(np.intp) for rows in self.if_rules))

    @cached_property
    def is_balance(self) -> Flags:
        return np.isin(np.arange(self.lp.height), joined(self.balances.values()))

    def steps_of_condition(self, rows: ConditionalRows) -> Indices:
        """The step of each of its rows, or NO_STEP for one that stands for a period."""
        if rows.keys:
            return np.array(rows.keys) if isinstance(rows.keys[0], int) else np.full(len(rows.keys), NO_STEP)
        return self.column_steps[rows.switches]

    def rows_where(self, test: Callable[[Tag], object]) -> Indices:
        return joined(group.places for group in self.row_groups if test(group.tag))

    def rows(self, name: str) -> Indices:
        """The rows of a constraint that is in force, such as `heat.balance` or `rules.roof`."""
        return _places_of(self.row_groups, name)

    def columns(self, name: str) -> Indices:
        return _places_of(self.column_groups, name)

    def enforces(self, part: Part, word: str) -> bool:
        """Whether a part has that constraint, and it was not dropped."""
        in_force: list[Tagged] = [*self.row_groups, *self.conditions, *self.exclusions]
        return any(one.tag.part == part and one.tag.word == word for one in in_force)

    def module_size(self, name: str) -> float:
        """0 for a size that doesn't come in modules."""
        spec = self.case.sized().get(name)
        return (spec.size.module if spec else None) or 0.0

    @cached_property
    def odd_existing(self) -> dict[int, float]:
        """By the column of each size, the existing plant that its modules are added to."""
        sized = self.case.sized()
        return {column: sized[name].size.odd_existing if name in sized else 0.0 for name, column in self.sizes.items()}

    @cached_property
    def modular_sizes(self) -> list[tuple[int, int, float]]:
        """For each size that must be whole modules: its column, that of its count, and the module."""
        names = [name for name in self.modules if self.enforces(self.case.part(name), "whole_modules")]
        return [(self.sizes[name], self.modules[name], self.module_size(name)) for name in names]

    def with_modular_sizes(self, lp: LinearProgram) -> LinearProgram:
        """`lp` with each size within what its count allows, exactly. A row holds only to a solver's tolerance."""
        for size, count, module in self.modular_sizes:
            own, ends = (lp.lower[size], lp.upper[size]), np.array([lp.lower[count], lp.upper[count]]) * module
            lp = lp.bounded(np.array([size]), *np.clip(self.odd_existing[size] + ends, *own))
        return lp

    def without_pyomo(self) -> "Program":
        """The matrix and what it means, fit to be sent to another process."""

        def silent(one: Group) -> Group:
            return replace(one, tag=replace(one.tag, cause=None))

        return replace(
            self,
            variables=[],
            nonlinear=[],
            row_groups=[replace(silent(group), component=None) for group in self.row_groups],
            column_groups=[replace(silent(group), component=None) for group in self.column_groups],
        )

    def keeps_discrete(self, x: Floats) -> bool:
        """Whether x is whole where it must be, and keeps every exclusion and conditional row."""
        whole = x[: self.lp.width][self.lp.integer]
        return (
            bool(np.all(whole == np.round(whole)))
            and all(
                np.isclose(x[size], self.odd_existing[size] + module * x[count], rtol=1e-9, atol=0)
                for size, count, module in self.modular_sizes
            )
            and not any(exclusion.broken(x).any() for exclusion in self.exclusions)
            and not any(rows.broken(x).any() for rows in self.conditions)
        )

    def deciding(self, lp: LinearProgram, x: Floats) -> LinearProgram:
        """`lp` as a pure LP, with its integers held at x and the conditional rows that they put in force."""
        decided = self.with_modular_sizes(lp.held(lp.integer, np.round(x[: lp.width][lp.integer]))).relaxed()
        for rows in self.conditions:
            in_force = np.flatnonzero(rows.in_force(x))
            decided = decided.with_rows(rows.matrix[in_force], upper=rows.limit[in_force])
        return decided


def _steps_of(groups: list[Group], count: int) -> Indices:
    steps = np.full(count, NO_STEP, dtype=np.intp)
    for group in groups:
        if group.by_step:
            steps[group.places] = group.keys
    return steps


def _places_of(groups: list[Group], name: str) -> Indices:
    if not (found := [group.places for group in groups if group.name == name]):
        raise KeyError(name)
    return joined(found)


def joined(places: Iterable[Indices]) -> Indices:
    return np.concatenate([np.empty(0, dtype=np.intp), *places])
