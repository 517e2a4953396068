"""The Pyomo model of a site, and the methods by which components declare their flows and costs."""

from collections.abc import Callable, Iterator
from typing import Any, get_args

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hyhub.cases.errors import InputError, did_you_mean
from hyhub.cases.horizon import Floats, Indices
from hyhub.cases.kinds import FlowKind
from hyhub.cases.schema import Case, Part
from hyhub.models.finance import level_factor
from hyhub.models.ledger import Block, ByStep, Cost, Exclusion, Expression, Ledger, Port, Side, Variable
from hyhub.models.snapshots import Snapshots
from hyhub.models.tags import describe

# Attributes that hyhub itself puts on the model or on a block. A user's name that meets one gets a trailing underscore.
_OWN_NAMES = frozenset(
    """objective emissions investment total_cost subsystem_cost rules label size modules whole_modules capacity
    exclusive on started start off min_load min_up_time min_down_time part_load curve wear wear_by_use
    size_on size_off on_size standby new_size built investing min_if_built capex_curve changeover_time
    balance""".split()  # noqa: SIM905
)


class SiteModel(pyo.ConcreteModel):  # type: ignore[misc]
    """One site as a Pyomo model: a block for each component and carrier, indexed by `steps`."""

    # Pyomo reserves `load` for a method that it has deprecated, and it is the commonest name of a demand.
    _Block_reserved_words = pyo.ConcreteModel._Block_reserved_words - {"load"}

    def __init__(self, case: Case, snapshots: Snapshots) -> None:
        super().__init__(name="site")
        self.case: Case = case
        self.snapshots: Snapshots = snapshots
        self.ledger: Ledger = Ledger()
        self.names_in_rules = case.names_in_formulas()
        self.steps = pyo.Set(initialize=range(snapshots.count))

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
            block.hyhub_part = Part(parent, own_name) if parent else Part(own_name)
            self.ledger.blocks[name] = block
        return self.ledger.blocks[name]

    def flow_variable(self) -> Variable:
        return pyo.Var(self.steps, within=pyo.NonNegativeReals)

    def for_each_scenario(self, rule: Callable[[list[int]], Expression]) -> Any:
        """A constraint from the steps of a scenario. With one scenario it has no index."""
        rows = [rule(steps.tolist()) for steps in self.snapshots.scenarios]
        if len(rows) == 1:
            return pyo.Constraint(expr=rows[0])
        return pyo.Constraint(range(len(rows)), rule=lambda _, scenario: rows[scenario])

    def publish(self, name: str, quantity: Any) -> None:
        """Put `UNIT.WORD` into the vocabulary. A quantity that is indexed by step becomes a column of the schedule."""
        self.ledger.quantities[name] = quantity
        self.ledger.owners[name] = name.rpartition(".")[0]

    def connect(self, name: str, flow: ByStep, carrier: str, role: Side, kind: FlowKind | None = None) -> None:
        """Publish a flow, and enter it in a carrier's balance. Without a kind, it follows from the unit's flows."""
        if kind not in (None, *get_args(FlowKind)) or (kind == "demand" and role == "supply"):
            raise InputError(
                f"{name} can't be a flow of the kind {kind!r}. The kinds: {', '.join(get_args(FlowKind))}."
            )
        if "demand" in (role, kind):
            role = kind = "demand"
        self.publish(name, flow)
        self.ledger.ports.append(Port(name, self.ledger.owners[name], carrier, role, kind))

    def charge(self, owner: str, kind: str, subsystem: str, amount: Expression) -> None:
        """Add a cost over the horizon, at the prices of year 1. One that escalates counts at its level equivalent."""
        if escalation := self.case.escalation_of(owner, kind):
            amount = level_factor(self.case.economics, escalation) * amount
        self.ledger.costs.append(Cost(owner, kind, subsystem, amount))

    def energy(self, flow: Variable, steps: Indices) -> Expression:
        """Σ flow × Δt over some steps."""
        terms = zip(self.snapshots.hours[steps].tolist(), steps.tolist(), strict=True)
        return LinearExpression([MonomialTermExpression((hours, flow[t])) for hours, t in terms])

    def priced_energy(self, flow: Variable, per_kwh: Floats | float) -> Expression:
        """Σ per_kwh × flow × Δt, with each step at its weight."""
        return self.priced_count(flow, per_kwh * self.snapshots.hours)

    def priced_count(self, events: Variable, each: Floats | float) -> Expression:
        """Σ each × events, with each step at its weight."""
        terms = zip((each * self.snapshots.weight).tolist(), events.values(), strict=True)
        return LinearExpression([MonomialTermExpression(term) for term in terms])

    def exclude(
        self, owner: str, flows: list[Variable], *, harmless: bool = False, what: str = "run two of its flows"
    ) -> None:
        """Let at most one of the flows run in each step, as the constraint `OWNER.exclusive`."""
        block = self.block(owner)
        block.exclusive = pyo.Block()
        describe(block.exclusive, "physics", f"{owner} can't {what} in one step ({owner}.exclusive).")
        self.ledger.exclusions.append(Exclusion(block.exclusive, owner, flows, harmless))

    def named_constraints(self) -> Iterator[tuple[str, Any]]:
        """The built-in constraints, each a Pyomo constraint or a block of them, by the name that `drop` takes."""
        return iter(self.ledger.constraints.items())


def attach(parent: Block, name: str, component: Any) -> Any:
    """Add a component under a name that the user chose, lengthened with underscores where it is taken."""
    taken = parent._Block_reserved_words | _OWN_NAMES | set(vars(parent)) | (set(dir(type(parent))) - {"load"})
    while name in taken:
        name += "_"
    parent.add_component(name, component)
    return component
