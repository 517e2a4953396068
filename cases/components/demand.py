"""The keys of a demand."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from hyhub.cases.components.base import Component
from hyhub.cases.fields import CarrierName, Hours, PowerSeries, Quantity, Series, ShareSeries, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Spec
from hyhub.horizon import Floats

_Compensation = Annotated[Floats, Series("money/kWh")]


class Shiftable(Spec):
    """A share of each step's demand that may be served in another step. What has moved can't move again."""

    share: ShareSeries = key("Of the profile.")
    delay: Hours = key("How much later it may be served, rounded down to whole steps.", 0.0)
    advance: Hours = key("How much earlier it may be served.", 0.0)
    cost: Annotated[_Compensation, CostKind("shifting", rises_with="nothing")] = key(
        "Per kWh that is moved, in the step that it leaves.", 0.0
    )
    max: PowerSeries | None = key("The most power that the demand takes, with what has moved to it.", None)

    def problems(self) -> Iterator[Problem]:
        if self.delay == self.advance == 0:
            yield (), "needs a 'delay' or an 'advance': how much later or earlier it may be served."


class Curtailable(Spec):
    """A share of each step's demand that may be given up."""

    share: ShareSeries = key("Of the profile.")
    cost: Annotated[_Compensation, CostKind("curtailment", rises_with="nothing")] = key("Per kWh that is given up.")


class Demand(Component):
    """A load that must be served: by a `profile`, or as a `total` in each period whenever it suits."""

    not_keys: ClassVar[tuple[str, ...]] = ("subsystem", "escalation")

    type: str = key("The type of component.", "demand")
    carrier: CarrierName = key("What it takes.")
    profile: PowerSeries | None = key("The mean power in each step.", None)
    shiftable: Shiftable | None = key("Lets a share of the `profile` move in time.", None)
    curtailable: Curtailable | None = key("Lets a share of the `profile` be given up, at a price.", None)
    total: Annotated[float, Quantity("kWh")] | None = key(
        "In place of `profile`: the energy in each period, pro rata for a part of one.", None
    )
    per: Literal["day", "week", "month", "year", "calendar_year", "window"] | None = key(
        "The period of `total`. A `year` is twelve months from the start of the horizon. A `window` is each unbroken "
        "run of steps in which `max` is above 0.",
        None,
    )
    max: PowerSeries | None = key("The most power at which `total` is taken. Without it, there is no limit.", None)

    def supplies(self) -> list[str]:
        return []

    def needs_optimiser(self) -> list[str]:
        return [name for name in ("total", "shiftable", "curtailable") if getattr(self, name) is not None]

    @property
    def responds(self) -> bool:
        return bool(self.shiftable or self.curtailable)

    @property
    def most_power(self) -> Floats | None:
        return self.shiftable.max if self.shiftable else self.max

    @property
    def takes_anything(self) -> bool:
        return bool(self.total if self.profile is None else self.profile.any())

    def problems(self) -> Iterator[Problem]:
        if self.states("profile"):
            for name in filter(self.states, ("total", "per", "max")):
                yield (name,), "belongs to a flexible demand, which has no 'profile'. Give one or the other."
            return
        for name in filter(self.states, ("shiftable", "curtailable")):
            yield (name,), "is a share of a 'profile', which this demand lacks. A 'total' is free to move already."
        if not self.states("total"):
            yield (), "the key 'profile' is missing. Give the mean power in each step, or a 'total' and its 'per'."
        elif not self.states("per"):
            yield ("total",), "needs a 'per': day, week, month, year or window."
        elif self.per == "window" and not self.states("max"):
            yield ("per",), "a window is a run of steps in which 'max' is above 0, so it needs a 'max'."
        elif self.per == "window" and self.max is not None and (self.max == 0).all():
            yield ("max",), "is 0 in every step, so there is no window."
