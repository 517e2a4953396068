"""The keys of a demand."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from hyhub.cases.components.base import Component
from hyhub.cases.fields import CarrierName, PowerSeries, Quantity, key
from hyhub.cases.loading.resolve import Problem
from hyhub.horizon import Per


class Demand(Component):
    """A load that must be served: by a `profile`, or as a `total` in each period whenever it suits."""

    not_keys: ClassVar[tuple[str, ...]] = ("subsystem", "escalation")

    type: str = key("The type of component.", "demand")
    carrier: CarrierName = key("What it takes.")
    profile: PowerSeries | None = key("The mean power in each step.", None)
    total: Annotated[float, Quantity("kWh")] | None = key(
        "In place of `profile`: the energy in each period, pro rata for a part of one.", None
    )
    per: Per | None = key("The period of `total`. A `year` is twelve months from the start of the horizon.", None)
    max: PowerSeries | None = key("The most power at which `total` is taken. Without it, there is no limit.", None)

    def supplies(self) -> list[str]:
        return []

    def needs_optimiser(self) -> list[str]:
        return ["total"] if self.profile is None else []

    @property
    def takes_anything(self) -> bool:
        return bool(self.total if self.profile is None else self.profile.any())

    def problems(self) -> Iterator[Problem]:
        if self.states("profile"):
            for name in filter(self.states, ("total", "per", "max")):
                yield (name,), "belongs to a flexible demand, which has no 'profile'. Give one or the other."
        elif not self.states("total"):
            yield (), "the key 'profile' is missing. Give the mean power in each step, or a 'total' and its 'per'."
        elif not self.states("per"):
            yield ("total",), "needs a 'per': day, week, month or year."
