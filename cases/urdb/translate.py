"""A whole record as a market's keys."""

import math
from typing import Any

from hyhub.cases.urdb import about, demand, energy
from hyhub.cases.urdb.record import RateRecord
from hyhub.cases.urdb.source import Tariff, TariffSource
from hyhub.cases.urdb.timetable import Timetable

FIELDS = {
    "buy_price": energy.STRUCTURE,
    "sell_price": energy.STRUCTURE,
    "tiers": energy.STRUCTURE,
    "net_metering": energy.STRUCTURE,
    "demand_charge": f"{demand.FLAT} and {demand.BY_TIME}",
    "fixed_charge": "fixedchargefirstmeter",
    "minimum_bill": "mincharge",
}
"""What each key is read from."""
_PERIODS = {"": "month", "$/month": "month", "$/day": "day", "$/year": "year"}


def translated(record: RateRecord, tariff: Tariff) -> dict[str, Any]:
    if energy.STRUCTURE in record.fields:
        keys = energy.energy_keys(record, tariff)
    elif tariff.exports == "net_metering" or any(record.monthly("fueladjustmentsmonthly")):
        raise record.error(energy.STRUCTURE, "is missing, and net metering or fueladjustmentsmonthly needs it.")
    else:
        record.remark("assumed", f"it has no {energy.STRUCTURE}, so energy is free.")
        keys = {"buy_price": 0.0}
    sets_tiers = any("up_to_per_kw" in block for tiers in keys.get("tiers", ()) for block in tiers["blocks"])
    parts = {
        "demand_charge": demand.demand_charges(record, sets_tiers=sets_tiers),
        "fixed_charge": _amount(record, "fixedchargefirstmeter", "fixedchargeunits", fixedmonthlycharge="month"),
        "minimum_bill": _amount(
            record, "mincharge", "minchargeunits", minmonthlycharge="month", annualmincharge="year"
        ),
    }
    _remark_on_exports(record, tariff)
    about.remark_on_the_rest(record)
    return keys | {name: part for name, part in parts.items() if part}


def _amount(record: RateRecord, name: str, units: str, **older: str) -> dict[str, Any] | None:
    """The first of a field and its older names that is not 0. `older` gives the period of each."""
    stated = {}
    if amount := record.number(name):
        if (unit := record.text(units).lower().replace(" ", "")) not in _PERIODS:
            raise record.error(units, f"is {record.text(units)!r}, but must be $/month, $/day or $/year.")
        if not unit:
            record.remark("assumed", f"{name} has no {units}, and is read as $/month.", "info")
        stated[name] = {"amount": amount, "per": _PERIODS[unit]}
    stated |= {old: {"amount": amount, "per": per} for old, per in older.items() if (amount := record.number(old))}
    first = next(iter(stated), None)
    for other in (other for other in stated if first and stated[other] != stated[first]):
        record.remark("left_out", f"{other} ({stated[other]['amount']:g}) is left out, since {first} is billed.")
    return stated[first] if first else None


def _remark_on_exports(record: RateRecord, tariff: Tariff) -> None:
    is_netted = record.text("usenetmetering").lower() in ("true", "1")
    name, rule = (
        ("usenetmetering", "Net Metering")
        if is_netted and not record.text("dgrules")
        else ("dgrules", record.text("dgrules"))
    )
    if tariff.exports == "none":
        if rule:
            text = (
                f"it allows {rule} ({name}), but nothing is exported unless 'exports' is net_metering or net_billing."
            )
            record.remark("exports", text, "info")
        return
    if rule and not rule.lower().startswith(tariff.exports.replace("_", " ")):
        record.remark("exports", f"it says {rule} ({name}), but exports are billed by {tariff.exports}.")
    if tariff.exports == "net_metering":
        text = "a record gives no true-up period. Exports are netted by the month, unless 'net_metering.per' is year."
        record.remark("exports", text, "info")


def source_of(record: RateRecord, keys: dict[str, Any]) -> TariffSource:
    timed = [*keys.get("demand_charge", ()), *keys.get("tiers", ())]
    by_peak = "demand_charge" in keys or any(
        "up_to_per_kw" in block for one in timed for block in one.get("blocks", ())
    )
    by_hour = energy.STRUCTURE in record.fields and Timetable.of(record, "energy").changes_by_hour
    return TariffSource(
        file=record.file,
        facts=tuple(about.facts(record)),
        notes=tuple(record.notes),
        is_in_dollars=record.text("country").upper() in ("", "US", "USA"),
        peak_range=(record.number("peakkwcapacitymin") or 0.0, record.number("peakkwcapacitymax") or math.inf),
        demand_minutes=record.number("demandwindow") if by_peak else None,
        changes_by_hour=by_hour or any("hour" in one.get("when", "") for one in timed),
    )
