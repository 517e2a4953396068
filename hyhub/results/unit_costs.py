"""What a kWh of each carrier costs, so that the prices add up to the bill."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from hyhub.cases.names import scope_of, scoped
from hyhub.cases.rules.specs import OWN_COST
from hyhub.cases.schema import Case
from hyhub.horizon import Floats, Indices
from hyhub.index.costs import Running
from hyhub.index.flows import Flows
from hyhub.models.finance import horizon_factor, running
from hyhub.models.matrix.linear import Matrix, entries
from hyhub.results.paper import paper_unit_costs
from hyhub.results.summary import Prices, UnitCosts
from hyhub.results.tracing import CostNetwork, share


@dataclass(frozen=True)
class Traced:
    """Costs over the horizon. Each array has an entry for each row of costs.csv."""

    at_demand: dict[str, tuple[Floats, float]]
    """By carrier: what reaches its demand, and the kWh served."""
    at_converters: dict[str, tuple[Floats, float]]
    """What converters pay for it, and the kWh that they take."""
    production: dict[str, tuple[Floats, float]]
    """What making it costs, in one entry, and the kWh made."""
    is_sold: set[str]
    unallocated: float

    def on_rows(self, rows: list[int], count: int) -> Self:
        """For a longer table of costs, in which this one's rows stand at these places."""

        def moved(table: dict[str, tuple[Floats, float]]) -> dict[str, tuple[Floats, float]]:
            places = np.array(rows, dtype=np.intp)
            return {
                name: (np.bincount(places, costs, count).astype(float), kwh) for name, (costs, kwh) in table.items()
            }

        return replace(self, at_demand=moved(self.at_demand), at_converters=moved(self.at_converters))

    @classmethod
    def mean(cls, weights: Floats, each: list[Self]) -> Self:
        def mean(tables: list[dict[str, tuple[Floats, float]]]) -> dict[str, tuple[Floats, float]]:
            pairs = {name: zip(*(own[name] for own in tables), strict=True) for name in tables[0]}
            return {name: (weights @ costs, float(weights @ kwh)) for name, (costs, kwh) in pairs.items()}

        return cls(
            mean([own.at_demand for own in each]),
            mean([own.at_converters for own in each]),
            mean([own.production for own in each]),
            {name for own in each for name in own.is_sold},
            float(weights @ [own.unallocated for own in each]),
        )


def traced(
    case: Case, flows: Flows, dispatch: pd.DataFrame, levels: pd.DataFrame | None, costs: pd.DataFrame
) -> Traced:
    """Of one scenario. `levels` are the stores' through a sequence of typical periods."""
    from scipy.sparse.linalg import splu

    network = CostNetwork(case, flows, dispatch, levels)
    rows = enumerate(costs.to_numpy().tolist())
    arising = [
        (node, row, part) for row, (owner, kind, _, cost) in rows for node, part in _origins(network, owner, kind, cost)
    ]
    origins, shares = entries((network.count, len(costs)), *arising), network.shares()
    system: Any = splu(sparse.csc_array(sparse.eye_array(network.count) - shares))

    def reaching(nodes: Indices | int, part: Floats | float = 1.0) -> Floats:
        counted = np.zeros(network.count)
        counted[nodes] = part
        return np.asarray(origins.T @ system.solve(counted))

    at_demand, at_converters, production = {}, {}, {}
    at_nodes = system.solve(origins @ np.ones(len(costs)), trans="T")
    for name in case.carriers:
        converted = network.converted[name] - network.exported[name]
        at_demand[name] = (
            reaching(network.demand[name]),
            case.time.energy(flows.served(name)) if network.served[name].any() else 0.0,
        )
        at_converters[name] = reaching(network.mix[name], share(converted, network.used[name])), float(converted.sum())
        production[name] = _production(network, shares, at_nodes, name)
    is_sold = {carrier for unit in network.units.values() for carrier in unit.sells}
    return Traced(at_demand, at_converters, production, is_sold, float(at_nodes[network.unallocated]))


