"""Read a market that names a `tariff`, as if the record's keys had been written in its place."""

from dataclasses import replace
from typing import Any

from hyhub.cases.loading.document import Entries, Place, from_python
from hyhub.cases.loading.resolve import FAILED, S, Scope, read_spec
from hyhub.cases.urdb.record import RateRecord, read_record
from hyhub.cases.urdb.source import Tariff
from hyhub.cases.urdb.translate import FIELDS, source_of, translated
from hyhub.errors import InputError
from hyhub.readers import FORMS


def with_tariff(cls: type[S], raw: Entries, scope: Scope) -> S:
    """The market, or FAILED. Its own keys may add to the record's, or change parts of them."""
    faults, inner = scope.run.faults, scope.at("tariff")
    before = len(faults)
    try:
        tariff = read_spec(Tariff, raw["tariff"], inner)
        if len(faults) > before:
            return FAILED  # type: ignore[no-any-return]
        record = read_record(inner.place("urdb").folder, tariff.urdb)
        keys = translated(record, tariff)
        written = _beside_own_keys(record, tariff, keys, raw, scope)
        source = source_of(record, keys)
    except InputError as error:
        inner.adopt(error)
        return FAILED  # type: ignore[no-any-return]
    before, market = len(faults), read_spec(cls, written, scope)
    origins = {".".join((*scope.path, name)): FIELDS[name] for name in keys}
    for n, fault in enumerate(faults[before:], before):
        if field := next((own for key, own in origins.items() if f"{fault.key}.".startswith(f"{key}.")), None):
            faults[n] = replace(fault, message=f"{fault.message} It is read from {field} of {record.file}.")
    if market is FAILED:
        return FAILED
    market = market.model_copy(update={"source": source})
    market.model_fields_set.discard("source")
    return market


def _beside_own_keys(record: RateRecord, tariff: Tariff, keys: dict[str, Any], raw: Entries, scope: Scope) -> Entries:
    written, place = raw.copy(), raw.places["tariff"]
    del written["tariff"]
    if tariff.exports == "net_billing" and "sell_price" not in keys and raw.get("sell_price") is None:
        record.remark("exports", "it has no sell prices, so exports earn nothing. Give the market a 'sell_price'.")
        written.put("sell_price", 0.0, place)
    own_metering = raw.get("net_metering")
    if isinstance(own_metering, Entries) and own_metering.get("per") == "year" and "minimum_bill" not in raw:
        _with_yearly_minimum(record, keys)
    for name, value in keys.items():
        entry = from_python(value, place)
        if name not in raw:
            written.put(name, entry, place)
            continue
        is_override = (raw.places[name].file or "").startswith("--set ")
        if not (is_override or raw[name] is None or _amends(entry, raw[name], name)):
            remedy = "Remove one of them, or change a part of it, as the guide on tariffs shows."
            scope.report(f"is set by the tariff too, from {FIELDS[name]} of {record.file}. {remedy}", name)
        written[name] = _amended(entry, raw[name], name, raw.places[name])
        if name != "net_metering":
            record.remark("changed", f"the market's own '{name}' changes what the record says.", "info")
    return written


def _with_yearly_minimum(record: RateRecord, keys: dict[str, Any]) -> None:
    """No month has a bill of its own while credits carry over."""
    if (minimum := keys.get("minimum_bill")) and minimum["per"] != "year":
        keys["minimum_bill"] = {"amount": minimum["amount"] * (365 if minimum["per"] == "day" else 12), "per": "year"}
        record.remark(
            "assumed", "since exports are netted over the year, mincharge holds for the year's bills together."
        )


def _amends(entry: object, own: object, name: str) -> bool:
    """Whether `own` names parts of the record's value, rather than being a whole one."""
    if not isinstance(own, Entries):
        return False
    if isinstance(entry, list):
        return all(key.isdecimal() and len(key) < 9 and int(key) < len(entry) for key in own)
    return not any(form in own for form in FORMS) if name.endswith("_price") else isinstance(entry, Entries)


def _amended(entry: Any, own: Any, name: str, place: Place) -> Any:
    if not _amends(entry, own, name):
        return own
    if isinstance(entry, list):
        return [_amended(item, own[str(n)], "", place) if str(n) in own else item for n, item in enumerate(entry)]
    merged = entry.copy() if isinstance(entry, Entries) else from_python({"schedule": [{"value": entry}]}, place)
    for key, value in own.items():
        merged.put(key, _amended(merged.get(key), value, key, place), own.places[key])
    return merged
