"""The Pyomo model of a site, and the ledger that its components write their flows and costs into."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hyhub.cases.components import Converter
from hyhub.cases.errors import InputError, did_you_mean
from hyhub.cases.horizon import Floats
from hyhub.cases.schema import Case

Block: TypeAlias = Any
Expression: TypeAlias = Any
Variable: TypeAlias = Any
ByStep: TypeAlias = Any
"""A Pyomo variable, expression or parameter indexed by `model.steps`."""

Role = Literal["supply", "take", "demand"]

# Attributes that hyhub itself puts on the model or on a block. A user's name that meets one gets a trailing underscore.
_OWN_NAMES = frozenset(
    """objective emissions investment total_cost subsystem_cost rules label size modules whole_modules capacity
    exclusive on started start off min_load min_up_time min_down_time part_load curve wear wear_by_use
    balance""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Port:
    """A flow between a unit and a carrier's balance. `name` is its column in the schedule."""

    name: str
    unit: str
    carrier: str
    role: Role


@dataclass(frozen=True)
class Cost:
    owner: str
    kind: str
    subsystem: str
    amount: Expression


@dataclass(frozen=True)
class Exclusion:
    """At most one of `flows` runs in a step. `harmless` says that running several never pays."""

    block: Block
    owner: str
    flows: list[Variable]
    harmless: bool


@dataclass(frozen=True)
class Condition:
    """`excess[t] <= 0` must hold in the steps where `switch[t] == when`."""

    block: Block
    owner: str
    switch: Variable
    when: int
    excess: list[Expression]


@dataclass(frozen=True)
class CurvedUnit:
    """A converter whose ratios follow its load: what a linearisation needs to find its variables."""

    block: Block
    spec: Converter
    size: Variable
    rating: float
    flows: dict[str, Variable]


@dataclass
class Ledger:
    """What the components have declared, by the names that rules, results and messages use."""

    blocks: dict[str, Block] = field(default_factory=dict)
    quantities: dict[str, Any] = field(default_factory=dict)
    sizes: dict[str, Variable] = field(default_factory=dict)
    ports: list[Port] = field(default_factory=list)
    costs: list[Cost] = field(default_factory=list)
    emissions: list[Expression] = field(default_factory=list)
    investments: list[Expression] = field(default_factory=list)
    exclusions: list[Exclusion] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    curved: list[CurvedUnit] = field(default_factory=list)
    states: list[Variable] = field(default_factory=list)
    """Variables that follow from the flows and sizes, such as a store's level."""
    ceilings: list[Variable] = field(default_factory=list)
    """Variables that stand for a maximum, and so are right only at their least value."""
    rated_flows: dict[str, Variable] = field(default_factory=dict)
    objective: Any = None
    """The objective as built, to tell it from one that the user put in its place."""


class SiteModel(pyo.ConcreteModel):  # type: ignore[misc]
    """One site as a Pyomo model: a block for each component and carrier, indexed by `steps`."""

    # Pyomo reserves `load` for a method that it has deprecated, and it is the commonest name of a demand.
    _Block_reserved_words = pyo.ConcreteModel._Block_reserved_words - {"load"}

    def __init__(self, case: Case) -> None:
        super().__init__(name="site")
        self.case: Case = case
        self.ledger: Ledger = Ledger()
        self.steps = pyo.Set(initialize=range(case.time.steps))

    def quantity(self, name: str) -> Any:
        """The variable or expression behind a name of the vocabulary, such as `battery.level`."""
        if name not in self.ledger.quantities:
            raise InputError(f"unknown name '{name}'.{did_you_mean(name, self.ledger.quantities)}")
        return self.ledger.quantities[name]

    def block(self, name: str) -> Block:
        """The block of a component, a mode (`rsoc.fuel_cell`) or a carrier, made on first use."""
        if name not in self.ledger.blocks:
            parent, _, own_name = name.rpartition(".")
            block = attach(self.block(parent) if parent else self, own_name, pyo.Block())
            block.label = name
            self.ledger.blocks[name] = block
        return self.ledger.blocks[name]

    def flow_variable(self) -> Variable:
        return pyo.Var(self.steps, within=pyo.NonNegativeReals)

    def publish(self, name: str, quantity: Any) -> None:
        """Put a quantity into the vocabulary. One that is indexed by step becomes a column of the schedule."""
        self.ledger.quantities[name] = quantity

    def connect(self, name: str, flow: ByStep, carrier: str, role: Role) -> None:
        """Publish the flow `UNIT.WORD`, and enter it in a carrier's balance."""
        self.publish(name, flow)
        self.ledger.ports.append(Port(name, name.rpartition(".")[0], carrier, role))

    def charge(self, owner: str, kind: str, subsystem: str, amount: Expression) -> None:
        """Add a cost over the horizon."""
        self.ledger.costs.append(Cost(owner, kind, subsystem, amount))

    def priced_energy(self, flow: Variable, per_kwh: Floats | float) -> Expression:
        """Σ per_kwh × flow × Δt."""
        weights = per_kwh * self.case.time.step_hours
        by_step = [weights] * len(flow) if isinstance(weights, float) else weights.tolist()
        return LinearExpression([MonomialTermExpression(term) for term in zip(by_step, flow.values(), strict=True)])

    def exclude(self, owner: str, flows: list[Variable], *, harmless: bool = False) -> None:
        """Let at most one of the flows run in each step, as the constraint `OWNER.exclusive`."""
        block = self.block(owner)
        block.exclusive = pyo.Block()
        self.ledger.exclusions.append(Exclusion(block.exclusive, owner, flows, harmless))

    def named_constraints(self) -> Iterator[tuple[str, Any]]:
        """The built-in constraints, each a Pyomo constraint or a block of them, by the name that `drop` takes."""
        for label, block in self.ledger.blocks.items():
            for part in block.component_objects((pyo.Constraint, pyo.Block), descend_into=False):
                if not hasattr(part, "label"):
                    yield f"{label}.{part.local_name}", part


def attach(parent: Block, name: str, component: Any) -> Any:
    """Add a component under a name that the user chose, lengthened with underscores where it is taken."""
    taken = parent._Block_reserved_words | _OWN_NAMES | set(vars(parent)) | (set(dir(type(parent))) - {"load"})
    while name in taken:
        name += "_"
    parent.add_component(name, component)
    return component


def label_of(component: Any) -> str:
    """The vocabulary's name for a Pyomo component, or its Pyomo name where it has none."""
    if isinstance(getattr(component, "label", None), str):
        return str(component.label)
    part = component
    while (parent := part.parent_block()) is not None:
        if isinstance(getattr(parent, "label", None), str):
            return f"{parent.label}.{part.local_name}"
        part = parent
    return str(component.name)
