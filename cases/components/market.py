"""The keys of a market and its tariff."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, ClassVar, Self, TypeVar

import numpy as np

from hyhub.cases.components.base import Sized
from hyhub.cases.components.tariff import (
    DemandCharge,
    FixedCharge,
    MinimumBill,
    NetMetering,
    OneOrSeveral,
    Tiers,
    in_months,
    lies_within,
)
from hyhub.cases.fields import (
    CarrierName,
    EmissionSeries,
    PriceSeries,
    ShareSeries,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem
from hyhub.cases.rules.language import matching_steps
from hyhub.cases.urdb.source import Tariff, TariffSource
from hyhub.horizon import Floats, Horizon

_Part = TypeVar("_Part")


def _by_word(word: str, stated: _Part | list[_Part] | None) -> dict[str, _Part]:
    parts = stated if isinstance(stated, list) else [] if stated is None else [stated]
    return {word + (f"_{n}" if n > 1 else ""): part for n, part in enumerate(parts, 1)}


class Market(Sized):
    """A connection that buys, sells or both, but never both in one step. Its size is in kW."""

    not_keys: ClassVar[tuple[str, ...]] = ("source",)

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
    demand_charge: Annotated[
        DemandCharge | list[DemandCharge] | None, OneOrSeveral(DemandCharge, "demand charge", "demand charges")
    ] = key("Charges on peak purchases.", None)
    tiers: Annotated[Tiers | list[Tiers] | None, OneOrSeveral(Tiers, "tiers", "sets of tiers")] = key(
        "Prices by the amount that a period buys.", None
    )
    net_metering: NetMetering | None = key("Credits exports at the `buy_price`.", None)
    fixed_charge: FixedCharge | None = key("A standing or customer charge.", None)
    minimum_bill: MinimumBill | None = key("A floor on the bill.", None)
    tariff: Tariff | None = key("A published tariff, which is read into the keys above.", None)
    source: TariffSource | None = None
    """What `tariff` was read from. A loaded case has the other keys in its place."""

    def demand_charges(self) -> dict[str, DemandCharge]:
        """By the word that names each one's constraint."""
        return _by_word("demand_charge", self.demand_charge)

    def tier_sets(self) -> dict[str, Tiers]:
        """By the word that names each one's constraint."""
        return _by_word("tiers", self.tiers)

    def timed_parts(self) -> Iterator[tuple[tuple[str, ...], str, DemandCharge | Tiers]]:
        """The parts that take `when` and `months`, each with the keys that lead to it and its word."""
        named: dict[str, Mapping[str, DemandCharge | Tiers]]
        named = {"demand_charge": self.demand_charges(), "tiers": self.tier_sets()}
        for name, parts in named.items():
            for n, (word, part) in enumerate(parts.items()):
                yield (name, str(n)) if isinstance(getattr(self, name), list) else (name,), word, part

    @property
    def has_net_tiers(self) -> bool:
        return self.net_metering is not None and self.net_metering.tiers_on == "net"

    def billing_demand(self, tiers: Tiers) -> tuple[str | None, DemandCharge]:
        """The charge whose billed peak sets the limits per kW, and its word if it is billed whenever the tiers are."""
        flat = {word: one for word, one in self.demand_charges().items() if one.per == tiers.per and not one.when}
        for word, charge in flat.items():
            if charge.months is None or set(tiers.months or range(1, 13)) <= set(charge.months):
                return word, charge
        like = next(iter(flat.values()), DemandCharge(per=tiers.per))
        return None, like.model_copy(update={"months": tiers.months})

    def block_price(self, time: Horizon, pick: Callable[[list[float]], float] = lambda prices: prices[0]) -> Floats:
        """At each place of the calendar, what one block of the tiers adds to `buy_price`: by default the first."""
        added = np.zeros(len(time.place_steps))
        for tiers in self.tier_sets().values():
            applies = in_months(tiers.months, time) & matching_steps(tiers.when, time)[time.place_steps]
            added += applies * pick([block.price for block in tiers.blocks])
        return added

    def price_with_block(
        self, time: Horizon, pick: Callable[[list[float]], float] = lambda prices: prices[0]
    ) -> Floats:
        """`buy_price` and `block_price` together in each step, for a ranking or a remark."""
        assert self.buy_price is not None
        return self.buy_price + self.block_price(time, pick)[np.unique(time.place_steps, return_index=True)[1]]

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
        yield from self._net_metering_problems()

    def _net_metering_problems(self) -> Iterator[Problem]:
        if not (metering := self.net_metering):
            return
        if self.has_net_tiers:
            if not self.states("tiers"):
                yield ("net_metering", "tiers_on"), "has no effect without 'tiers'."
            for tiers in (one for one in self.tier_sets().values() if not lies_within(one.per, metering.per)):
                yield ("net_metering", "per"), f"a {metering.per} must hold whole periods of the tiers: a {tiers.per}."
        elif not self.states("buy_price"):
            remedy = " To credit the tiers' prices, write 'tiers_on: net'." if self.states("tiers") else ""
            yield ("net_metering",), f"credits exports at the 'buy_price', which is not given.{remedy}"
        elif self.buy_price is not None and np.any(
            self.buy_price < (0 if self.sell_price is None else self.sell_price)
        ):
            yield ("net_metering",), "needs a buy_price that is never below the sell_price, or below 0 without one."
        if self.minimum_bill and not lies_within(metering.per, per := self.minimum_bill.billed_per):
            cause = f"a {per}'s bill is not known while exports are netted over a {metering.per}."
            yield ("minimum_bill",), f"{cause} Give both the same 'per'."

    def price_problems(self, time: Horizon) -> Iterator[Problem]:
        """Those that depend on where in the calendar each set of tiers applies."""
        if not self.net_metering or self.buy_price is None or self.sell_price is None:
            return
        buy, sell = self.buy_price[time.place_steps], self.sell_price[time.place_steps]
        if self.has_net_tiers and np.any(buy + self.block_price(time) < sell):
            cause = "needs a buy_price that, with the first block's price, is never below the sell_price"
            yield ("net_metering",), f"{cause}, or below 0 without one."
        if not self.net_metering.pay_out and (np.any(buy + self.block_price(time, min) < 0) or np.any(sell < 0)):
            yield ("net_metering", "pay_out"), "can be false only if no price of the market is below 0."
        for tiers in self.tier_sets().values():
            if not (self.net_metering.pay_out or lies_within(tiers.per, self.net_metering.per)):
                cause = f"a {self.net_metering.per}'s energy charge is not known while tiers go by the {tiers.per}."
                yield ("net_metering", "pay_out"), f"{cause} Give both the same 'per'."
