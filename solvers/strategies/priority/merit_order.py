"""The merit order: which converter supplies which carrier in one step, with no foresight."""

import math
from dataclasses import dataclass, field

from hyhub.models.matrix.program import FLOW_TOLERANCE
from hyhub.solvers.strategies.priority.plant import Unit
from hyhub.solvers.strategies.priority.roles import ELECTRICITY, HEAT, Roles, Turn, product_of

_FOLLOWING_ROUNDS = 8


@dataclass(slots=True)
class Headroom:
    """The kW of a carrier that its stores and markets could give or take in one step."""

    discharge: float
    reserved: float
    """The part of `discharge` that would eat into a reserve."""
    charge: float
    buy: float
    sell: float
    vents: bool


@dataclass
class Step:
    """The converters' flows in one step. `net` is each carrier's surplus, before its stores and markets."""

    t: int
    roles: Roles
    headroom: dict[str, Headroom]
    net: dict[str, float]
    forced_on: list[Unit]
    forced_off: list[Unit]
    flows: dict[Unit, dict[str, float]] = field(default_factory=dict)

    def decide(self) -> None:
        for unit in list(self.forced_on):
            if unit.least and not (self._max_rated(unit) >= unit.least and self._run(unit, unit.least, "last resort")):
                self.forced_on.remove(unit)
        self._serve_with_equipment()
        self._pass_on_by_products()
        if self.roles.lead == HEAT and self.roles.followers:
            self._refill_heat_stores()
        for unit in self.roles.stockers:
            self._charge_fuel_store(unit)
        self._pass_on_by_products()

    def _serve_with_equipment(self) -> None:
        """The followers' by-products change what the equipment consumes, so the secant method finds the fixed point."""
        net, flows, lead = self.net, self.flows, self.roles.lead

        def mismatch(allowed_for: float) -> float:
            self.net, self.flows = net.copy(), flows.copy()
            self._serve(allowed_for)
            taken = (self._flow(unit, lead) - flows.get(unit, {}).get(lead, 0.0) for unit in units)
            return sum(taken) - allowed_for

        units = self.roles.equipment if any(self._max_rated(unit) > 0 for unit in self.roles.followers) else []
        before, residual_before = 0.0, mismatch(0.0)
        guess = residual_before
        for _ in range(_FOLLOWING_ROUNDS if guess > FLOW_TOLERANCE else 0):
            residual = mismatch(guess)
            if abs(residual) <= FLOW_TOLERANCE or residual == residual_before:
                return
            secant = guess - residual * (guess - before) / (residual - residual_before)
            before, residual_before, guess = guess, residual, max(secant, 0.0)

    def _serve(self, for_equipment: float) -> None:
        lead = self.roles.lead
        self.net[lead] -= for_equipment
        self._cover(lead, "recover")
        self._cover(lead, "follow")
        self.net[lead] += for_equipment
        for carrier in self.roles.carriers:
            self._cover(carrier, "recover")
            self._cover(carrier, "back up")
        for carrier in self.roles.carriers:
            self._cover(carrier, "last resort")

    def _refill_heat_stores(self) -> None:
        """The followers also charge the heat stores, but only while their electricity can be used, stored or sold."""
        net, flows, headroom = self.net, self.flows, self.headroom[ELECTRICITY]
        wanted, outlet = self.headroom[HEAT].charge, headroom.charge + headroom.sell - net[ELECTRICITY]
        for _ in range(3 if min(wanted, outlet) > FLOW_TOLERANCE else 0):
            self.net, self.flows = net | {HEAT: net[HEAT] - wanted}, flows.copy()
            self._cover(HEAT, "follow")
            self.net[HEAT] += wanted
            if (made := self.net[ELECTRICITY] - net[ELECTRICITY]) <= outlet + FLOW_TOLERANCE:
                return
            wanted = net[HEAT] + (self.net[HEAT] - net[HEAT]) * outlet / made
        self.net, self.flows = net, flows

    def _shortfall(self, carrier: str, turn: Turn) -> float:
        """The shortfall that is left after the sources that rank before this turn."""
        headroom = self.headroom[carrier]
        before = (
            headroom.discharge + headroom.buy if turn == "last resort" else headroom.discharge * (turn == "back up")
        )
        return -self.net[carrier] - before

    def _cover(self, carrier: str, turn: Turn, downstream: frozenset[str] = frozenset()) -> None:
        """Raise the carrier's producers in turn. None may consume a `downstream` carrier, which would be a cycle."""
        for unit in self.roles.makers[turn, carrier]:
            if (shortfall := self._shortfall(carrier, turn)) <= FLOW_TOLERANCE:
                return
            most = self._max_rated(unit)
            if unit.spec.input in downstream or most <= FLOW_TOLERANCE or most < unit.least:
                continue
            rated = unit.rated_for(self.t, carrier, self._flow(unit, carrier) + shortfall, most)
            if rated < unit.least and turn == "last resort" and unit.flows(self.t, unit.least)[carrier] > 0:
                rated = unit.least
            self._run(unit, rated, turn, downstream)

    def _run(self, unit: Unit, rated: float, turn: Turn, downstream: frozenset[str] = frozenset()) -> bool:
        """Raise a unit to a rated flow, or as near it as its input allows. True if it rose."""
        source, downstream = unit.spec.input, downstream.union(unit.spec.outputs)
        for _ in range(3):
            if rated < unit.least or rated <= self._flow(unit, unit.spec.rated) + FLOW_TOLERANCE:
                break
            before = self.net.copy(), self.flows.copy()
            self._set(unit, rated)
            if (shortfall := self._supply(source, turn, unit in self.roles.exchangers, downstream)) <= FLOW_TOLERANCE:
                return True
            available = self._flow(unit, source) - shortfall
            self.net, self.flows = before
            rated = unit.rated_for(self.t, source, available, rated) if available > 0 else 0.0
        return False

    def _supply(self, carrier: str, turn: Turn, passed_on: bool, downstream: frozenset[str]) -> float:
        """Find a converter's input, after the carrier's own demand. Returns what is still missing."""
        if passed_on and turn in ("recover", "follow"):
            self._cover(carrier, turn, downstream)
            return self._shortfall(carrier, turn)
        self._cover(carrier, "back up", downstream)
        if turn == "last resort":
            self._cover(carrier, turn, downstream)
            return self._shortfall(carrier, turn)
        return self._shortfall(carrier, "last resort") + self.headroom[carrier].reserved

    def _pass_on_by_products(self) -> None:
        for unit in self.roles.exchangers:
            source, product = unit.spec.input, product_of(unit)
            outlet, inlet = self.headroom[product], self.headroom[source]
            room = math.inf if outlet.vents and not inlet.vents else outlet.charge + outlet.sell - self.net[product]
            self._raise_within(unit, room, self.net[source])

    def _charge_fuel_store(self, unit: Unit) -> None:
        """Charge a fuel's store from surplus, and from purchases unless this step converts that fuel back."""
        source, fuel = unit.spec.input, product_of(unit)
        headroom, net = self.headroom[source], self.net[source]
        available = max(net - headroom.charge, 0.0)
        is_converted_back = any(other.spec.input == fuel and source in other.spec.outputs for other in self.flows)
        if headroom.buy and fuel in self.roles.needed and not is_converted_back:
            available = min(available, net + headroom.discharge) + headroom.buy
        self._raise_within(unit, self.headroom[fuel].charge - self.net[fuel], available)

    def _raise_within(self, unit: Unit, room: float, available: float) -> None:
        """Raise a unit until its product has no more room, or its input is used up."""
        if min(room, available) <= FLOW_TOLERANCE or (rated := self._max_rated(unit)) <= FLOW_TOLERANCE:
            return
        for carrier, more in ((product_of(unit), room), (unit.spec.input, available)):
            if rated >= unit.least:
                rated = unit.rated_for(self.t, carrier, self._flow(unit, carrier) + more, rated)
        if unit.least <= rated < math.inf and rated > self._flow(unit, unit.spec.rated) + FLOW_TOLERANCE:
            self._set(unit, rated)

    def _flow(self, unit: Unit, carrier: str) -> float:
        return self.flows[unit][carrier] if unit in self.flows else 0.0

    def _max_rated(self, unit: Unit) -> float:
        busy = [other for other in unit.siblings if other in self.flows or other in self.forced_on]
        if unit in self.forced_off or (busy and unit.exclusive):
            return 0.0
        if unit.whole_stack is None:
            return unit.most[self.t]
        used = sum(self._flow(other, other.spec.rated) / other.size for other in busy if other.size)
        return min(unit.most[self.t], (1 - used) * unit.whole_stack)

    def _set(self, unit: Unit, rated: float) -> None:
        flows = unit.flows(self.t, rated)
        for carrier, flow in flows.items():
            change = flow - self._flow(unit, carrier)
            self.net[carrier] += -change if carrier == unit.spec.input else change
        self.flows[unit] = flows
