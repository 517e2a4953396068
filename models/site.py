"""The Pyomo model of a site, and the methods by which components declare their flows and costs."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, get_args

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hyhub.cases.kinds import FlowKind
from hyhub.cases.names import scoped, short, unscoped
from hyhub.cases.scenarios import joined_series
from hyhub.cases.schema import Case, Part
from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats, Indices
from hyhub.index.costs import Timing
from hyhub.index.flows import Side
from hyhub.index.steps import Snapshots
from hyhub.models.finance import horizon_factor, running
from hyhub.models.ledger import Amount, Block, ByStep, Cost, Emission, Exclusion, Expression, Ledger, Port, Variable
from hyhub.models.tags import describe

# Attributes that hyhub itself puts on the model or on a block. A user's name that meets one gets a trailing underscore.
_OWN_NAMES = frozenset(
    """objective emissions investment total_cost subsystem_cost rules label size modules whole_modules capacity
    exclusive on started start off min_load min_up_time min_down_time part_load curve wear wear_by_use
    size_on size_off on_size standby new_size built investing min_if_built capex_curve changeover_time
    opening_level sequence size_started start_size modules_on modules_started existing_on existing_started
    added vintages balance risk scenario_total""".split()  # noqa: SIM905
)


class SiteModel(pyo.ConcreteModel):  # type: ignore[misc]
    """One site as a Pyomo model: a block for each component and carrier, indexed by `steps`."""

    # Pyomo reserves `load` for a method that it has deprecated, and it is the commonest name of a demand.
    _Block_reserved_words = pyo.ConcreteModel._Block_reserved_words - {"load"}

    def __init__(self, case: Case) -> None:
        super().__init__(name="site")
        self.case: Case = case
        self.stacked: Case = joined_series(case.scenario_cases, np.concatenate) if case.is_stochastic else case
        """Its series run through all the steps, scenario after scenario."""
        self.snapshots: Snapshots = Snapshots.of(case)
        self._kwh_per_kw = self.snapshots.within_step(1.0)
        self.ledger: Ledger = Ledger()
        self._scopes = set(case.scopes)
        self.names_in_rules = case.names_in_formulas()
        self.steps = pyo.Set(initialize=range(self.snapshots.count))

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
            block.hyhub_part = Part(name) if parent in self._scopes else Part(parent, own_name)
            self.ledger.blocks[name] = block
        return self.ledger.blocks[name]

    def flow_variable(self) -> Variable:
        return pyo.Var(self.steps, within=pyo.NonNegativeReals)

    def size_by_step(self, name: str, share: float = 1.0) -> list[Expression]:
        """That share of the size that is in service in each step."""
        size = self.ledger.sizes[name]
        return [size if share == 1 else share * size] * self.snapshots.count

    def for_each_scenario(self, rule: Callable[[list[int]], Expression]) -> Any:
        """A constraint from the steps of a scenario. With one scenario it has no index."""
        rows = [rule(steps.tolist()) for steps in self.snapshots.scenarios]
        if len(rows) == 1:
            return pyo.Constraint(expr=rows[0])
        return pyo.Constraint(range(len(rows)), rule=lambda _, scenario: rows[scenario])

    def in_each(self, read: Callable[[Case], float]) -> Amount:
        """A number of the case that scenarios may change."""
        return _shared_or_each([read(case) for case in self.case.scenario_cases])

    def key_in_each(self, name: str, key: str) -> Amount:
        """A component's or a mode's."""
        return self.in_each(lambda case: getattr(case.parts()[name], key))

    def each(self, amount: Amount) -> list[Expression]:
        return list(amount) if isinstance(amount, np.ndarray) else [amount] * len(self.snapshots.scenarios)

    def expected(self, amount: Amount) -> Expression:
        if not isinstance(amount, np.ndarray):
            return amount
        return sum(weight * own for weight, own in zip(self.snapshots.probabilities, amount, strict=True))

    def sum_by_scenario(self, terms: Iterable[tuple[int, Expression]]) -> Amount:
        """Each term counts in the scenario of its step."""
        own: list[list[Expression]] = [[] for _ in self.snapshots.scenarios]
        for step, term in terms:
            own[self.snapshots.scenario[step]].append(term)
        return as_amount([pyo.quicksum(some) for some in own])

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

    def charge(self, owner: str, kind: str, subsystem: str, amount: Amount, timing: Timing | None = None) -> None:
        """Add a cost: by default a running one over the horizon, at the prices of year 1."""
        cases = self.case.scenario_cases
        timings = [timing or running(case, owner, kind) for case in cases]
        factor = _shared_or_each(list(map(horizon_factor, cases, timings)))
        self.ledger.costs.append(Cost(owner, kind, short(subsystem), amount, timings, factor * amount))

    def costs_of(self, scope: str) -> Iterator[tuple[Cost, str]]:
        """Those of a stage or a site, each with its owner's name within that. A stage pays for earlier vintages too."""
        stage = self.case.stage_of(f"{scope}.total_cost").stage
        for cost in self.ledger.costs:
            owner, years = cost.owner, cost.timings[0].years
            if stage.label and years and years[0] < stage.start < years[1]:
                owner = scoped(stage.label, owner.partition(".")[2])
            if own := unscoped(scope, owner):
                yield cost, own

    def levelled_in(self, stage: Case, cost: Cost) -> Amount:
        """What a cost adds to a stage's own `total_cost`."""
        if stage is self.case:
            return cost.levelled
        return _shared_or_each([horizon_factor(stage, timing) for timing in cost.timings]) * cost.amount

    def emit(self, owner: str, subsystem: str, flow: Variable, per_kwh: Floats) -> None:
        """Count a flow's CO2, and charge the carbon price on it."""
        if np.any(per_kwh):
            self.ledger.emissions.append(Emission(owner, flow, per_kwh, kg := self.priced_energy(flow, per_kwh)))
            if np.any(price := self.in_each(lambda case: case.stage_of(owner).economics.carbon_price)):
                self.charge(owner, "carbon", subsystem, price * kg)

    def names_a_level(self, formula: str) -> bool:
        """Through a sequence, a store's level differs from one repeat of a typical day to the next."""
        return any(name in formula.replace("`", "") for name in self.ledger.calendar_levels)

    def expected_costs(self, which: Callable[[Cost], bool]) -> list[Expression]:
        return [self.expected(cost.levelled) for cost in self.ledger.costs if which(cost)]

    def energy(self, flow: Variable, steps: Indices, counts: Floats | None = None) -> Expression:
        """Σ flow × Δt over some steps, each counted so many times: by default, as often as in the horizon."""
        weights = self._kwh_per_kw[steps] * (self.snapshots.occurrences[steps] if counts is None else counts)
        terms = zip(weights.tolist(), steps.tolist(), strict=True)
        return LinearExpression([MonomialTermExpression((hours, flow[t])) for hours, t in terms])

    def priced_energy(self, flow: Variable, per_kwh: Floats | float) -> Amount:
        """Σ per_kwh × flow × Δt, in each scenario."""
        return self._weighted_sum(flow, self.snapshots.energies(per_kwh))

    def priced_count(self, events: Variable, each: Floats | float) -> Amount:
        """Σ each × events, in each scenario."""
        return self._weighted_sum(events, each * self.snapshots.occurrences)

    def _weighted_sum(self, variable: Variable, weights: Floats) -> Amount:
        if variable.ctype is not pyo.Var:
            return self.sum_by_scenario((t, weight * variable[t]) for t, weight in enumerate(weights.tolist()))
        terms = [MonomialTermExpression(term) for term in zip(weights.tolist(), variable.values(), strict=True)]
        return as_amount([LinearExpression(terms[steps[0] : steps[-1] + 1]) for steps in self.snapshots.scenarios])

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


def _shared_or_each(values: list[float]) -> Amount:
    return values[0] if len(set(values)) == 1 else np.array(values, dtype=object)


def as_amount(by_scenario: list[Expression]) -> Amount:
    return by_scenario[0] if len(by_scenario) == 1 else np.fromiter(by_scenario, dtype=object)


def attach(parent: Block, name: str, component: Any) -> Any:
    """Add a component under a name that the user chose, lengthened with underscores where it is taken."""
    taken = parent._Block_reserved_words | _OWN_NAMES | set(vars(parent)) | (set(dir(type(parent))) - {"load"})
    while name in taken:
        name += "_"
    parent.add_component(name, component)
    return component
