"""Step through the horizon: converters by their priorities, then each carrier's stores and markets."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from hyhub.errors import StoppedError
from hyhub.horizon import Indices
from hyhub.models.matrix.program import FLOW_TOLERANCE
from hyhub.solvers.strategies.priority.merit_order import Headroom, Step
from hyhub.solvers.strategies.priority.plant import Bus, Plant, Store
from hyhub.solvers.strategies.priority.roles import Roles
from hyhub.solvers.watch import Watch


class _Limits(NamedTuple):
    """A store's kW in one step. `top_up` holds a leaking store at its minimum, and `charge` comes on top."""

    discharge: float
    charge: float
    top_up: float
    usable: float
    """The discharge that would empty it, whatever its rate."""


class Simulation:
    """After `run`, `x` holds the flows, levels and switches, and `left_over` each carrier's surplus or shortfall."""

    def __init__(self, plant: Plant, roles: Roles) -> None:
        self.plant, self.roles = plant, roles
        self.x = np.zeros(plant.program.lp.width)
        self.left_over = {name: np.zeros(plant.program.snapshots.count) for name in plant.buses}
        self._levels = {store: store.start for bus in plant.buses.values() for store in bus.stores}
        self._limits: dict[Store, _Limits] = {}
        self._on = {unit: unit.spec.initially_on for unit in plant.units}
        self._locked_until = dict.fromkeys(plant.units, 0)

    def run(self, watch: Watch) -> None:
        buses, steps = self.plant.buses, self.plant.program.snapshots.count
        for t in range(steps):
            if watch.expired:
                raise StoppedError(f"Stopped by {watch.cause} after {t:,} of {steps:,} steps.")
            self._limits = {store: _limits(store, t, level) for store, level in self._levels.items()}
            held = [unit for unit, step in self._locked_until.items() if t < step]
            step = Step(
                t,
                self.roles,
                headroom={name: self._headroom(name, bus, t) for name, bus in buses.items()},
                net={name: self._net(bus, t) for name, bus in buses.items()},
                forced_on=[unit for unit in held if self._on[unit]],
                forced_off=[unit for unit in held if not self._on[unit]],
            )
            step.decide()
            self._record_units(step)
            for name, bus in buses.items():
                self.left_over[name][t] = self._balance(bus, t, step.net[name])

    def _net(self, bus: Bus, t: int) -> float:
        top_up = sum(self._limits[store].top_up for store in bus.stores)
        return sum(source.most[t] for source in bus.renewables) - bus.demand[t] - top_up

    def _headroom(self, carrier: str, bus: Bus, t: int) -> Headroom:
        discharge = sum(self._limits[store].discharge for store in bus.stores)
        in_store = sum(self._limits[store].usable for store in bus.stores)
        reserve = self.roles.reserves.get(carrier, 0.0) / self.plant.case.time.hours_of(1)
        return Headroom(
            discharge=discharge,
            reserved=max(discharge - max(in_store - reserve, 0.0), 0.0),
            charge=sum(self._limits[store].charge for store in bus.stores),
            buy=sum(source.most[t] for source in bus.purchases),
            sell=sum(source.most[t] for source in bus.sales),
            vents=bool(len(bus.vented)),
        )

    def _record_units(self, step: Step) -> None:
        for unit, flows in step.flows.items():
            for carrier, columns in unit.columns.items():
                self.x[columns[step.t]] = flows[carrier]
        for unit in self.plant.units:
            if len(unit.switches):
                self.x[unit.switches[step.t]] = on = unit in step.flows or unit in step.forced_on
                if on != self._on[unit]:
                    self._on[unit], self._locked_until[unit] = on, step.t + (unit.up_steps if on else unit.down_steps)

    def _balance(self, bus: Bus, t: int, net: float) -> float:
        """Balance a carrier, and return its surplus, or its shortfall as a negative number."""
        x, limits, allocate = self.x, self._limits, partial(self._allocate, t)
        for source in bus.renewables:
            x[source.columns[t]] = source.most[t]
        for store in bus.stores:
            x[store.charge[t]] = limits[store].top_up
        if net < 0:
            rest = allocate(-net, [(store.discharge, limits[store].discharge) for store in bus.stores])
            cheapest = sorted(bus.purchases, key=lambda source: source.price[t])
            rest = allocate(rest, [(source.columns, source.most[t]) for source in cheapest])
            rest = allocate(rest, [(store.charge, limits[store].top_up) for store in bus.stores], -1)
            rest = -allocate(rest, [(bus.unserved, bus.demand[t])] if len(bus.unserved) else [])
        else:
            rest = allocate(net, [(store.charge, limits[store].charge) for store in bus.stores])
            best_paid = sorted(bus.sales, key=lambda source: -source.price[t])
            rest = allocate(rest, [(source.columns, source.most[t]) for source in best_paid if source.price[t] >= 0])
            rest = allocate(rest, [(source.columns, source.most[t] - source.least[t]) for source in bus.renewables], -1)
            rest = allocate(rest, [(bus.vented, rest)] if len(bus.vented) else [])
            rest = allocate(rest, [(source.columns, source.most[t]) for source in best_paid if source.price[t] < 0])
        for store in bus.stores:
            level = store.dynamics.level_after(t, self._levels[store], x[store.charge[t]], x[store.discharge[t]])
            x[store.level[t]] = self._levels[store] = max(float(level), 0.0)
        return rest if abs(rest) > 2 * FLOW_TOLERANCE else 0.0

    def _allocate(self, t: int, amount: float, takers: Iterable[tuple[Indices, float]], sign: int = 1) -> float:
        """Give each taker in turn as much as it can have, and return the rest."""
        for columns, most in takers:
            if amount <= FLOW_TOLERANCE / 100:
                break
            self.x[columns[t]] += sign * (part := min(amount, most))
            amount -= part
        return amount


def _limits(store: Store, t: int, level: float) -> _Limits:
    at_rest = store.dynamics.level_after(t, level, 0.0, 0.0)
    stored_per_kw, drawn_per_kw = store.dynamics.stored_per_kw[t], store.dynamics.drawn_per_kw[t]
    top_up = min(max(store.floor[t] - at_rest, 0.0) / stored_per_kw, store.fastest_in[t])
    usable = max(at_rest - store.floor[t], 0.0) / drawn_per_kw
    charge = min(max(store.top[t] - at_rest, 0.0) / stored_per_kw, store.fastest_in[t])
    return _Limits(min(usable, store.fastest_out[t]), max(charge - top_up, 0.0), top_up, usable)
