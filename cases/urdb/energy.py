"""A record's energy rates: the first tier's price as `buy_price`, and what later tiers add as `tiers`."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from hyhub.cases.urdb.record import RateRecord, RateTier, tidy
from hyhub.cases.urdb.source import Tariff
from hyhub.cases.urdb.timetable import Timetable, season, when

STRUCTURE = "energyratestructure"
_UNITS = ("", "kwh", "kwh daily", "kwh/kw", "kwh/kw daily")
_ROUNDING = 2.5e-5
"""Rates have five decimals, so the steps between tiers that a utility means to be equal may differ by this."""
_NO_LIMITS = (math.inf, math.inf)


@dataclass(frozen=True)
class _Ladder:
    """One period's tiers."""

    limits: tuple[tuple[float, float], ...]
    """Where each ends, in kWh and in kWh per kW."""
    daily: bool
    steps: tuple[float, ...]
    """Each one's price above the first's."""

    def is_like(self, other: "_Ladder") -> bool:
        return (self.limits, self.daily) == (other.limits, other.daily) and all(
            abs(ours - theirs) <= _ROUNDING for ours, theirs in zip(self.steps, other.steps, strict=True)
        )

    def keys(self) -> dict[str, Any]:
        blocks = [
            {key: end for key, end in zip(("up_to", "up_to_per_kw"), ends, strict=True) if end < math.inf}
            | {"price": step}
            for ends, step in zip(self.limits, self.steps, strict=True)
        ]
        return ({"daily": True} if self.daily else {}) | {"blocks": blocks}


def energy_keys(record: RateRecord, tariff: Tariff) -> dict[str, Any]:
    structure, table = record.structure(STRUCTURE), Timetable.of(record, "energy")
    used = {period: structure[period] for period in table.periods}
    unpriced = [period for period, tiers in used.items() if all(one.rate is one.adj is None for one in tiers)]
    keys = _export_keys(record, tariff, table, used)
    if len(unpriced) == len(used) and any(tier.sell for tiers in used.values() for tier in tiers):
        if tariff.exports != "net_billing":
            raise record.error(STRUCTURE, "has only sell prices. To use it for exports, write 'exports: net_billing'.")
        record.remark("assumed", f"{STRUCTURE} has only sell prices, so nothing can be bought on this market.")
        return keys
    for period in unpriced:
        record.remark("assumed", f"{STRUCTURE}[{period}] is scheduled but has no rate, so energy is free in its hours.")
    first, ladders = {}, {}
    for period, tiers in used.items():
        first[period], ladders[period] = _ladder(record, f"{STRUCTURE}[{period}]", tiers)
    keys["buy_price"] = table.series(first, _fuel_adjustments(record, used))
    sets = _tiers_by_period(table, ladders) if tariff.tiers_by == "period" else _tiers_by_total(record, table, ladders)
    if sets:
        keys["tiers"] = sets
    if tariff.exports == "net_metering":
        keys["net_metering"] = {"per": "month", "pay_out": False} | ({"tiers_on": "net"} if sets else {})
    return keys


