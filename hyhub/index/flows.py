"""Each flow with its unit, its carrier and its kind, and the power and energy of any selection of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NotRequired, Self

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from hyhub.cases.kinds import FlowKind
from hyhub.cases.schema import Case, Part
from hyhub.horizon import Floats, Horizon

NO_POWER = 1e-6
"""A flow below this many kW is a solver's rounding."""

Side = Literal["supply", "take", "demand"]


class StatedFlow(TypedDict):
    """An entry of the summary's `flows`. `name` is its column in the schedule."""

    name: str
    unit: str
    carrier: str
    role: Side
    kind: NotRequired[FlowKind]
    """The earliest stored results get it as they are read."""


@dataclass(frozen=True)
class Flow:
    """A column of the schedule, in kW, that supplies a carrier or takes from it."""

    name: str
    part: Part
    carrier: str
    supplies: bool
    kind: FlowKind
    power: Floats
    energy: float
    """In kWh over the horizon."""

    @property
    def unit(self) -> str:
        return self.part.name


@dataclass(frozen=True)
class Flows:
    """Some flows of a schedule. With several scenarios, each is the expected one."""

    time: Horizon
    members: list[Flow]

    @classmethod
    def of(cls, case: Case, stated: Iterable[StatedFlow], dispatch: pd.DataFrame) -> Self:
        parts, members = {name: case.part(name) for name in case.parts()}, []
        for one in stated:
            power = expected_column(case, dispatch, one["name"])
            part, supplies = parts.get(one["unit"], Part(one["unit"])), one["role"] == "supply"
            members.append(
                Flow(one["name"], part, one["carrier"], supplies, one["kind"], power, case.time.energy(power))
            )
        return cls(case.time, members)

    def __iter__(self) -> Iterator[Flow]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def at(self, carrier: str, *kinds: FlowKind) -> Self:
        """Those in a carrier's balance: of those kinds, or else all."""
        own = [flow for flow in self if flow.carrier == carrier and (not kinds or flow.kind in kinds)]
        return replace(self, members=own)

    def served(self, carrier: str) -> Floats:
        return np.maximum(self.at(carrier, "demand").power - self.at(carrier, "unserved").power, 0)

    @property
    def running(self) -> Self:
        return replace(self, members=[flow for flow in self if flow.power.max() > NO_POWER])

    @property
    def power(self) -> Floats:
        return sum((flow.power for flow in self), np.zeros(self.time.steps))

    @property
    def energy(self) -> float:
        return sum((flow.energy for flow in self), 0.0)

    @property
    def mean_power(self) -> float:
        return self.energy / self.time.hours


def expected_column(case: Case, dispatch: pd.DataFrame, name: str) -> Floats:
    """A column of the schedule, weighted over the scenarios and stages. It is empty in a stage that lacks the flow."""
    values = dispatch[name].to_numpy(dtype=float).reshape(-1, case.time.steps)
    if case.has_stages:
        return np.asarray(np.kron(case.stage_weights, case.weights) @ np.nan_to_num(values))
    return np.asarray(case.weights @ values)


def kind_by_connections(taken: set[str], supplied: set[str], *, trades: bool) -> FlowKind:
    """The kind of a unit's flows where none is stated, by the carriers on its two sides."""
    if taken and supplied and taken != supplied:
        return "conversion"
    if trades:
        return "trade"
    return "storage" if taken == supplied else "generation"
