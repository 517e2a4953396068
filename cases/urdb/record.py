"""Find the one record in a file, and read its fields as numbers, tiers and schedules."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hyhub.cases.blocks import MAX_BLOCKS
from hyhub.cases.loading.document import shown
from hyhub.cases.notes import Note, Severity
from hyhub.errors import InputError
from hyhub.limits import MAX_MAGNITUDE
from hyhub.readers import decode, read_bytes

MAX_RECORD_BYTES = 10_000_000
MAX_PERIODS = 100
STRUCTURES = ("energyratestructure", "flatdemandstructure", "demandratestructure")
_NO_END = 1e30
"""Records write 1e38, or its nearest single-precision number, for a tier without end."""
_TIER_FIELDS = ("rate", "adj", "max", "unit", "sell")


@dataclass(frozen=True)
class RateTier:
    rate: float | None
    adj: float | None
    end: float
    unit: str
    """Of `end`, in lower case. Empty if none is given."""
    stated_unit: str
    sell: float | None

    @property
    def price(self) -> float:
        return tidy((self.rate or 0.0) + (self.adj or 0.0))


def tidy(price: float) -> float:
    """Without the noise that adding decimal fractions leaves."""
    return round(price, 12) + 0.0


def one_line(text: object, longest: int = 200) -> str:
    """A record's own words, safe to print."""
    words = " ".join("".join(one if one.isprintable() else " " for one in str(text)[: 20 * longest]).split())
    return words if len(words) <= longest else f"{words[: longest - 1]}…"


@dataclass
class RateRecord:
    """`fields` has lower-case names, and none that is empty. Reading it collects `notes`."""

    file: str
    fields: dict[str, Any]
    notes: list[Note] = field(default_factory=list)

    def error(self, where: str, message: str) -> InputError:
        return InputError(f"{self.file}: {where} {message}")

    def remark(self, code: str, text: str, severity: Severity = "warning") -> None:
        if text not in self.notes:
            self.notes.append(Note(f"tariff_{code}", text, severity))

    def text(self, name: str) -> str:
        return one_line(self.fields.get(name, ""))

    def number(self, name: str) -> float | None:
        return self._number(self.fields.get(name), name)

    def _number(self, raw: object, where: str, most: float = MAX_MAGNITUDE) -> float | None:
        if raw is None or raw == "":
            return None
        try:
            value = float(raw) if isinstance(raw, int | float | str) and not isinstance(raw, bool) else math.nan
        except (ValueError, OverflowError):
            value = math.nan
        if not abs(value) <= most:
            raise self.error(where, f"must be a number within ±{MAX_MAGNITUDE:g}, not {shown(raw)}.")
        return value

    def _list(self, raw: object, where: str, length: int, what: str) -> list[Any]:
        if not isinstance(raw, list) or len(raw) != length:
            found = f"{len(raw):,}" if isinstance(raw, list) else shown(raw)
            raise self.error(where, f"must list {length} {what}, not {found}.")
        return raw

    def monthly(self, name: str) -> list[float]:
        """Twelve numbers or flags, which are all 0 if the field is missing."""
        raw = self._list(self.fields.get(name, [0] * 12), name, 12, "months")
        flags = {"true": 1, "false": 0}
        return [self._number(flags.get(str(one).lower(), one), f"{name}[{n}]") or 0.0 for n, one in enumerate(raw)]

    def structure(self, name: str) -> list[list[RateTier]]:
        """The tiers of each period."""
        raw = self.fields.get(name, [])
        if not isinstance(raw, list) or not all(one is None or isinstance(one, list) for one in raw):
            raise self.error(name, "must be a list of periods, each a list of tiers.")
        if len(raw) > MAX_PERIODS or any(len(tiers or ()) > MAX_BLOCKS for tiers in raw):
            raise self.error(name, f"is past the limit of {MAX_PERIODS} periods with {MAX_BLOCKS} tiers each.")
        return [
            [self._tier(tier, name, f"{name}[{p}][{t}]") for t, tier in enumerate(tiers or ())]
            for p, tiers in enumerate(raw)
        ]

    def _tier(self, raw: object, name: str, where: str) -> RateTier:
        if not isinstance(raw, dict):
            raise self.error(where, f'must be a tier, such as {{"rate": 0.1}}, not {shown(raw)}.')
        tier = {key.lower(): value for key, value in raw.items()}
        if unknown := [key for key, value in tier.items() if key not in _TIER_FIELDS and value]:
            raise self.error(where, f"has the unknown field {shown(unknown[0])}. A tier has {', '.join(_TIER_FIELDS)}.")
        rate, adj, sell = (self._number(tier.get(key), f"{where}.{key}") for key in ("rate", "adj", "sell"))
        end = self._number(tier.get("max"), f"{where}.max", math.inf)
        if end and end < 0:
            raise self.error(f"{where}.max", f"must not be negative, but is {end:g}.")
        if sell and name != "energyratestructure":
            self.remark("left_out", f"{name} has a sell price, which is left out.")
        unit = one_line(tier.get("unit") or "")
        return RateTier(rate, adj, end if end and end < _NO_END else math.inf, unit.lower(), unit, sell)

    def periods_by_month(self, name: str, structure: str) -> list[int]:
        count = len(self.fields[structure])
        raw = self._list(self._stated_or(name, structure, [0] * 12), name, 12, "months")
        return [self._period(one, f"{name}[{month}]", structure, count) for month, one in enumerate(raw)]

    def schedule(self, name: str, structure: str) -> list[list[int]]:
        """The period of each hour of each month."""
        count = len(self.fields[structure])
        rows = self._list(self._stated_or(name, structure, [[0] * 24] * 12), name, 12, "months")
        return [
            [
                self._period(one, f"{name}[{month}][{hour}]", structure, count)
                for hour, one in enumerate(self._list(row, f"{name}[{month}]", 24, "hours"))
            ]
            for month, row in enumerate(rows)
        ]

    def _stated_or(self, name: str, structure: str, of_one_period: list[Any]) -> object:
        if name not in self.fields and len(self.fields[structure]) > 1:
            raise self.error(name, f"is missing, so it is not known when each period of {structure} applies.")
        return self.fields.get(name, of_one_period)

    def _period(self, raw: object, where: str, structure: str, count: int) -> int:
        period = self._number(raw, where)
        if period is None or period not in range(count):
            raise self.error(where, f"names the period {shown(raw)}, but {structure} has the periods 0 to {count - 1}.")
        return int(period)


