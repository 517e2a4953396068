"""A market's tariff in words, from its keys."""

import calendar
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hyhub.cases.components import DemandCharge, Market, Tiers
from hyhub.cases.schema import Case
from hyhub.cases.urdb.timetable import runs
from hyhub.horizon import Flags, Floats
from hyhub.results.display import number

_MOST_PRICES = 24


def has_tariff(market: Market) -> bool:
    """Whether its bill holds more than prices per kWh."""
    parts = (market.demand_charge, market.tiers, market.net_metering, market.fixed_charge, market.minimum_bill)
    return any(parts)


def tariffs_in_words(case: Case) -> Iterator[tuple[str, list[str]]]:
    """A title and the lines of each tariff. A later stage's is shown where it changes."""
    shown: dict[str, list[str]] = {}
    for stage in case.stage_cases if case.has_stages else [case]:
        for name, market in stage.markets().items():
            lines = [*(market.source.facts if market.source else ()), *_lines(stage, market)]
            if (market.source or has_tariff(market)) and lines != shown.get(name):
                since = f" in {stage.stage.label}" if name in shown else ""
                yield f"The tariff of {name}{since}" + (f", from {market.source.file}" if market.source else ""), lines
                shown[name] = lines


def _lines(case: Case, market: Market) -> Iterator[str]:
    kwh, kw = (case.bare_unit(unit, market.carrier) for unit in ("kWh", "kW"))
    if market.buy_price is not None and (market.buy_price.any() or not market.tiers):
        yield from _prices(case, "Energy", market.buy_price, f"{case.currency}/{kwh}")
    for word, tiers in market.tier_sets().items():
        yield f"{_title(word, tiers)}: {_tiers(tiers, case.currency, kwh, kw)}."
    for word, charge in market.demand_charges().items():
        yield f"{_title(word, charge)}: {_demand_charge(charge, case.currency, kw)}."
    if fixed := market.fixed_charge:
        yield f"Fixed charge: {number(fixed.amount, 7)} {case.currency} a {fixed.per}."
    if least := market.minimum_bill:
        amount = f"{number(least.amount, 7)} {case.currency} a {least.per}"
        yield f"Minimum bill: {amount}, on each {least.billed_per}'s whole bill."
    if metering := market.net_metering:
        terms = [f"exports up to each {metering.per.replace('_', ' ')}'s purchases earn the energy price of their step"]
        terms += ["tiers count purchases less exports"] * market.has_net_tiers
        terms += ["credits can't take the energy charge below 0"] * (not metering.pay_out)
        yield f"Net metering: {'; '.join(terms)}."
    if market.sell_price is None:
        yield "Exports: none."
    else:
        yield from _prices(
            case, "Other exports" if metering else "Exports", market.sell_price, f"{case.currency}/{kwh}"
        )


def _title(word: str, part: DemandCharge | Tiers) -> str:
    season = f", {_months(part.months)}" if part.months else ""
    return word.replace("_", " ").capitalize() + season + (f", when {part.when}" if part.when else "")


def _months(months: Sequence[int]) -> str:
    spans = runs(months)
    if len(spans) > 1 and (spans[0][0], spans[-1][1]) == (1, 12):
        spans = [*spans[1:-1], (spans[-1][0], spans[0][1])]
    return " and ".join("–".join(calendar.month_abbr[end] for end in dict.fromkeys(ends)) for ends in spans)


def _prices(case: Case, title: str, prices: Floats, unit: str) -> Iterator[str]:
    rates = np.unique(prices := prices.round(10)).tolist()
    if len(rates) == 1:
        yield f"{title}: {number(rates[0], 6)} {unit}."
        return
    local = case.time.local
    slots = np.asarray((local.month * 2 + (local.day_of_week >= 5)) * 24 + local.hour)
    follows_clock = len(np.unique(np.column_stack([slots, prices]), axis=0)) == len(np.unique(slots))
    if len(rates) > _MOST_PRICES or not follows_clock or case.time.hours_of(1.0) > 1:
        yield f"{title}: {number(rates[0], 6)} to {number(rates[-1], 6)} {unit}, by step."
        return
    yield f"{title}, {unit}:"
    for rate in rates:
        table = np.isin(np.arange(13 * 2 * 24), slots[prices == rate]).reshape(13, 2, 24)
        yield f"  {number(rate, 6)}: {_times(table)}"


def _times(table: Flags) -> str:
    """`table` says for each month, kind of day and hour whether it is meant."""
    months: dict[str, list[int]] = {}
    for month in np.flatnonzero(table.any(axis=(1, 2))).tolist():
        weekday, weekend = (
            "all day" if day.all() else ", ".join(f"{a}–{b + 1} h" for a, b in runs(np.flatnonzero(day).tolist()))
            for day in table[month]
        )
        days = {"": weekday} if weekday == weekend else {"weekdays ": weekday, "weekends ": weekend}
        months.setdefault(" and ".join(name + hours for name, hours in days.items() if hours), []).append(month)
    return "; ".join(hours if len(own) == 12 else f"{_months(own)} {hours}" for hours, own in months.items())


def _tiers(tiers: Tiers, currency: str, kwh: str, kw: str) -> str:
    blocks, per = [], "day" if tiers.daily else tiers.per.replace("_", " ")
    for block in tiers.blocks:
        units = (kwh, f"{kwh} per {kw} of the billed peak")
        ends = [f"{number(end, 7)} {unit}" for end, unit in zip(block.limits, units, strict=True) if end < math.inf]
        blocks.append(f"{number(block.price, 6)} " + (f"up to {' and '.join(ends)}" if ends else "for the rest"))
    over = f", summed over each {tiers.per.replace('_', ' ')}" if tiers.daily else ""
    return f"{currency}/{kwh} on top of the energy price, with limits per {per}{over}: {'; '.join(blocks)}"


def _demand_charge(charge: DemandCharge, currency: str, kw: str) -> str:
    per = charge.per.replace("_", " ")
    text = f"{number(charge.price, 6)} {currency}/{kw} of each {per}'s peak"
    if charge.blocks:
        blocks = (
            f"{number(charge.price + one.price, 6)} "
            + (f"up to {number(one.up_to, 7)} {kw}" if one.up_to else "for the rest")
            for one in charge.blocks
        )
        text = f"{currency}/{kw} of each {per}'s peak: {'; '.join(blocks)}"
    floors = [f"{number(charge.minimum, 7)} {kw}"] if charge.minimum else []
    if ratchet := charge.ratchet:
        season = f" in {_months(ratchet.months)}" if ratchet.months else ""
        floors.append(
            f"{number(100 * ratchet.share)} % of the highest peak{season} of the {ratchet.periods} {per}s before"
        )
    text += f". The billed peak is at least {' and '.join(floors)}" if floors else ""
    return text + (f". {number(charge.peak_so_far)} {kw} are paid for already" if charge.peak_so_far else "")
