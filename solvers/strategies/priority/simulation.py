"""Step through the horizon: converters by their priorities, then each carrier's stores and markets."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hyhub.cases.errors import StoppedError
from hyhub.cases.horizon import Indices
from hyhub.models.matrix.program import FLOW_TOLERANCE
from hyhub.solvers.strategies.priority.merit_order import Leeway, Roles, Step
from hyhub.solvers.strategies.priority.plant import Bus, Plant, Store
from hyhub.solvers.watch import Watch


class _Limits(NamedTuple):
    """A store's kW in one step. `upkeep` holds a leaking store at its minimum, and `charge` comes on top."""

    discharge: float
    charge: float
    upkeep: float


class Simulation:
    """After `run`, `x` holds the flows, levels and switches, and `left_over` what no rule could place or find."""

    def __init__(self, plant: Plant, roles: Roles) -> None:
        self.plant, self.roles = plant, roles
        self.x = np.zeros(plant.program.lp.width)
        self.left_over = {name: np.zeros(plant.case.time.steps) for name in plant.buses}
        self._carried = {store: store.carried_in for bus in plant.buses.values() for store in bus.stores}
        self._limits: dict[Store, _Limits] = {}
        self._on = dict.fromkeys(plant.units, False)
        self._free_from = dict.fromkeys(plant.units, 0)

    def run(self, watch: Watch) -> None:
        buses, steps = self.plant.buses, self.plant.case.time.steps
        for t in range(steps):
            if watch.expired:
                raise StoppedError(f"Stopped by {watch.cause} after {t:,} of {steps:,} steps.")
            self._limits = {store: _limits(store, t, level) for store, level in self._carried.items()}
            held = [unit for unit, step in self._free_from.items() if t < step]
            step = Step(
                t,
                self.roles,
                leeway={name: self._leeway(name, bus, t) for name, bus in buses.items()},
                net={name: self._net(bus, t) for name, bus in buses.items()},
                held_on=[unit for unit in held if self._on[unit]],
                held_off=[unit for unit in held if not self._on[unit]],
            )
            step.decide()
            self._record_units(step)
            for name, bus in buses.items():
                self.left_over[name][t] = self._settle(bus, t, step.net[name])

    def _net(self, bus: Bus, t: int) -> float:
        upkeep = sum(self._limits[store].upkeep for store in bus.stores)
        return sum(tap.most[t] for tap in bus.renewables) - bus.demand[t] - upkeep

    def _leeway(self, carrier: str, bus: Bus, t: int) -> Leeway:
        discharge = sum(self._limits[store].discharge for store in bus.stores)
        in_store = sum(max(self._carried[store] - store.floor, 0.0) / store.drawn_per_kw for store in bus.stores)
        reserve = self.roles.reserves.get(carrier, 0.0) / self.plant.case.time.step_hours
        return Leeway(
            discharge=discharge,
            reserved=max(discharge - max(in_store - reserve, 0.0), 0.0),
            charge=sum(self._limits[store].charge for store in bus.stores),
            buy=sum(tap.most[t] for tap in bus.purchases),
            sell=sum(tap.most[t] for tap in bus.sales),
            vents=bool(len(bus.vented)),
        )

    def _record_units(self, step: Step) -> None:
        for unit, flows in step.flows.items():
            for carrier, columns in unit.columns.items():
                self.x[columns[step.t]] = flows[carrier]
        for unit in self.plant.units:
            if len(unit.switches):
                self.x[unit.switches[step.t]] = on = unit in step.flows or unit in step.held_on
                if on != self._on[unit]:
                    self._on[unit], self._free_from[unit] = on, step.t + (unit.up_steps if on else unit.down_steps)

    def _settle(self, bus: Bus, t: int, net: float) -> float:
        """Balance a carrier, and return its surplus, or its shortfall as a negative number."""
        x, limits = self.x, self._limits
        for tap in bus.renewables:
            x[tap.columns[t]] = tap.most[t]
        for store in bus.stores:
            x[store.charge[t]] = limits[store].upkeep
        if net < 0:
            rest = self._share(t, -net, [(store.discharge, limits[store].discharge) for store in bus.stores])
            cheapest = sorted(bus.purchases, key=lambda tap: tap.price[t])
            rest = self._share(t, rest, [(tap.columns, tap.most[t]) for tap in cheapest])
            rest = self._share(t, rest, [(store.charge, limits[store].upkeep) for store in bus.stores], -1)
            rest = -self._share(t, rest, [(bus.unserved, bus.demand[t])] if len(bus.unserved) else [])
        else:
            rest = self._share(t, net, [(store.charge, limits[store].charge) for store in bus.stores])
            dearest = sorted(bus.sales, key=lambda tap: -tap.price[t])
            rest = self._share(t, rest, [(tap.columns, tap.most[t]) for tap in dearest if tap.price[t] >= 0])
            rest = self._share(t, rest, [(tap.columns, tap.most[t] - tap.least[t]) for tap in bus.renewables], -1)
            rest = self._share(t, rest, [(bus.vented, rest)] if len(bus.vented) else [])
            rest = self._share(t, rest, [(tap.columns, tap.most[t]) for tap in dearest if tap.price[t] < 0])
        for store in bus.stores:
            gained = store.stored_per_kw * x[store.charge[t]] - store.drawn_per_kw * x[store.discharge[t]]
            x[store.level[t]] = level = max(self._carried[store] + float(gained), 0.0)
            self._carried[store] = store.kept * level
        return rest if abs(rest) > 2 * FLOW_TOLERANCE else 0.0

    def _share(self, t: int, amount: float, takers: Iterable[tuple[Indices, float]], sign: int = 1) -> float:
        """Give each taker in turn as much as it can have, and return the rest."""
        for columns, most in takers:
            if amount <= FLOW_TOLERANCE / 100:
                break
            self.x[columns[t]] += sign * (part := min(amount, most))
            amount -= part
        return amount


def _limits(store: Store, t: int, level: float) -> _Limits:
    upkeep = min(max(store.floor - level, 0.0) / store.stored_per_kw, store.fastest_in[t])
    discharge = min(max(level - store.floor, 0.0) / store.drawn_per_kw, store.fastest_out[t])
    charge = min(max(store.top[t] - level, 0.0) / store.stored_per_kw, store.fastest_in[t])
    return _Limits(discharge, max(charge - upkeep, 0.0), upkeep)
