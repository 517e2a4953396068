"""What a record says beyond the rates that can be billed: who it is for, and the charges that are left out."""

import datetime as dt
import re

from hyhub.cases.urdb.demand import is_priced
from hyhub.cases.urdb.record import STRUCTURES, RateRecord, one_line

_BILLED = frozenset(
    """energyweekdayschedule energyweekendschedule demandweekdayschedule demandweekendschedule flatdemandmonths
    flatdemandunit demandrateunit demandunits demandwindow lookbackpercent lookbackrange lookbackmonths
    demandratchetpercentage fixedchargefirstmeter fixedchargeunits fixedmonthlycharge mincharge minchargeunits
    minmonthlycharge annualmincharge fueladjustmentsmonthly""".split()  # noqa: SIM905
) | set(STRUCTURES)
_LEFT_OUT = {
    "demandreactivepowercharge": "reactive power is not modelled",
    "fixedchargeeaaddl": "it is for further meters",
}
_WITHOUT_PRICE = re.compile(
    r"label|uri|name|utility.*|eiaid|sector|servicetype|country|approved|is_default|isdefault|revisions|supersede.*"
    r"|source.*|(start|end)date|latest_update|peakkw.*|voltage.*|phasewiring|dgrules|usenetmetering|energyrateunit"
    r"|coincidentrate(unit|schedule|structure)|.*labels|_?id"
)
_PROSE = re.compile(r"description|.*(attrs|comments|keyvals)")
_SOUNDS_LIKE_A_CHARGE = re.compile(
    r"[$¢] ?\.?\d|\d ?(%|¢|cents?|percent|dollars)|ratchet|minimum (\w+ )?(charge|bill|demand)|not included",
    re.IGNORECASE,
)


def facts(record: RateRecord) -> list[str]:
    """A line each."""
    start, end = _date(record, "startdate"), _date(record, "enddate")
    low, high = record.text("peakkwcapacitymin"), record.text("peakkwcapacitymax")
    terms = [
        record.text("sector"),
        f"from {start}" if start else "",
        f"until {end}" if end else "",
        f"peaks from {low} kW" if low else "",
        f"peaks up to {high} kW" if high else "",
        {"true": "approved", "false": "not approved"}.get(record.text("approved").lower(), ""),
    ]
    lines = [
        ", ".join(filter(None, map(record.text, ("name", "utility")))),
        ", ".join(filter(None, terms)),
        ", ".join(filter(None, map(record.text, ("label", "uri")))),
    ]
    prose = [f"{one_line(name, 40)}: {one_line(text, 400)}" for name, text in _prose(record).items()]
    return [line for line in lines if line] + prose


def _date(record: RateRecord, name: str) -> dt.date | None:
    """From Unix seconds, or from the ISO text of newer versions. It sets no price, so an odd one is no error."""
    text = record.text(name)
    try:
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return dt.date.fromisoformat(text[:10])
        return dt.datetime.fromtimestamp(float(text), dt.UTC).date() if float(text) else None
    except (ValueError, OverflowError, OSError):
        return None


def _prose(record: RateRecord) -> dict[str, str]:
    return {name: str(text) for name, text in record.fields.items() if _PROSE.fullmatch(name)}


def remark_on_the_rest(record: RateRecord) -> None:
    for name, cause in _LEFT_OUT.items():
        if amount := record.number(name):
            record.remark("left_out", f"{name} ({amount:g}) is left out, since {cause}.")
    if is_priced(record, "coincidentratestructure"):
        remedy = "If you know them, bill it as a demand charge with 'when'."
        record.remark(
            "left_out", f"coincidentratestructure is left out: the hours of the system's peak are unknown. {remedy}"
        )
    known = (
        name for name in record.fields if name not in {*_BILLED, *_LEFT_OUT} and not _WITHOUT_PRICE.fullmatch(name)
    )
    if unknown := [one_line(name, 40) for name in known if record.fields[name] and not _PROSE.fullmatch(name)]:
        record.remark("left_out", f"these fields are unknown, and left out: {one_line(', '.join(unknown), 800)}.")
    for name, text in _prose(record).items():
        if found := _SOUNDS_LIKE_A_CHARGE.search(text):
            start = max(found.start() - 60, 0)
            quoted = "…" * bool(start) + one_line(text[start:], 160)
            record.remark("prose", f'{one_line(name, 40)} may hold a charge that is not billed: "{quoted}"')
        elif name.endswith("attrs"):
            record.remark("prose", f"{one_line(name, 40)} is not billed: {one_line(text, 160)}", "info")
    if (end := _date(record, "enddate")) and end < dt.datetime.now(dt.UTC).date():
        record.remark("ended", f"it ended on {end} (enddate). Look for the record that supersedes it.")
    if record.text("approved").lower() == "false":
        record.remark("unapproved", "the database has not approved this record.")
    if (service := record.text("servicetype")).lower() in ("delivery", "energy"):
        record.remark("partial", f"its servicetype is {service}, so it is only that part of the bill.")
