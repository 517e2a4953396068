"""The keys of a demand."""

from typing import ClassVar

from hyhub.cases.components.base import Component
from hyhub.cases.fields import (
    CarrierName,
    PowerSeries,
    key,
)


class Demand(Component):
    """A load that must be served."""

    not_keys: ClassVar[tuple[str, ...]] = ("subsystem", "escalation")

    type: str = key("The type of component.", "demand")
    carrier: CarrierName = key("What it takes.")
    profile: PowerSeries = key("The mean power in each step.")

    def supplies(self) -> list[str]:
        return []
