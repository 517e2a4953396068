"""The keys of a market and its tariff."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np

from hyhub.cases.components.base import Sized
from hyhub.cases.components.tariff import DemandCharge, DemandChargeReader, NetMetering, Tiers
from hyhub.cases.fields import (
    CarrierName,
    EmissionSeries,
    PriceSeries,
    ShareSeries,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem


class Market(Sized):
    """A connection that buys, sells or both, but never both in one step. Its size is in kW."""

    type: str = key("The type of component.", "market")
    carrier: CarrierName = key("What is traded.")
    buy_price: Annotated[PriceSeries | None, CostKind("purchases", billed=True)] = key(
        "What the site pays. Without it or `tiers`, nothing can be bought.", None
    )
    sell_price: Annotated[PriceSeries | None, CostKind("sales", billed=True)] = key(
        "What the site is paid. Without it or `net_metering`, nothing can be sold.", None
    )
    emissions: EmissionSeries = key("CO2 per kWh bought.", 0.0)
    sell_emissions: EmissionSeries = key("CO2 credited per kWh sold.", 0.0)
    availability: ShareSeries = key("The share of the size that can be used; 0 is an outage.", 1.0)
    demand_charge: Annotated[DemandCharge | list[DemandCharge] | None, DemandChargeReader()] = key(
        "Charges on peak purchases.", None
    )
    tiers: Tiers | None = key("Prices by the amount that a period buys.", None)
    net_metering: NetMetering | None = key("Credits exports at the `buy_price`.", None)

    def demand_charges(self) -> dict[str, DemandCharge]:
        """By the word that names each one's constraint."""
        stated = self.demand_charge or []
        charges = stated if isinstance(stated, list) else [stated]
        return {"demand_charge" + (f"_{n}" if n > 1 else ""): charge for n, charge in enumerate(charges, 1)}

    def completed(self) -> Self:
        implied = {"buy_price": self.tiers, "sell_price": self.net_metering}
        missing = [name for name, cause in implied.items() if cause and getattr(self, name) is None]
        return super().completed().model_copy(update=dict.fromkeys(missing, np.zeros_like(self.emissions)))

    def supplies(self) -> list[str]:
        return [] if self.buy_price is None else [self.carrier]

    def takes(self) -> list[str]:
        return [] if self.sell_price is None else [self.carrier]

    def demanded_carriers(self) -> list[str]:
        return []

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        buys = self.states("buy_price") or self.states("tiers")
        sells = self.states("sell_price") or self.states("net_metering")
        if not (buys or sells):
            yield (), "a market needs a 'buy_price', a 'sell_price' or both."
        for name in filter(self.states, () if buys else ("emissions", "demand_charge")):
            yield (name,), "applies to purchases, so it has no effect without 'buy_price'."
        if self.states("sell_emissions") and not sells:
            yield ("sell_emissions",), "applies to sales, so it has no effect without 'sell_price'."
        if self.states("net_metering"):
            yield from self._net_metering_problems()

    def _net_metering_problems(self) -> Iterator[Problem]:
        if not self.states("buy_price"):
            yield ("net_metering",), "credits exports at the 'buy_price', which is not given."
        elif self.buy_price is not None and np.any(
            self.buy_price < (0 if self.sell_price is None else self.sell_price)
        ):
            yield ("net_metering",), "needs a buy_price that is never below the sell_price, or below 0 without one."