def _origins(
    network: CostNetwork, owner: str, kind: str, cost: float
) -> Iterator[tuple[Indices | int, Floats | float]]:
    """The nodes at which a cost arises, with its amount at each."""
    case, unit = network.case, network.units.get(owner)
    if kind == OWN_COST.name and owner in case.costs:
        yield network.fixed.get(scoped(scope_of(owner), case.costs[owner].subsystem), network.unallocated), cost
        return
    if unit and (market := case.markets().get(owner)):
        carbon, factor = case.economics.carbon_price, _level(case, owner, kind)
        buying = {"purchases": market.buy_price, "carbon": carbon * market.emissions}.get(kind)
        selling = {"sales": market.sell_price, "carbon": carbon * market.sell_emissions}.get(kind)
        sides = (
            (unit.by_step, buying, unit.supplies, factor),
            (network.revenue[market.carrier], selling, unit.sells, -factor),
        )
        for nodes, price, kwh, scale in sides:
            if price is not None and kwh:
                yield nodes, (by_step := scale * price * kwh[market.carrier])
                cost -= float(by_step.sum())
    if unit and kind == "carbon" and unit.supplies and (converter := case.converters().get(owner)):
        kg = converter.emissions * network.dispatch[f"{owner}.{converter.rated_name}"].to_numpy()
        yield (
            unit.by_step,
            (by_step := case.economics.carbon_price * _level(case, owner, kind) * case.time.energies(kg)),
        )
        cost -= float(by_step.sum())
    demanded = [flow for flow in network.flows.running if (flow.unit, flow.kind) == (owner, "demand")]
    if case.cost_kind(kind).category == "penalty":
        yield network.unallocated, cost
    elif kind == "fixed" and owner in network.fixed:
        yield network.fixed[owner], cost
    elif unit and unit.sells and (kind == "sales" or not unit.supplies):
        sold = sum(kwh.sum() for kwh in unit.sells.values())
        yield from ((network.revenue[carrier], cost * kwh / sold) for carrier, kwh in unit.sells.items())
    elif bearers := network.bearers(owner):
        yield from ((network.units[name].spread, part * cost) for name, part in bearers.items())
    elif served := [flow for flow in demanded if network.served[flow.carrier].any()]:
        yield from (
            (network.demand[flow.carrier], cost * flow.energy / sum(one.energy for one in served)) for flow in served
        )
    else:
        yield network.unallocated, cost


def _level(case: Case, owner: str, kind: str) -> float:
    return horizon_factor(case, running(case, owner, kind))


def _production(network: CostNetwork, shares: Matrix, at_nodes: Floats, carrier: str) -> tuple[Floats, float]:
    """The cost of making and storing a carrier, with nothing of its own markets, and the kWh made."""
    cost, made = at_nodes[network.fixed[carrier]], 0.0
    for unit in network.units.values():
        if carrier not in unit.supplies or not unit.kinds.isdisjoint(("trade", "exchange")):
            continue
        if "storage" in unit.kinds:
            cost += at_nodes[unit.spread]
            continue
        made += unit.supplies[carrier].sum()
        if carrier not in (bearing := network.products(unit)):
            continue
        # This carrier and the unit's first output are its products. Any other is a by-product unless it is used.
        products, passed_on = {carrier, next(iter(bearing))}, at_nodes.copy()
        passed_on[np.concatenate([[unit.unused], *(network.revenue[name] for name in products)])] = 0
        outputs = (kwh if name in products else network.used_output(unit, name) for name, kwh in bearing.items())
        cost += np.asarray(shares.T @ passed_on)[unit.by_step] @ share(
            unit.supplies[carrier], np.sum(list(outputs), axis=0)
        )
    return np.array([cost]), made


def unit_costs(case: Case, flows: Flows, costs: pd.DataFrame, found: Traced) -> UnitCosts:
    items = {}
    for carrier in case.carriers:
        amounts, kwh = found.at_demand[carrier] if found.at_demand[carrier][1] else found.at_converters[carrier]
        if kwh:
            items[carrier] = _by_origin(costs, amounts / kwh)
    parts = {name: {owner: sum(by_kind.values()) for owner, by_kind in own.items()} for name, own in items.items()}
    by_method = {
        "closed": {carrier: sum(own.values(), 0.0) for carrier, own in parts.items()},
        "paper": paper_unit_costs(case, flows, costs),
    }
    making = found.production.items()
    if production := {name: float(cost[0] / kwh) for name, (cost, kwh) in making if kwh and name in found.is_sold}:
        by_method["production"] = production
    by_method |= of_year_one(case, by_method.get("production", {}) | by_method["closed"])
    return {
        "unit_costs": by_method,
        "unit_costs_per_kg": in_kg(case, by_method),
        "unit_cost_parts": parts,
        "unit_cost_items": items,
        "unallocated_cost": found.unallocated + 0.0,
    }


def of_year_one(case: Case, levelised: dict[str, float]) -> Prices:
    """With inflation, the prices of year 1 that, rising by it, are worth as much as the levelised costs."""
    if not case.economics.states("inflation"):
        return {}
    factor = horizon_factor(case, Running(case.economics.inflation, (case.stage.start, case.stage.end)))
    return {"year_1": {carrier: cost / factor for carrier, cost in levelised.items()}}


def in_kg(case: Case, by_method: Prices) -> Prices:
    return {
        method: {name: cost * per for name, cost in prices.items() if (per := case.carrier(name).kwh_per_kg)}
        for method, prices in by_method.items()
    }


def _by_origin(costs: pd.DataFrame, amounts: Floats) -> dict[str, dict[str, float]]:
    found = defaultdict[str, dict[str, float]](dict)
    rounding = 1e-13 * float(np.max(abs(amounts), initial=0))
    for owner, kind, amount in zip(costs["component"], costs["kind"], amounts.tolist(), strict=True):
        if abs(amount) > rounding:
            found[owner][kind] = found[owner].get(kind, 0.0) + amount
    return dict(found)
