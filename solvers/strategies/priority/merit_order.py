"""The priorities: which converter is asked for what, and when. They see one step and nothing ahead."""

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
    """The converters' flows in one step. `net` is what each carrier has over, before its stores and markets."""

    t: int
    roles: Roles
    headroom: dict[str, Headroom]
    net: dict[str, float]
    forced_on: list[Unit]
    forced_off: list[Unit]
    flows: dict[Unit, dict[str, float]] = field(default_factory=dict)

    def decide(self) -> None:
        for unit in list(self.forced_on):
            if unit.least and not (self._most(unit) >= unit.least and self._run(unit, unit.least, "last resort")):
                self.forced_on.remove(unit)
        self._serve_with_equipment()
        self._pass_on_by_products()
        if self.roles.lead == HEAT and self.roles.followers:
            self._refill_heat_stores()
        for unit in self.roles.stockers:
            self._stock(unit)
        self._pass_on_by_products()

    def _serve_with_equipment(self) -> None:
        """The followers' by-products change what the equipment takes, so the two are brought to agree."""
        net, flows = self.net, self.flows

        def unfollowed(allowed_for: float) -> float:
            self.net, self.flows = net.copy(), flows.copy()
            self._serve(allowed_for)
            taken = (self._flow(unit, self.roles.lead) - flows.get(unit, {}).get(self.roles.lead, 0.0) for unit in kit)
            return sum(taken) - allowed_for

        kit = self.roles.equipment if any(self._most(unit) > 0 for unit in self.roles.followers) else []
        before, missed_before = 0.0, unfollowed(0.0)
        guess = missed_before
        for _ in range(_FOLLOWING_ROUNDS if guess > FLOW_TOLERANCE else 0):
            missed = unfollowed(guess)
            if abs(missed) <= FLOW_TOLERANCE or missed == missed_before:
                return
            secant = guess - missed * (guess - before) / (missed - missed_before)
            before, missed_before, guess = guess, missed, max(secant, 0.0)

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
        """The followers make heat for later too, but only while their electricity has somewhere to go."""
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

    def _lack(self, carrier: str, turn: Turn) -> float:
        """What is missing after the sources that come before a turn."""
        headroom = self.headroom[carrier]
        before = (
            headroom.discharge + headroom.buy if turn == "last resort" else headroom.discharge * (turn == "back up")
        )
        return -self.net[carrier] - before

    def _cover(self, carrier: str, turn: Turn, asking: frozenset[str] = frozenset()) -> None:
        """Raise the carrier's makers in turn. None may feed on a carrier that is `asking` for this one."""
        for unit in self.roles.makers[turn, carrier]:
            if (lack := self._lack(carrier, turn)) <= FLOW_TOLERANCE:
                return
            most = self._most(unit)
            if unit.spec.input in asking or most <= FLOW_TOLERANCE or most < unit.least:
                continue
            rated = unit.rated_for(self.t, carrier, self._flow(unit, carrier) + lack, most)
            if rated < unit.least and turn == "last resort" and unit.flows(self.t, unit.least)[carrier] > 0:
                rated = unit.least
            self._run(unit, rated, turn, asking)

    def _run(self, unit: Unit, rated: float, turn: Turn, asking: frozenset[str] = frozenset()) -> bool:
        """Raise a unit to a rated flow, or as near it as its input allows. Says whether it rose."""
        source, asking = unit.spec.input, asking.union(unit.spec.outputs)
        for _ in range(3):
            if rated < unit.least or rated <= self._flow(unit, unit.spec.rated) + FLOW_TOLERANCE:
                break
            before = self.net.copy(), self.flows.copy()
            self._set(unit, rated)
            if (lack := self._fetch(source, turn, unit in self.roles.exchangers, asking)) <= FLOW_TOLERANCE:
                return True
            to_be_had = self._flow(unit, source) - lack
            self.net, self.flows = before
            rated = unit.rated_for(self.t, source, to_be_had, rated) if to_be_had > 0 else 0.0
        return False

    def _fetch(self, carrier: str, turn: Turn, passed_on: bool, asking: frozenset[str]) -> float:
        """Find a converter's input, after the carrier's own demand. Returns what is still missing."""
        if passed_on and turn in ("recover", "follow"):
            self._cover(carrier, turn, asking)
            return self._lack(carrier, turn)
        self._cover(carrier, "back up", asking)
        if turn == "last resort":
            self._cover(carrier, turn, asking)
            return self._lack(carrier, turn)
        return self._lack(carrier, "last resort") + self.headroom[carrier].reserved

    def _pass_on_by_products(self) -> None:
        for unit in self.roles.exchangers:
            source, product = unit.spec.input, product_of(unit)
            there, here = self.headroom[product], self.headroom[source]
            room = math.inf if there.vents and not here.vents else there.charge + there.sell - self.net[product]
            self._push(unit, room, self.net[source])

    def _stock(self, unit: Unit) -> None:
        """Fill a fuel's store from what is over, and from purchases unless they would only come back as they were."""
        source, fuel = unit.spec.input, product_of(unit)
        headroom, net = self.headroom[source], self.net[source]
        to_be_had = max(net - headroom.charge, 0.0)
        going_back = any(other.spec.input == fuel and source in other.spec.outputs for other in self.flows)
        if headroom.buy and fuel in self.roles.needed and not going_back:
            to_be_had = min(to_be_had, net + headroom.discharge) + headroom.buy
        self._push(unit, self.headroom[fuel].charge - self.net[fuel], to_be_had)

    def _push(self, unit: Unit, room: float, to_be_had: float) -> None:
        """Raise a unit until its product has no more room, or its input is used up."""
        if min(room, to_be_had) <= FLOW_TOLERANCE or (rated := self._most(unit)) <= FLOW_TOLERANCE:
            return
        for carrier, more in ((product_of(unit), room), (unit.spec.input, to_be_had)):
            if rated >= unit.least:
                rated = unit.rated_for(self.t, carrier, self._flow(unit, carrier) + more, rated)
        if unit.least <= rated < math.inf and rated > self._flow(unit, unit.spec.rated) + FLOW_TOLERANCE:
            self._set(unit, rated)

    def _flow(self, unit: Unit, carrier: str) -> float:
        return self.flows[unit][carrier] if unit in self.flows else 0.0

    def _most(self, unit: Unit) -> float:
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
