"""The keys of a link between two sites."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import create_model

from hyhub.cases.components.base import Sized
from hyhub.cases.components.ratio import RatioReader
from hyhub.cases.fields import CarrierName, Efficiency, Name, PriceSeries, ShareSeries, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem
from hyhub.cases.names import scoped, short
from hyhub.horizon import Floats

if TYPE_CHECKING:
    _FromSite = Sized
else:
    # A class body can't name a field `from`.
    _FromSite = create_model("_FromSite", __base__=Sized, **{"from": (Name, key("The site that `forward` leaves."))})


class Link(_FromSite):
    """A cable or a pipe. Its one size, in kW, limits what enters it either way."""

    not_keys: ClassVar[tuple[str, ...]] = ("type",)

    type: str = key("The type of component.", "link")
    to: Name = key("The site that `forward` reaches.")
    carrier: CarrierName = key("What it transports.")
    efficiency: Efficiency = key("The share of what enters that arrives.", 1.0)
    two_way: bool = key("Whether it also has the flow `backward`.", True)
    exclusive: bool = key("Whether it keeps to one direction in a step.", True)
    availability: ShareSeries = key("The share of the size that can be used; 0 is an outage.", 1.0)
    variable_cost: Annotated[PriceSeries, CostKind("variable")] = key("The cost per kWh that enters.", 0.0)
    extra_inputs: dict[CarrierName, Annotated[Floats, RatioReader("carrier")]] = key(
        "What else it takes at the sending end, per kWh that enters.", {}
    )

    @property
    def ends(self) -> tuple[str, str]:
        return getattr(self, "from"), self.to

    def directions(self) -> dict[str, tuple[str, str]]:
        """The site that each flow leaves, and the one that it reaches."""
        return {"forward": self.ends} | ({"backward": self.ends[::-1]} if self.two_way else {})

    def at(self, site: str, carrier: str | None = None) -> str:
        """Its own carrier, or another, at one of its ends."""
        return scoped(site, short(carrier or self.carrier))

    def supplies(self) -> list[str]:
        return [self.at(receiver) for _, receiver in self.directions().values()]

    def takes(self) -> list[str]:
        return [self.at(sender, one) for sender, _ in self.directions().values() for one in (None, *self.extra_inputs)]

    def demanded_carriers(self) -> list[str]:
        return []

    def with_carriers(self, change: Callable[[str], str]) -> Self:
        return super().with_carriers(change).derived(**dict(zip(("from", "to"), map(change, self.ends), strict=True)))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.ends[0] == self.to:
            yield ("to",), f"leads from {self.to} to itself. A link joins two sites."
        if self.states("exclusive") and not self.two_way:
            yield ("exclusive",), "has no effect with 'two_way: false'."
        if self.carrier in self.extra_inputs:
            yield ("extra_inputs", self.carrier), "is the link's own carrier. Lower its 'efficiency' instead."
        if "arriving" in self.extra_inputs:
            yield ("extra_inputs", "arriving"), "can't be a carrier here, since NAME.forward_arriving is a flow."
