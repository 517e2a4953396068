"""What a kWh of each carrier costs, so that the prices add up to the bill.

A cost is carried as an array with an entry for each row of costs.csv, so that a price can be traced back to them.
"""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hyhub.cases.rules.specs import OWN_COST
from hyhub.cases.schema import Case, Part
from hyhub.horizon import Floats
from hyhub.index.flows import NO_POWER, Flows
from hyhub.results.paper import paper_unit_costs


@dataclass(frozen=True)
class UnitCosts:
    by_method: dict[str, dict[str, float]]
    unallocated: float
    """The cost that reaches no demand."""
    parts: dict[str, dict[str, dict[str, float]]]
    """Each levelised cost, by the component and the kind of cost that it stems from."""

    def per_kg(self, case: Case) -> dict[str, dict[str, float]]:
        """Of the carriers whose mass is known."""
        return {
            method: {name: cost * kwh for name, cost in prices.items() if (kwh := case.carriers[name].kwh_per_kg)}
            for method, prices in self.by_method.items()
        }

    def by_component(self) -> dict[str, dict[str, float]]:
        return {
            carrier: {owner: sum(by_kind.values()) for owner, by_kind in parts.items()}
            for carrier, parts in self.parts.items()
        }


@dataclass
class _Unit:
    """The kWh that a component or mode takes, supplies and demands, by carrier, and its own costs."""

    cost: Floats
    takes: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    supplies: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    demands: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    kinds: set[str] = field(default_factory=set)
    """Of its flows."""

    @property
    def converts(self) -> bool:
        return bool(self.takes and self.supplies) and set(self.takes) != set(self.supplies)

    def share_of(self, carrier: str) -> float:
        """Of its costs."""
        carriers = self.supplies or self.takes or self.demands
        return carriers.get(carrier, 0.0) / sum(carriers.values())


def unit_costs(case: Case, flows: Flows, costs: pd.DataFrame) -> UnitCosts:
    least = NO_POWER * case.time.hours
    units = _running_units(flows, least, len(costs))
    served = {carrier: case.time.energy(flows.served(carrier)) for carrier in case.carriers}
    _pass_on_standby(case, units)
    fixed, unallocated = _assign_costs(case, units, costs)
    traced, stranded = _levelised(case, list(units.values()), served, fixed, least)
    closed = {carrier: float(parts.sum()) + 0.0 for carrier, parts in traced.items()}
    by_method = {"closed": closed, "paper": paper_unit_costs(case, flows, costs)}
    if production := _production(list(units.values()), fixed, closed):
        by_method["production"] = production
    parts = {carrier: _by_origin(costs, amounts) for carrier, amounts in traced.items()}
    return UnitCosts(by_method, unallocated + stranded, parts)


def _by_origin(costs: pd.DataFrame, amounts: Floats) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = {}
    rounding = 1e-13 * float(np.max(abs(amounts), initial=0))
    for owner, kind, amount in zip(costs["component"], costs["kind"], amounts.tolist(), strict=True):
        if abs(amount) > rounding:
            by_kind = found.setdefault(owner, {})
            by_kind[kind] = by_kind.get(kind, 0.0) + amount
    return found


def _running_units(flows: Flows, least: float, items: int) -> dict[str, _Unit]:
    units: dict[str, _Unit] = defaultdict(lambda: _Unit(np.zeros(items)))
    for flow in (flow for flow in flows if flow.energy > least):
        if flow.kind == "demand":
            units[flow.unit].demands[flow.carrier] += flow.energy
        elif flow.kind not in ("curtailment", "unserved"):
            unit = units[flow.unit]
            unit.kinds.add(flow.kind)
            (unit.supplies if flow.supplies else unit.takes)[flow.carrier] += flow.energy
    return dict(units)


def _pass_on_standby(case: Case, units: dict[str, _Unit]) -> None:
    """A stack's standby goes to its modes. That of a unit which made nothing is a loss of the carrier."""
    for name in [name for name, unit in units.items() if unit.kinds == {"conversion"} and not unit.supplies]:
        standby = units.pop(name).takes
        for label, share in _bearers(case, units, name).items():
            for carrier, kwh in standby.items():
                units[label].takes[carrier] += share * kwh


