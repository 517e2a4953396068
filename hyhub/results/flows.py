"""A result's flows by what they do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hyhub.cases.kinds import FlowKind
from hyhub.cases.schema import Part
from hyhub.horizon import Floats
from hyhub.results.record import Record
from hyhub.results.scenarios import expected_by_step

NO_POWER = 1e-6
"""A flow below this many kW is a solver's rounding."""


@dataclass(frozen=True)
class Flow:
    """A column of the schedule, in kW, that supplies a carrier or takes from it."""

    name: str
    part: Part
    carrier: str
    supplies: bool
    kind: FlowKind
    power: Floats

    @property
    def unit(self) -> str:
        return self.part.name


def flows_of(result: Record) -> list[Flow]:
    case, flows = result.case, []
    parts = {name: case.part(name) for name in case.parts()}
    for port in result.summary["flows"]:
        name, unit, supplies = port["name"], port["unit"], port["role"] == "supply"
        part = parts.get(unit, Part(unit))
        flows.append(Flow(name, part, port["carrier"], supplies, port["kind"], _power(result, name)))
    return flows


def kind_by_connections(taken: set[str], supplied: set[str], *, trades: bool) -> FlowKind:
    """The kind of a unit's flows where none is stated, by the carriers on its two sides."""
    if taken and supplied and taken != supplied:
        return "conversion"
    if trades:
        return "trade"
    return "storage" if taken == supplied else "generation"


def _power(result: Record, name: str) -> Floats:
    """With several scenarios, the expected one."""
    return expected_by_step(result.case, result.dispatch[name].to_numpy(dtype=float))


def _sum_of(result: Record, carrier: str, kind: FlowKind) -> Floats:
    ports = (port for port in result.summary["flows"] if port["carrier"] == carrier and port["kind"] == kind)
    return sum((_power(result, port["name"]) for port in ports), np.zeros(result.case.time.steps))


def demand_of(result: Record, carrier: str) -> Floats:
    return _sum_of(result, carrier, "demand")


def unmet_of(result: Record, carrier: str) -> Floats:
    return _sum_of(result, carrier, "unserved")


def steps_in_use(result: Record, carrier: str) -> NDArray[np.bool_]:
    """Where the carrier flows. Elsewhere its marginal price is any value in a wide range, and would spoil a mean."""
    flows = [_power(result, port["name"]) for port in result.summary["flows"] if port["carrier"] == carrier]
    return np.asarray(sum(flows, np.zeros(result.case.time.steps)) > NO_POWER)
