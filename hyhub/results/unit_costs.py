"""What a kWh of each carrier costs: closed, so that the prices add up to the bill, and as the paper counts it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hyhub.cases.schema import Case, Part

_NO_POWER = 1e-6
"""A mean flow below this many kW is a solver's rounding."""


@dataclass(frozen=True)
class UnitCosts:
    by_method: dict[str, dict[str, float]]
    unallocated: float
    """The cost that reaches no demand."""


@dataclass
class _Unit:
    """The kWh that a component or mode takes, supplies and demands, by carrier, and its own costs."""

    takes: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    supplies: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    demands: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    cost: float = 0.0

    @property
    def converts(self) -> bool:
        return bool(self.takes and self.supplies) and set(self.takes) != set(self.supplies)


def unit_costs(
    case: Case, flows: Sequence[Mapping[str, str]], dispatch: pd.DataFrame, costs: pd.DataFrame
) -> UnitCosts:
    least = _NO_POWER * case.time.hours
    units, demand, served = _energies(case, flows, dispatch, least)
    direct, unallocated = _assign_costs(case, units, costs)
    converted = {c: sum(unit.takes.get(c, 0.0) for unit in units.values() if unit.converts) for c in case.carriers}

    by_subsystem = costs.groupby("subsystem")["cost"].sum()
    paper = {
        carrier: float(by_subsystem.get(carrier, 0.0)) / taken
        for carrier in case.carriers
        if (taken := demand[carrier] + converted[carrier]) > least
    }
    closed, stranded = _closed(case, [unit for unit in units.values() if unit.converts], served, direct, least)
    return UnitCosts({"closed": closed, "paper": paper}, unallocated + stranded)


def _energies(
    case: Case, flows: Sequence[Mapping[str, str]], dispatch: pd.DataFrame, least: float
) -> tuple[dict[str, _Unit], dict[str, float], dict[str, float]]:
    """The units that ran, and each carrier's demand and served demand."""
    units: dict[str, _Unit] = defaultdict(_Unit)
    demand = {carrier: np.zeros(len(dispatch)) for carrier in case.carriers}
    unmet = {carrier: np.zeros(len(dispatch)) for carrier in case.carriers}
    for flow in flows:
        carrier, kwh = flow["carrier"], dispatch[flow["name"]].to_numpy() * case.time.step_hours
        if flow["kind"] == "demand":
            demand[carrier] += kwh
            if kwh.sum() > least:
                units[flow["unit"]].demands[carrier] += float(kwh.sum())
        elif flow["kind"] == "unserved":
            unmet[carrier] += kwh
        elif flow["kind"] != "curtailment" and kwh.sum() > least:
            unit = units[flow["unit"]]
            (unit.takes if flow["role"] == "take" else unit.supplies)[carrier] += float(kwh.sum())
    served = {carrier: float(np.maximum(demand[carrier] - unmet[carrier], 0).sum()) for carrier in demand}
    return dict(units), {carrier: float(kwh.sum()) for carrier, kwh in demand.items()}, served


def _assign_costs(case: Case, units: dict[str, _Unit], costs: pd.DataFrame) -> tuple[dict[str, float], float]:
    """Put each cost on a unit or straight on a carrier. Returns the latter, and what an idle unit leaves over."""
    direct: dict[str, float] = defaultdict(float)
    unallocated = 0.0
    for owner, kind, amount in zip(costs["component"], costs["kind"], costs["cost"], strict=True):
        shares = {} if case.cost_kind(kind).category == "penalty" else _bearers(case, units, owner)
        if kind == "fixed":
            direct[owner] += amount
        elif shares:
            for name, share in shares.items():
                units[name].cost += share * amount
        else:
            unallocated += amount
    for unit in units.values():
        if not unit.converts:
            carriers = unit.supplies or unit.takes or unit.demands
            for carrier, kwh in carriers.items():
                direct[carrier] += unit.cost * kwh / sum(carriers.values())
    return direct, unallocated


def _bearers(case: Case, units: dict[str, _Unit], owner: str) -> dict[str, float]:
    """The units that bear an owner's costs, with their shares: a shared stack's modes by their use of it."""
    ratings = case.components[owner].mode_ratings() if owner in case.components else {}
    if not ratings:
        return {owner: 1.0} if owner in units else {}
    use = {
        label: (units[label].takes | units[label].supplies).get(carrier, 0.0) / rating
        for mode, (carrier, rating) in ratings.items()
        if (label := Part(owner, mode).name) in units
    }
    return {label: kwh / sum(use.values()) for label, kwh in use.items() if kwh}


def _closed(
    case: Case, converters: list[_Unit], served: dict[str, float], direct: dict[str, float], least: float
) -> tuple[dict[str, float], float]:
    """Solve price × (served + converted) = direct cost + the converters' bills passed on, for each carrier.

    Returns the prices, and the cost that ends in carriers from which nothing leads to a demand.
    """
    useful = {carrier for carrier, kwh in served.items() if kwh > least}
    for _ in case.carriers:
        useful |= {carrier for unit in converters if useful & set(unit.supplies) for carrier in unit.takes}
    # A carrier that only feeds a dead end still has a price, unless it lies on a loop that nothing leaves.
    taken = {carrier for unit in converters for carrier in unit.takes}
    priced, ends = set(useful), set(case.carriers) - taken - useful
    for _ in case.carriers:
        priced |= {carrier for unit in converters if (priced | ends) & set(unit.supplies) for carrier in unit.takes}

    place = {carrier: n for n, carrier in enumerate(case.carriers)}
    passed_on, own = np.zeros((len(place), len(place))), np.array([direct.get(c, 0.0) for c in place])
    outflow = np.array([served[carrier] for carrier in place])
    for unit in converters:
        for carrier, kwh in unit.takes.items():
            outflow[place[carrier]] += kwh
        for output, kwh in unit.supplies.items():
            share = kwh / sum(unit.supplies.values())
            own[place[output]] += share * unit.cost
            for carrier, kwh_in in unit.takes.items():
                passed_on[place[output], place[carrier]] += share * kwh_in

    known = np.array([carrier in priced for carrier in place])
    prices = np.zeros(len(place))
    prices[known] = np.linalg.solve((np.diag(outflow) - passed_on)[np.ix_(known, known)], own[known])
    stranded = float(np.sum((own + passed_on @ prices)[~known]))
    return {carrier: float(prices[n]) + 0.0 for carrier, n in place.items() if carrier in priced}, stranded
