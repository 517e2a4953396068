"""A record's flat and time-of-use demand charges, and its ratchet."""

import math
from collections import defaultdict
from typing import Any

from hyhub.cases.urdb.record import RateRecord, RateTier
from hyhub.cases.urdb.timetable import Timetable, season, when

FLAT, BY_TIME = "flatdemandstructure", "demandratestructure"
_UNIT_FIELDS = {FLAT: ("flatdemandunit", "demandunits"), BY_TIME: ("demandrateunit", "demandunits")}
_Blocks = tuple[tuple[float, float], ...]


def is_priced(record: RateRecord, structure: str) -> bool:
    return any(tier.price for tiers in record.structure(structure) for tier in tiers)


def demand_charges(record: RateRecord, *, sets_tiers: bool) -> list[dict[str, Any]]:
    """`sets_tiers` says whether the billed peak sets the limits of energy tiers."""
    flat, by_time, ratchet = _flat(record), _by_time(record), _ratchet(record)
    if ratchet and sets_tiers and (len(flat) != 1 or "months" in flat[0]):
        flat.insert(0, {"price": 0.0})
    if ratchet and not flat:
        record.remark("left_out", f"lookbackpercent is left out: it applies to {FLAT}, which has no price here.")
    elif ratchet and by_time:
        record.remark("assumed", f"lookbackpercent applies to {FLAT}, and not to {BY_TIME}.", "info")
    return [charge | ratchet for charge in flat] + by_time


def _flat(record: RateRecord) -> list[dict[str, Any]]:
    if not is_priced(record, FLAT):
        return []
    structure, months = record.structure(FLAT), defaultdict[_Blocks, list[int]](list)
    for month, period in enumerate(record.periods_by_month("flatdemandmonths", FLAT), 1):
        months[_blocks(record, FLAT, period, structure[period])].append(month)
    return [_prices(blocks) | season(own) for blocks, own in months.items() if blocks]


def _by_time(record: RateRecord) -> list[dict[str, Any]]:
    if not is_priced(record, BY_TIME):
        return []
    structure, table = record.structure(BY_TIME), Timetable.of(record, "demand")
    return [
        _prices(blocks) | season(months) | when(weekday, weekend)
        for period in table.periods
        if (blocks := _blocks(record, BY_TIME, period, structure[period]))
        for months, weekday, weekend in table.seasons(period)
    ]


def _blocks(record: RateRecord, structure: str, period: int, tiers: list[RateTier]) -> _Blocks:
    """Each one's end and price. Empty if all are free."""
    if not any(tier.price for tier in tiers):
        return ()
    where = f"{structure}[{period}]"
    units = [(name, record.text(name)) for name in _UNIT_FIELDS[structure]]
    # Some tools write the energy tiers' unit into every tier.
    units += [(f"the unit of {where}", tier.stated_unit) for tier in tiers if tier.unit != "kwh"]
    for name, unit in units:
        if unit.lower() not in ("", "kw"):
            remedy = "Only a charge per kW can be billed. Convert the rates, and write kW."
            raise record.error(name, f"is {unit!r}. {remedy}")
    blocks: list[tuple[float, float]] = []
    for n, tier in enumerate(tiers):
        end = tier.end if n < len(tiers) - 1 else math.inf
        if blocks and blocks[-1][0] in (end, math.inf):
            record.remark("left_out", f"{where}[{n}] starts no lower than it ends, so it is never reached.")
        elif blocks and blocks[-1][1] == tier.price:
            blocks[-1] = (end, tier.price)
        else:
            blocks.append((end, tier.price))
    return tuple(blocks)


def _prices(blocks: _Blocks) -> dict[str, Any]:
    if len(blocks) == 1:
        return {"price": blocks[0][1]}
    return {"blocks": [({"up_to": end} if end < math.inf else {}) | {"price": price} for end, price in blocks]}


def _ratchet(record: RateRecord) -> dict[str, Any]:
    if any(record.monthly("demandratchetpercentage")):
        remedy = "To bill it, give a demand charge a 'ratchet'."
        record.remark(
            "left_out", f"demandratchetpercentage is left out, since it names no months to look back on. {remedy}"
        )
    share, reach = record.number("lookbackpercent"), record.number("lookbackrange") or 0.0
    months = [month for month, flag in enumerate(record.monthly("lookbackmonths"), 1) if flag]
    if not share:
        if reach or months:
            record.remark(
                "left_out", "lookbackrange and lookbackmonths are left out, since there is no lookbackpercent."
            )
        return {}
    if not 0 < share <= 1:
        raise record.error("lookbackpercent", f"is {share:g}, but must be a fraction from 0 to 1, such as 0.8.")
    if reach < 0 or not reach.is_integer():
        raise record.error("lookbackrange", f"must be a whole number of months, not {reach:g}.")
    if not (reach or months):
        record.remark("left_out", "lookbackpercent is left out, since neither lookbackrange nor lookbackmonths is set.")
        return {}
    if reach and 0 < len(months) < 12:
        record.remark("assumed", "the ratchet goes by those of the lookbackmonths that lie within the lookbackrange.")
    return {"ratchet": {"share": share, "periods": int(reach) or 11} | (season(months) if months else {})}
