"""A result's flows by what they do. They are told apart by how they connect, so any type of component fits."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hyhub.cases.horizon import Floats
from hyhub.results.result import Result

NO_POWER = 1e-6
"""A flow below this many kW is a solver's rounding."""

Kind = Literal["demand", "unmet", "dumped", "traded", "own", "stored", "converted"]


@dataclass(frozen=True)
class Flow:
    """A column of the schedule, in kW, that supplies a carrier or takes from it."""

    name: str
    unit: str
    carrier: str
    supplies: bool
    kind: Kind
    power: Floats


def flows_of(result: Result) -> list[Flow]:
    ports = result.summary["flows"]
    traders = {owner for owner, kind, _, _ in result.costs.to_numpy().tolist() if kind in ("purchases", "sales")}
    sides: dict[str, tuple[set[str], set[str]]] = {}
    for port in (port for port in ports if not _is_carriers_own(port)):
        sides.setdefault(port["unit"], (set(), set()))[port["role"] == "supply"].add(port["carrier"])

    def kind_of(port: dict[str, str]) -> Kind:
        if port["role"] == "demand":
            return "demand"
        if _is_carriers_own(port):
            return "unmet" if port["role"] == "supply" else "dumped"
        taken, supplied = sides[port["unit"]]
        if taken and supplied and taken != supplied:
            return "converted"
        if port["unit"] in traders:
            return "traded"
        return "stored" if taken == supplied else "own"

    return [
        Flow(p["name"], p["unit"], p["carrier"], p["role"] == "supply", kind_of(p), _power(result, p["name"]))
        for p in ports
    ]


def _is_carriers_own(port: dict[str, str]) -> bool:
    """Told by the whole name, since a component may be called after its carrier, as a gas market often is."""
    return port["name"] in (f"{port['carrier']}.{word}" for word in ("vented", "unserved", "surplus", "shortfall"))


def _power(result: Result, name: str) -> Floats:
    return result.dispatch[name].to_numpy(dtype=float)


def demand_of(result: Result, carrier: str) -> Floats:
    ports = (port for port in result.summary["flows"] if port["carrier"] == carrier and port["role"] == "demand")
    return sum((_power(result, port["name"]) for port in ports), np.zeros(result.case.time.steps))


def unmet_of(result: Result, carrier: str) -> Floats:
    names = (name for name in (f"{carrier}.unserved", f"{carrier}.shortfall") if name in result.dispatch)
    return sum((_power(result, name) for name in names), np.zeros(result.case.time.steps))


def steps_in_use(result: Result, carrier: str) -> NDArray[np.bool_]:
    """Where the carrier flows. Elsewhere its marginal price is any value in a wide range, and would spoil a mean."""
    flows = [_power(result, port["name"]) for port in result.summary["flows"] if port["carrier"] == carrier]
    return np.asarray(sum(flows, np.zeros(result.case.time.steps)) > NO_POWER)
