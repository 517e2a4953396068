"""What the components declare of themselves, beyond their variables and constraints."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hyhub.cases.components import Converter
from hyhub.cases.kinds import FlowKind
from hyhub.horizon import Floats, Indices, Period
from hyhub.index.costs import Purchase, Timing
from hyhub.index.flows import Side

Block: TypeAlias = Any
Expression: TypeAlias = Any
Variable: TypeAlias = Any
ByStep: TypeAlias = Any
"""A Pyomo variable, expression or parameter indexed by `model.steps`."""

Amount: TypeAlias = Any
"""A number or an expression that all scenarios share, or a NumPy array with one for each."""


@dataclass(frozen=True)
class Port:
    """A flow between a unit and a carrier's balance. `name` is its column in the schedule."""

    name: str
    unit: str
    carrier: str
    role: Side
    kind: FlowKind | None
    """None only until all components are built."""


@dataclass(frozen=True)
class Cost:
    """A `DatedCost` whose amount depends on the plan."""

    owner: str
    kind: str
    subsystem: str
    amount: Amount
    timings: list[Timing]
    """For each scenario."""
    levelled: Amount
    """What it adds to each scenario's `total_cost`."""


@dataclass(frozen=True)
class BillItem:
    """A single variable that stands for a period in a bill."""

    line: str
    unit: str | None
    """The variable's, unless it is an amount of money."""
    variable: Variable
    price: float
    period: Period
    places: Indices
    """Those of the period that its cost falls in."""


@dataclass(frozen=True)
class Vintage:
    """What one stage adds to a size."""

    stage: str
    size: Expression
    outlay: Expression


@dataclass(frozen=True)
class Emission:
    owner: str
    flow: Variable
    per_kwh: Floats
    amount: Amount
    """In kg over the horizon."""


@dataclass(frozen=True)
class Exclusion:
    """At most one of `flows` runs in a step. `harmless` says that running several never pays."""

    block: Block
    owner: str
    flows: list[Variable]
    harmless: bool


@dataclass(frozen=True)
class Condition:
    """`excess[k] <= 0` must hold where the k-th `switch` equals `when`. `owner` names the size that bounds it."""

    block: Block
    owner: str
    switch: Variable
    when: int
    excess: list[Expression]
    keys: list[Any] = field(default_factory=list)
    """Of a rule's rows: their steps or periods. Then `switch` lists a binary for each, and `owner` is the rule."""


@dataclass(frozen=True)
class Conversion:
    """A converter or a mode. Its own size is `rating` times the size called `size_name`."""

    spec: Converter
    size_name: str
    rating: float
    flows: dict[str, ByStep]

    @property
    def rated(self) -> Variable:
        return self.flows[self.spec.rated]


@dataclass(frozen=True)
class StoreDynamics:
    """How a store's state of charge moves in each step."""

    retention: list[float]
    stored_per_kw: list[float]
    drawn_per_kw: list[float]
    simulated_share: float
    """The share of the size that a simulation starts from: as stated, or half of what is usable."""

    def level_after(self, t: int, before: Expression, charge: Expression, discharge: Expression) -> Expression:
        """What is stored is what was kept, plus what came in, less what went out."""
        return self.retention[t] * before + self.stored_per_kw[t] * charge - self.drawn_per_kw[t] * discharge


@dataclass
class Ledger:
    """By the names that rules, results and messages use."""

    blocks: dict[str, Block] = field(default_factory=dict)
    quantities: dict[str, Any] = field(default_factory=dict)
    owners: dict[str, str] = field(default_factory=dict)
    """For each quantity, its component, mode or carrier. Empty for those of the whole site."""
    constraints: dict[str, Any] = field(default_factory=dict)
    """The built-in ones, each a Pyomo constraint or a block of them, by the name that `drop` takes."""
    undroppable: dict[str, str] = field(default_factory=dict)
    """Why `drop` refuses a name, to follow "can't be dropped"."""
    sizes: dict[str, Variable] = field(default_factory=dict)
    vintages: dict[str, Vintage] = field(default_factory=dict)
    measures: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The stage or site, and the word, of each total such as `north.emissions`."""
    modules: dict[str, Variable] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    """The case's own."""
    ports: list[Port] = field(default_factory=list)
    balances: dict[str, Any] = field(default_factory=dict)
    costs: list[Cost] = field(default_factory=list)
    emissions: list[Emission] = field(default_factory=list)
    block_amounts: dict[str, list[tuple[Period, Expression]]] = field(default_factory=dict)
    """For each cost with blocks, its amount in each period."""
    exclusions: list[Exclusion] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    conversions: dict[str, Conversion] = field(default_factory=dict)
    stores: dict[str, StoreDynamics] = field(default_factory=dict)
    calendar_levels: dict[str, Any] = field(default_factory=dict)
    """By the name of its level, each store that runs through a sequence of typical periods."""
    merit_order: dict[str, Floats | None] = field(default_factory=dict)
    """The flows that may take any value within their own limits, each with its price per kWh if it has one."""
    states: list[Variable] = field(default_factory=list)
    """Variables that follow from the flows and sizes, such as a store's level."""
    epigraph_variables: list[Variable] = field(default_factory=list)
    """Variables that are only bounded from below by a maximum, and equal it once they are minimised."""
    bill_items: list[BillItem] = field(default_factory=list)
    objective: Any = None
    """The objective as built, to tell it from one that the user put in its place."""

    @property
    def investments(self) -> list[Expression]:
        return [cost.amount for cost in self.costs if isinstance(cost.timings[0], Purchase)]

    @property
    def rated_flows(self) -> dict[str, Variable]:
        return {name: conversion.rated for name, conversion in self.conversions.items()}
