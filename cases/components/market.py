"""The keys of a market and its tariff."""

from collections.abc import Iterator
from typing import Annotated

from hyhub.cases.components.base import Sized
from hyhub.cases.fields import (
    CarrierName,
    EmissionSeries,
    PriceSeries,
    Quantity,
    ShareSeries,
    key,
)
from hyhub.cases.horizon import Per
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Spec


class DemandCharge(Spec):
    """A charge on each period's highest purchase, pro rata for a part of a period."""

    price: Annotated[float, Quantity("money/kW"), CostKind("demand_charge", billed=True)] = key(
        "Per kW of the peak, each period."
    )
    per: Per = key("The period. A `year` is twelve months from the start of the horizon.", "month")


class Market(Sized):
    """A connection that buys, sells or both, but never both in one step. Its size is in kW."""

    type: str = key("The type of component.", "market")
    carrier: CarrierName = key("What is traded.")
    buy_price: Annotated[PriceSeries | None, CostKind("purchases", billed=True)] = key(
        "What the site pays. Without it, nothing can be bought.", None
    )
    sell_price: Annotated[PriceSeries | None, CostKind("sales", billed=True)] = key(
        "What the site is paid. Without it, nothing can be sold.", None
    )
    emissions: EmissionSeries = key("CO2 per kWh bought.", 0.0)
    availability: ShareSeries = key("The share of the size that can be used; 0 is an outage.", 1.0)
    demand_charge: DemandCharge | None = key("A charge on peak purchases.", None)

    def supplies(self) -> list[str]:
        return [] if self.buy_price is None else [self.carrier]

    def takes(self) -> list[str]:
        return [] if self.sell_price is None else [self.carrier]

    def demanded_carriers(self) -> list[str]:
        return []

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.states("buy_price"):
            return
        if not self.states("sell_price"):
            yield (), "a market needs a 'buy_price', a 'sell_price' or both."
        for name in filter(self.states, ("emissions", "demand_charge")):
            yield (name,), "applies to purchases, so it has no effect without 'buy_price'."
