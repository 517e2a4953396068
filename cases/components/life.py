"""How long equipment and its parts last."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from hyhub.cases.fields import Positive, Quantity, Years, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Spec

WEAR = CostKind("wear", "capital", sensitivity=False)
WEAR_KEYS = ("lifetime_hours", "lifetime_cycles")
FullLoadHours = Annotated[float, Quantity("h", positive=True)]
Degradation = Annotated[float, Quantity(high=1)]


class EquipmentPart(Spec):
    """A share of a component's `capex` that has a life of its own, such as a stack or an inverter."""

    share: Annotated[float, Quantity(high=1, positive=True)] = key("Of the component's `capex`.")
    lifetime: Years | None = key("The years that it lasts. By default, the component's.", None)
    lifetime_hours: Annotated[FullLoadHours | None, WEAR] = key(
        "In a converter or a reversible stack: the full-load hours that wear it out.", None
    )
    lifetime_cycles: Annotated[Positive | None, WEAR] = key("In a store: the full discharges that wear it out.", None)

    def problems(self) -> Iterator[Problem]:
        if not any(map(self.states, ("lifetime", *WEAR_KEYS))):
            yield (), "needs a life of its own: 'lifetime', 'lifetime_hours' or 'lifetime_cycles'."


@dataclass(frozen=True)
class Life:
    """Of a part, or of the rest of the component where `part` is None."""

    part: str | None
    share: float
    years: float
    use: float | None
    """The kWh of use that wear out one unit of size."""