def read_record(folder: Path, file: str) -> RateRecord:
    name = one_line(file)
    data = _parsed(decode(read_bytes(folder / file, name, "", MAX_RECORD_BYTES), name, lenient=True), name)
    if isinstance(data, str):
        data = _parsed(data, name)
    if isinstance(data, dict) and "error" in data:
        raise InputError(f"{name} holds no record, but the database's error: {one_line(data['error'])}")
    records = data.get("items", [data]) if isinstance(data, dict) else data
    if not isinstance(records, list) or not records or not all(isinstance(one, dict) and one for one in records):
        raise InputError(f"{name} holds no record. It must hold one, by itself or as the only entry of 'items'.")
    if len(records) > 1:
        names = [one_line(f"{one.get('name', 'no name')} ({one.get('label', 'no label')})", 90) for one in records[:5]]
        listed = "; ".join(names) + ("; …" if len(records) > 5 else "")
        raise InputError(f"{name} holds {len(records):,} records: {listed}. Which one is meant? Keep only that one.")
    record = RateRecord(
        name, {key.lower(): value for key, value in records[0].items() if value not in (None, "", [], {})}
    )
    if other := next((key for key in records[0] if key.lower().endswith("strux") or "structure/" in key), None):
        cause = "is a field of the database's bulk download, whose form is not read."
        raise record.error(one_line(other), f"{cause} Save the record as its API gives it, with detail=full.")
    if not any(structure in record.fields for structure in STRUCTURES):
        remedy = "Save the record with detail=full: a search without it leaves them out."
        raise InputError(f"{name} holds no record with rates: it has none of {', '.join(STRUCTURES)}. {remedy}")
    return record


def _parsed(text: str, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) is not value and found[key] != value:
                raise InputError(f"{name} gives {shown(key)} twice, with different values.")
        return found

    try:
        return json.loads(text, strict=False, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.lower()} at line {error.lineno}, column {error.colno}" if text.strip() else "it is empty"
    except RecursionError:
        cause = "it is nested too deeply"
    except InputError:
        raise
    except ValueError:
        cause = "a number in it is too long"
    raise InputError(f"{name} is not JSON: {cause}. Save the record with format=json.")
