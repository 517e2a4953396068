"""Follow each cost with the energy, step by step, to the demand that bears it. See docs/reference/levelised-costs.md.

Costs move through a network. Each node passes on all that reaches it, in proportion to the weights of its links.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from hyhub.cases.schema import Case, Part
from hyhub.horizon import Floats, Indices
from hyhub.index.flows import NO_POWER, Flows
from hyhub.models.matrix.linear import Matrix, entries

Entries = tuple[Indices | int, Indices | int, Floats | float]
_LEAST_TURNOVER = 1e-8
"""A store that gives less than this share of its level counts as idle. Its equations would be nearly singular."""


@dataclass
class Unit:
    """A component or a mode: its kWh in each step by carrier, and its nodes."""

    by_step: Indices
    """What its output costs in each step."""
    spread: int
    """Costs that are spread over all that it delivers."""
    unused: int
    """The cost, less revenue, of the steps in which none of its output is used."""
    kinds: set[str] = field(default_factory=set)
    takes: dict[str, Floats] = field(default_factory=dict)
    supplies: dict[str, Floats] = field(default_factory=dict)
    sells: dict[str, Floats] = field(default_factory=dict)


class CostNetwork:
    """`calendar_levels` are the stores' levels through a sequence of typical periods."""

    def __init__(self, case: Case, flows: Flows, dispatch: pd.DataFrame, calendar_levels: pd.DataFrame | None) -> None:
        self.case, self.flows, self.dispatch, self.count = case, flows, dispatch, 0
        self._calendar_levels = pd.DataFrame() if calendar_levels is None else calendar_levels
        self._links: list[Entries] = []
        self.unallocated = self._node()
        self.demand, self.fixed = ({carrier: self._node() for carrier in case.carriers} for _ in range(2))
        self.mix, self.revenue = ({carrier: self._by_step() for carrier in case.carriers} for _ in range(2))
        self.units = self._running_units()
        self.served = {carrier: self._kwh(flows.served(carrier)) for carrier in case.carriers}
        self.exported = {carrier: self._taken(carrier, "exchange") for carrier in case.carriers}
        self.converted = {name: kwh + self._taken(name, "conversion") for name, kwh in self.exported.items()}
        self.used = {
            name: kwh + self.converted[name] + self._taken(name, "storage") for name, kwh in self.served.items()
        }
        self.supplied = {
            name: self._total(unit.supplies.get(name) for unit in self.units.values()) for name in self.used
        }
        for carrier in case.carriers:
            self._link_carrier(carrier)
        for name, unit in self.units.items():
            self._link_inputs(name, unit)
            self._link_outputs(unit)

    def bearers(self, owner: str) -> dict[str, float]:
        """The units that bear an owner's costs, with their shares. A shared stack's modes do, by their use of it."""
        case = self.case
        if owner in case.sized() and case.part(owner).is_rating:
            owner = case.part(owner).component
        ratings = case.components[owner].mode_ratings() if owner in case.components else {}
        if not ratings:
            return {owner: 1.0} if owner in self.units and self.units[owner].supplies else {}
        use = {
            label: float(np.sum((unit.takes | unit.supplies).get(carrier, 0.0))) / rating
            for mode, (carrier, rating) in ratings.items()
            if (unit := self.units.get(label := Part(owner, mode).name)) and unit.supplies
        }
        return {label: kwh / sum(use.values()) for label, kwh in use.items() if kwh}

    def used_output(self, unit: Unit, carrier: str) -> Floats:
        """The kWh that are neither sold nor vented. All suppliers of a step have the same share of those."""
        return unit.supplies[carrier] * np.minimum(share(self.used[carrier], self.supplied[carrier]), 1)

    def _node(self) -> int:
        self.count += 1
        return self.count - 1

    def _by_step(self) -> Indices:
        self.count += self.case.time.steps
        return np.arange(self.count - self.case.time.steps, self.count)

    def _total(self, energies: Iterable[Floats | None]) -> Floats:
        return sum((kwh for kwh in energies if kwh is not None), np.zeros(self.case.time.steps))

    def _kwh(self, power: Floats) -> Floats:
        """Without a solver's rounding."""
        time = self.case.time
        return time.energies(np.where(power > NO_POWER, power, 0.0) * (time.mean(power) > NO_POWER))

    def _running_units(self) -> dict[str, Unit]:
        units = defaultdict[str, Unit](lambda: Unit(self._by_step(), self._node(), self._node()))
        for flow in self.flows:
            if flow.kind in ("demand", "unserved", "curtailment") or not (kwh := self._kwh(flow.power)).any():
                continue
            if flow.kind == "storage" and flow.energy < _LEAST_TURNOVER * self._level(flow.unit).max():
                continue
            unit = units[flow.unit]
            unit.kinds.add(flow.kind)
            side = unit.supplies if flow.supplies else unit.sells if flow.kind == "trade" else unit.takes
            side[flow.carrier] = self._total([side.get(flow.carrier), kwh])
        return dict(units)

    def _level(self, name: str) -> Floats:
        return store_level(name, self.flows, self._calendar_levels if self._is_seasonal(name) else self.dispatch)

    def _is_seasonal(self, name: str) -> bool:
        return f"{name}.level" in self._calendar_levels

    def _taken(self, carrier: str, kind: str) -> Floats:
        """By units that deliver something. What an idle one takes is lost, as if it were vented."""
        own = (
            unit
            for name, unit in self.units.items()
            if carrier in unit.takes and kind in unit.kinds and self.bearers(name)
        )
        return self._total(unit.takes.get(carrier) for unit in own)

    def _link_carrier(self, carrier: str) -> None:
        consumed = self.served[carrier] + self.converted[carrier]
        self._links.append((self.mix[carrier], self.demand[carrier], self.served[carrier]))
        if consumed.any():
            self._links.append((self.fixed[carrier], self.mix[carrier], consumed))
        else:
            self._links.append((self.fixed[carrier], self.revenue[carrier], self.supplied[carrier]))

    def _link_inputs(self, name: str, unit: Unit) -> None:
        if "storage" in unit.kinds and unit.supplies:
            held = self._link_contents(name, unit)
            self._links += [(self.mix[carrier], held, kwh) for carrier, kwh in unit.takes.items()]
            return
        is_running = self._total(unit.supplies.values()) > 0
        for carrier, kwh in unit.takes.items():
            self._links.append((self.mix[carrier], unit.by_step, kwh * is_running))
            for bearer, part in self.bearers(name).items():
                self._links.append((self.mix[carrier], self.units[bearer].spread, part * kwh * ~is_running))

    def _link_contents(self, name: str, unit: Unit) -> Indices:
        """A store gives back what it holds. The horizon or period repeats, so it starts with what it ends with.

        Through a sequence, all the repeats of a typical step share one node.
        """
        time, held, level = self.case.time, self._by_step(), self._level(name)
        clock, steps = (time.calendar, time.place_steps) if self._is_seasonal(name) else (time, np.arange(time.steps))
        assert clock is not None
        before, nodes = clock.previous % clock.steps, held[steps]
        efficiency = getattr(self.case.components.get(name), "discharge_efficiency", 1.0)
        drawn = (self._total(unit.supplies.values()) / time.occurrences / efficiency)[steps]
        self._links += [(nodes, unit.by_step[steps], drawn), (nodes[before], nodes, level[before])]
        self._links.append((held, unit.spread, 1.0 * (np.bincount(steps, drawn + level, time.steps) == 0)))
        return held

    def products(self, unit: Unit) -> dict[str, Floats]:
        """The outputs that share its costs. A mass bears none beside an energy, unless that is all vented."""
        masses = {name: kg for name, kg in unit.supplies.items() if self.case.is_mass(name)}
        energies = {name: kwh for name, kwh in unit.supplies.items() if name not in masses}
        is_wanted = any(self.used[name].any() or name in self._sold for name in energies)
        return energies if is_wanted or not masses else masses

    @cached_property
    def _sold(self) -> set[str]:
        return {carrier for unit in self.units.values() for carrier in unit.sells}

    def _link_outputs(self, unit: Unit) -> None:
        used, products, wastes = np.zeros(self.case.time.steps), self.products(unit), self._wastes(unit)
        for carrier, kwh in products.items():
            used += (own := self.used_output(unit, carrier))
            self._links += [(unit.spread, unit.by_step, kwh), (unit.by_step, self.mix[carrier], own)]
        earner = unit.unused if wastes else unit.by_step
        self._links += [(self.revenue[carrier], earner, kwh) for carrier, kwh in unit.supplies.items()]
        if wastes:
            # Else the little CO2 that is used would bear the cost of all that is captured and stored.
            self._links.append((unit.by_step, unit.unused, np.maximum(self._total(products.values()) - used, 0)))
        else:
            self._links += [(unit.by_step, unit.unused, 1.0 * (used == 0)), (unit.unused, unit.by_step, used)]
        if wastes or not used.any():
            energies = {name: kwh for name, kwh in unit.takes.items() if not self.case.is_mass(name)}
            self._link_disposal(unit, wastes or energies or unit.takes)

    def _wastes(self, unit: Unit) -> dict[str, Floats]:
        """Of a unit that makes masses alone, as capture does: the masses that it takes from other converters."""
        if not (unit.supplies and all(map(self.case.is_mass, self.products(unit)))):
            return {}
        return {name: kg for name, kg in unit.takes.items() if self.case.is_mass(name) and self._is_made(name)}

    def _link_disposal(self, unit: Unit, inputs: dict[str, Floats]) -> None:
        """What a unit spends on preparing a by-product for sale or venting, less revenue, goes back to the maker."""
        for carrier, kwh in inputs.items():
            for maker in self.units.values():
                if carrier in maker.supplies and "storage" not in maker.kinds:
                    is_by_product = carrier not in self._useful and not self._useful.isdisjoint(maker.supplies)
                    weight = float(kwh.sum() * maker.supplies[carrier].sum() / self.supplied[carrier].sum())
                    bearer = maker.unused if is_by_product or self.case.is_mass(carrier) else self.unallocated
                    self._links.append((unit.unused, bearer, weight))

    def _is_made(self, carrier: str) -> bool:
        return any(carrier in unit.supplies and "conversion" in unit.kinds for unit in self.units.values())

    @cached_property
    def _useful(self) -> set[str]:
        """The carriers from which something leads to a demand."""
        useful = {carrier for carrier, kwh in self.served.items() if kwh.any()}
        for _ in self.case.carriers:
            useful |= {name for unit in self.units.values() if useful & set(unit.supplies) for name in unit.takes}
        return useful

    def shares(self) -> Matrix:
        """What each node passes to each other. One from which nothing leads to a demand passes all to `unallocated`."""
        from scipy.sparse.csgraph import dijkstra

        weights = entries((self.count, self.count), *self._links)
        totals, ends = np.asarray(weights @ np.ones(self.count)), [self.unallocated, *self.demand.values()]
        graph = weights.T.tocsr()  # SciPy 1.13 takes only 32-bit indices
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        is_trapped = np.isinf(dijkstra(graph, indices=np.flatnonzero(totals == 0), unweighted=True, min_only=True))
        stranded = np.setdiff1d(np.flatnonzero(is_trapped | (totals == 0)), ends)
        shares = sparse.diags_array(share(1.0 * ~is_trapped, totals)) @ weights
        return sparse.csr_array(shares + entries(weights.shape, (stranded, self.unallocated, 1.0)))


def share(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is."""
    return np.asarray(part / np.where(whole > 0, whole, np.inf))


def store_level(name: str, flows: Flows, dispatch: pd.DataFrame) -> Floats:
    """As the schedule has it, or else the least that a store of an extension's needs for its flows."""
    if f"{name}.level" in dispatch:
        return np.asarray(np.maximum(dispatch[f"{name}.level"].to_numpy(dtype=float), 0))
    own = (flow for flow in flows if (flow.unit, flow.kind) == (name, "storage"))
    level = np.cumsum(
        flows.time.within_step(np.sum([-one.power if one.supplies else one.power for one in own], axis=0))
    )
    return np.asarray(level - level.min())