def _assign_costs(case: Case, units: dict[str, _Unit], costs: pd.DataFrame) -> tuple[dict[str, Floats], float]:
    """Put each cost on a unit or straight on a carrier. Returns the latter, and what an idle unit leaves over."""
    fixed = {carrier: np.zeros(len(costs)) for carrier in case.carriers}
    unallocated = 0.0
    for row, (owner, kind, amount) in enumerate(zip(costs["component"], costs["kind"], costs["cost"], strict=True)):
        shares = {} if case.cost_kind(kind).category == "penalty" else _bearers(case, units, owner)
        if kind == OWN_COST.name and owner in case.costs:
            owner, shares, kind = case.costs[owner].subsystem, {}, "fixed"
        if kind == "fixed" and owner in fixed:
            fixed[owner][row] = amount
        elif shares:
            for name, share in shares.items():
                units[name].cost[row] = share * amount
        else:
            unallocated += amount
    return fixed, unallocated


def _bearers(case: Case, units: dict[str, _Unit], owner: str) -> dict[str, float]:
    """The units that bear an owner's costs, with their shares: a shared stack's modes by their use of it."""
    if owner in case.sized() and case.part(owner).is_rating:
        owner = case.part(owner).component
    ratings = case.components[owner].mode_ratings() if owner in case.components else {}
    if not ratings:
        return {owner: 1.0} if owner in units else {}
    use = {
        label: (units[label].takes | units[label].supplies).get(carrier, 0.0) / rating
        for mode, (carrier, rating) in ratings.items()
        if (label := Part(owner, mode).name) in units
    }
    return {label: kwh / sum(use.values()) for label, kwh in use.items() if kwh}


def _levelised(
    case: Case, units: list[_Unit], served: dict[str, float], fixed: dict[str, Floats], least: float
) -> tuple[dict[str, Floats], float]:
    """Solve price × (served + converted) = direct cost + the converters' bills passed on, for each carrier.

    Returns the prices, and the cost that ends in carriers from which nothing leads to a demand.
    """
    converters = [unit for unit in units if unit.converts]
    useful = {carrier for carrier, kwh in served.items() if kwh > least}
    for _ in case.carriers:
        useful |= {carrier for unit in converters if useful & set(unit.supplies) for carrier in unit.takes}
    # A carrier that only feeds a dead end still has a price, unless it lies on a loop that nothing leaves.
    taken = {carrier for unit in converters for carrier in unit.takes}
    priced, ends = set(useful), set(case.carriers) - taken - useful
    for _ in case.carriers:
        priced |= {carrier for unit in converters if (priced | ends) & set(unit.supplies) for carrier in unit.takes}

    place = {carrier: n for n, carrier in enumerate(case.carriers)}
    own = np.array([sum((unit.share_of(carrier) * unit.cost for unit in units), fixed[carrier]) for carrier in place])
    passed_on = np.zeros((len(place), len(place)))
    outflow = np.array([served[carrier] for carrier in place])
    for unit in converters:
        for carrier, kwh in unit.takes.items():
            outflow[place[carrier]] += kwh
        for output in unit.supplies:
            for carrier, kwh_in in unit.takes.items():
                passed_on[place[output], place[carrier]] += unit.share_of(output) * kwh_in

    known = np.array([carrier in priced for carrier in place])
    prices = np.zeros_like(own)
    prices[known] = np.linalg.solve((np.diag(outflow) - passed_on)[np.ix_(known, known)], own[known])
    stranded = float(np.sum((own + passed_on @ prices)[~known]))
    return {carrier: prices[n] for carrier, n in place.items() if carrier in priced}, stranded


def _production(units: list[_Unit], fixed: dict[str, Floats], levelised: dict[str, float]) -> dict[str, float]:
    """For each carrier that is sold, the cost of making and storing it, with nothing of its markets, per kWh made."""
    found = {}
    for carrier, fixed_cost in fixed.items():
        is_sold = any("trade" in unit.kinds and carrier in unit.takes for unit in units)
        plant = [unit for unit in units if "trade" not in unit.kinds and unit.share_of(carrier)]
        made = sum(unit.supplies.get(carrier, 0.0) for unit in plant if unit.kinds & {"generation", "conversion"})
        inputs = [(unit, name, kwh) for unit in plant if unit.converts for name, kwh in unit.takes.items()]
        if is_sold and made and all(name in levelised for _, name, _ in inputs):
            cost = fixed_cost.sum() + sum(unit.share_of(carrier) * unit.cost.sum() for unit in plant)
            cost += sum(unit.share_of(carrier) * levelised[name] * kwh for unit, name, kwh in inputs)
            found[carrier] = float(cost / made)
    return found
