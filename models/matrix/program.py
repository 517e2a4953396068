"""The compiled model: its matrix, what its rows and columns mean, and what the matrix alone can't say."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hyhub.cases.components import Converter
from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.cases.schema import Case
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix

NO_STEP = -1
FLOW_TOLERANCE = 1e-7
"""A flow below this many kW is no flow."""


@dataclass(frozen=True)
class Group:
    """The neighbouring rows of one Pyomo constraint, or columns of one variable."""

    name: str
    first: int
    keys: list[Any]
    by_step: bool
    component: Any = None

    @property
    def places(self) -> Indices:
        return np.arange(self.first, self.first + len(self.keys))


@dataclass(frozen=True)
class ExclusiveColumns:
    """In each row of `columns`, which is a step, at most one column may be positive."""

    name: str
    owner: str
    columns: Indices
    harmless: bool = False

    def broken(self, x: Floats) -> Flags:
        return np.asarray(np.count_nonzero(x[self.columns] > FLOW_TOLERANCE, axis=1) > 1)

    def running(self, x: Floats) -> Flags:
        return np.asarray(np.any(x[self.columns] > FLOW_TOLERANCE, axis=1))

    def favourite(self, x: Floats, steps: Flags | Indices) -> Indices:
        """Which of the flows x speaks for in each of the steps: the largest, but in turns through a run of breaks.

        A relaxation that runs two flows at once for hours is best imitated by alternating between them.
        """
        flows = x[self.columns]
        chosen, owed, last = np.argmax(flows, axis=1), np.zeros(flows.shape[1]), -2
        # Where running both ways gains nothing, the larger flow alone does just as well.
        for step in [] if self.harmless else np.flatnonzero(self.broken(x)).tolist():
            owed = flows[step] / flows[step].sum() + (owed if step == last + 1 else 0)
            chosen[step], last = np.argmax(np.where(flows[step] > FLOW_TOLERANCE, owed, -np.inf)), step
            owed[chosen[step]] -= 1
        return np.asarray(chosen[steps])

    def all_but_largest(self, x: Floats, steps: Flags | Indices) -> Indices:
        """The columns to shut in some steps, so that only the favourite flow of each is left."""
        columns = self.columns[steps]
        return np.asarray(columns[np.arange(columns.shape[1]) != self.favourite(x, steps)[:, None]])


@dataclass(frozen=True)
class ConditionalRows:
    """Row t of matrix · x ≤ limit must hold if the binary column `switches[t]` equals `when`."""

    name: str
    owner: str
    matrix: Matrix
    limit: Floats
    switches: Indices
    when: int

    def excess(self, x: Floats) -> Floats:
        """By how much each row would be broken if it were in force."""
        return np.asarray(self.matrix @ x[: self.matrix.shape[1]] - self.limit)

    def in_force(self, x: Floats) -> Flags:
        return np.asarray(np.round(x[self.switches]) == self.when)


@dataclass(frozen=True)
class CurveColumns:
    """The columns of a converter with curves. Its own size is `rating` times the column `size`."""

    name: str
    owner: str
    spec: Converter
    size: int
    rating: float
    load: Indices
    flows: dict[str, Indices]
    switches: Indices | None


@dataclass(frozen=True)
class NonlinearRow:
    """A Pyomo constraint that the matrix doesn't hold. `of_curve` tells a curve's equation from a user's own."""

    name: str
    constraint: Any
    of_curve: bool


@dataclass(frozen=True)
class Program:
    """The exact model is `lp`, `nonlinear`, `exclusions` and `conditions` together."""

    case: Case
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
    curves: list[CurveColumns] = field(default_factory=list)
    nonlinear: list[NonlinearRow] = field(default_factory=list)
    variables: list[Any] = field(default_factory=list)
    """The Pyomo variable of each column. Columns that a transformation appended have none."""
    states: list[Indices] = field(default_factory=list)
    ceilings: list[Indices] = field(default_factory=list)

    @cached_property
    def column_steps(self) -> Indices:
        return _steps_of(self.column_groups, self.lp.width)

    @cached_property
    def row_steps(self) -> Indices:
        return _steps_of(self.row_groups, self.lp.height)

    @property
    def size_columns(self) -> Indices:
        return np.fromiter(self.sizes.values(), dtype=np.intp)

    def rows(self, name: str) -> Indices:
        """The rows of a constraint, such as `heat.balance` or `rules.roof`."""
        return _places_of(self.row_groups, name)

    def columns(self, name: str) -> Indices:
        return _places_of(self.column_groups, name)

    def keeps_either_or(self, x: Floats) -> bool:
        """Whether x is whole where it must be, and keeps every exclusion and conditional row."""
        whole = x[: self.lp.width][self.lp.integer]
        return (
            bool(np.all(abs(whole - np.round(whole)) < 1e-9))
            and not any(exclusion.broken(x).any() for exclusion in self.exclusions)
            and not any(np.any(rows.excess(x)[rows.in_force(x)] > FLOW_TOLERANCE) for rows in self.conditions)
        )

    def deciding(self, lp: LinearProgram, x: Floats) -> LinearProgram:
        """`lp` as a pure LP, with its integers held at x and the conditional rows that they put in force."""
        decided = lp.held(lp.integer, np.round(x[: lp.width][lp.integer])).relaxed()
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
    return np.concatenate([np.empty(0, dtype=np.intp), *(group.places for group in groups if group.name == name)])