def _ladder(record: RateRecord, where: str, tiers: list[RateTier]) -> tuple[float, _Ladder]:
    """The first price, and the tiers. A tier per kW with no rate heads tiers in kWh, which end where it does."""
    closed = [tier for tier in tiers[:-1] if tier.end < math.inf]
    if odd := next((tier.stated_unit for tier in closed if tier.unit not in _UNITS), None):
        raise record.error(
            where, f"has a tier whose unit is {odd!r}. Only kWh and kWh/kW, daily or not, can be billed."
        )
    if len({"daily" in tier.unit for tier in closed}) > 1:
        raise record.error(where, "mixes a daily unit with a monthly one, which can't be billed.")
    blocks: list[tuple[tuple[float, float], float]] = []
    heading = math.inf
    for n, tier in enumerate(tiers):
        end, later = tier.end if n < len(tiers) - 1 else math.inf, tiers[n + 1 :]
        if "/kw" in tier.unit and len(later) > 1 and "/kw" not in later[0].unit:
            if tier.rate:
                cause = "has a rate and a unit of kWh/kW, and tiers in kWh follow. They may lie within it or after it"
                raise record.error(f"{where}[{n}]", f"{cause}. If within, remove its rate.")
            heading = end
            continue
        if blocks and blocks[-1][0] == _NO_LIMITS:
            record.remark("left_out", f"{where}[{n}] follows a tier with no max, so it is never reached.")
            break
        if tier.rate is tier.adj is None and any(one.price for one in tiers):
            record.remark("assumed", f"{where}[{n}] has no rate, so its energy is free.")
        limits = _NO_LIMITS if not later else (math.inf, end) if "/kw" in tier.unit else (end, heading)
        if blocks and blocks[-1][1] == tier.price:
            blocks[-1] = (limits, tier.price)
        elif not blocks or blocks[-1][0] != limits:
            blocks.append((limits, tier.price))
        else:
            record.remark("left_out", f"{where}[{n}] has the max of the tier before, so it is never reached.")
    ends, prices = zip(*(blocks or [(_NO_LIMITS, 0.0)]), strict=True)
    is_daily = len(blocks) > 1 and any("daily" in tier.unit for tier in closed)
    return prices[0], _Ladder(ends, is_daily, tuple(tidy(price - prices[0]) for price in prices))


def _tiers_by_total(record: RateRecord, table: Timetable, ladders: dict[int, _Ladder]) -> list[dict[str, Any]]:
    months = defaultdict[_Ladder, list[int]](list)
    for month in range(1, 13):
        first, *others = table.periods_in(month)
        for other in others:
            pair = f"[{first}] and [{other}]"
            if not ladders[first].is_like(ladders[other]):
                cause = (
                    f"{pair} both apply in month {month}, and their tiers differ in max or in the steps between their "
                    "rates. Sharing tiers among such periods is not linear, and can't be modelled."
                )
                remedy = "If each period's tiers count its own purchases, write 'tiers_by: period'."
                raise record.error(f"in {STRUCTURE},", f"{cause} {remedy}")
            if ladders[first] != ladders[other]:
                text = f"the steps between the tiers of {STRUCTURE}{pair} differ by rounding. Both get the first's."
                record.remark("assumed", text, "info")
        months[ladders[first]].append(month)
    return [season(own) | ladder.keys() for ladder, own in months.items() if len(ladder.steps) > 1]


def _tiers_by_period(table: Timetable, ladders: dict[int, _Ladder]) -> list[dict[str, Any]]:
    return [
        season(months) | when(weekday, weekend) | ladder.keys()
        for period, ladder in ladders.items()
        for months, weekday, weekend in table.seasons(period)
        if len(ladder.steps) > 1
    ]


def _fuel_adjustments(record: RateRecord, used: dict[int, list[RateTier]]) -> list[float]:
    if not any(adders := record.monthly("fueladjustmentsmonthly")):
        return adders
    if any(tier.adj for tiers in used.values() for tier in tiers):
        record.remark("left_out", "fueladjustmentsmonthly is left out, since the rates' adj may hold it already.")
        return [0.0] * 12
    record.remark("assumed", "fueladjustmentsmonthly is added to each month's energy prices. Check that they lack it.")
    return adders


def _export_keys(
    record: RateRecord, tariff: Tariff, table: Timetable, used: dict[int, list[RateTier]]
) -> dict[str, Any]:
    prices = {period: next((one.sell for one in tiers if one.sell is not None), 0.0) for period, tiers in used.items()}
    has_prices = any(tier.sell for tiers in used.values() for tier in tiers)
    if tariff.exports == "none":
        if has_prices:
            record.remark("exports", f"the sell prices in {STRUCTURE} are not used, since 'exports' is none.", "info")
        return {}
    if any(tier.sell not in (None, prices[period]) for period, tiers in used.items() for tier in tiers):
        record.remark("left_out", f"the sell prices in {STRUCTURE} differ by tier. All exports earn the first tier's.")
    return {"sell_price": table.series(prices)} if has_prices else {}
