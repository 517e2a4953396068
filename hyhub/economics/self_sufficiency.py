"""The share of the demand that the site's own sources meet, traced step by step through converters and stores."""

from collections import defaultdict

import numpy as np
from scipy import sparse

from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.index.flows import NO_POWER, Flow
from hyhub.models.matrix.linear import entries
from hyhub.results.record import Record, each_scenario
from hyhub.results.tracing import store_level

_LEAVES_FIRST = ("generation", "conversion", "exchange", "storage", "trade")
"""The order in which supplies are taken to be what is sold or vented."""


def self_sufficiency(result: Record) -> float | None:
    if result.stages:
        shares = [self_sufficiency(own) for own in result.stages.values()]
        return None if None in shares else float(result.case.year_shares @ np.array(shares))
    case, energies = result.case, [name for name, carrier in result.case.carriers.items() if not carrier.is_mass]
    if (total := sum(result.flows.at(name, "demand").energy for name in energies)) <= NO_POWER * case.time.hours:
        return None
    return float(
        np.clip(case.weights @ [_from_own_sources(own.on_calendar) for own in each_scenario(result)] / total, 0, 1)
    )


def _from_own_sources(result: Record) -> float:
    shares = _Mixing(result).own_shares().items()
    return float(sum(result.case.time.energy(own * result.flows.served(name)) for name, own in shares))


class _Mixing:
    """Each carrier and store has an own share in each step: the mean of the shares of what flows into it."""

    def __init__(self, result: Record) -> None:
        self.result, self.steps = result, result.case.time.steps
        self.flows = [flow for flow in result.flows.running if not result.case.is_mass(flow.carrier)]
        self.by_unit: dict[tuple[str, str], list[Flow]] = defaultdict(list)
        for flow in self.flows:
            self.by_unit[flow.unit, flow.kind].append(flow)
        self.stores = [unit for unit, kind in self.by_unit if kind == "storage"]
        self.carriers = [name for name, carrier in result.case.carriers.items() if not carrier.is_mass]
        self.count = (len(self.carriers) + len(self.stores)) * self.steps
        self.inflow, self.own = np.zeros(self.count), np.zeros(self.count)
        self.links: list[tuple[Indices, Indices | int, Floats | float]] = []

    def own_shares(self) -> dict[str, Floats]:
        from scipy.sparse.linalg import spsolve

        for carrier in self.carriers:
            self._mix_supplies(carrier)
        for store in self.stores:
            self._mix_store(store)
        shares = self.own / np.maximum(self.inflow, NO_POWER)
        if self.links and shares.any():
            # The slight leak settles a loop that nothing feeds, such as an idle store, at a share of 0.
            per_inflow = sparse.diags_array((1 - 1e-12) / np.maximum(self.inflow, NO_POWER))
            system = sparse.eye_array(self.count) - per_inflow @ entries((self.count, self.count), *self.links)
            shares = spsolve(sparse.csc_array(system), shares)
        return {carrier: shares[self._carrier(carrier)] for carrier in self.carriers}

    def _carrier(self, name: str) -> Indices:
        return self.carriers.index(name) * self.steps + np.arange(self.steps)

    def _store(self, name: str) -> Indices:
        return (len(self.carriers) + self.stores.index(name)) * self.steps + np.arange(self.steps)

    def _total(self, flows: list[Flow]) -> Floats:
        return np.asarray(sum((np.maximum(flow.power, 0) for flow in flows), np.zeros(self.steps)))

    def _mix_supplies(self, carrier: str) -> None:
        places, flows = self._carrier(carrier), [flow for flow in self.flows if flow.carrier == carrier]
        leaving = self._total([flow for flow in flows if not flow.supplies and flow.kind in ("trade", "curtailment")])
        for kind in _LEAVES_FIRST:
            supplies = [flow for flow in flows if flow.supplies and flow.kind == kind]
            supplied = self._total(supplies)
            staying = np.maximum(supplied - leaving, 0)
            leaving = np.maximum(leaving - supplied, 0)
            self.inflow[places] += staying
            for flow in supplies:
                self._trace(flow, places, np.maximum(flow.power, 0) * staying / np.maximum(supplied, NO_POWER))

    def _trace(self, flow: Flow, places: Indices, power: Floats) -> None:
        if flow.kind == "generation":
            self.own[places] += power
        elif flow.kind == "storage":
            self.links.append((places, self._store(flow.unit), power))
        elif flow.kind in ("conversion", "exchange"):
            inputs = [one for one in self.by_unit[flow.unit, flow.kind] if not one.supplies]
            taken = np.maximum(self._total(inputs), NO_POWER)
            self.links += [(places, self._carrier(one.carrier), power * self._total([one]) / taken) for one in inputs]

    def _mix_store(self, name: str) -> None:
        places, spec = self._store(name), self.result.case.components.get(name)
        stored_per_kw = self.result.case.time.within_step(getattr(spec, "charge_efficiency", 1.0))
        level = store_level(name, self.result.flows, self.result.dispatch)
        previous = self.result.case.time.previous
        before = level[previous] + drawn_down(self.result).get(name, 0.0) * (previous == NO_STEP)
        self.inflow[places] += before
        # The horizon repeats, so it starts with what it ends with. What it starts with beyond that is not its own.
        self.links.append((places, places[previous], np.minimum(before, level[previous])))
        for flow in (flow for flow in self.by_unit[name, "storage"] if not flow.supplies):
            stored = stored_per_kw * self._total([flow])
            self.inflow[places] += stored
            self.links.append((places, self._carrier(flow.carrier), stored))


def drawn_down(result: Record) -> dict[str, float]:
    """The kWh by which each store that has a given start ends below it."""
    if result.simulation:
        return {name: -store["drift"] for name, store in result.simulation["stores"].items()}
    return {
        name: spec.starting_share * result.summary["sizes"][name] - result.dispatch[f"{name}.level"].iloc[-1]
        for name, spec in result.case.sized().items()
        if spec.starting_share is not None
    }
