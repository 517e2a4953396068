"""A table, with what its source's format says about it."""

import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hyhub.errors import Fault, InputError
from hyhub.readers.files import quoted
from hyhub.readers.source import Stamps
from hyhub.readers.table import Table


@dataclass(frozen=True)
class Station:
    name: str
    latitude: float
    longitude: float
    columns: Mapping[str, int]
    """Of temp_air, ghi, dni, dhi and wind_speed, as far as the file has them."""
    measured_after: int | None = None
    """When in its interval a row's light was measured, if not in the middle."""


@dataclass(frozen=True)
class Export:
    """With the table alone, it is a file from no known source."""

    table: Table
    source: str | None = None
    time_columns: Sequence[int] = ()
    stamps: Callable[[Table], Stamps] | None = None
    """Reads the stamps of the rows in use, where the general reader can't."""
    date_order: str | None = None
    ends: bool | None = None
    """Whether a stamp marks the end of its interval; None if the format doesn't say."""
    zone: dt.tzinfo | None = None
    site_offset: int | None = None
    """Of the standard time that a case without a zone is taken to keep."""
    units: Mapping[int, str] = field(default_factory=dict)
    """By column, where the header doesn't say."""
    peak_kw: float | None = None
    missing: Sequence[float] = ()
    sparse: bool = False
    """Whether a column may have fewer and longer intervals than the table has rows."""
    as_solved: bool = False
    """Whether the values are in bare units for certain, whatever they look like."""
    station: Station | None = None
    notes: tuple[str, ...] = ()
    warnings: Callable[[Table], tuple[str, ...]] = lambda table: ()
    """About the rows in use."""


def stated_number(table: Table, label: str) -> float | None:
    """The number after a label in the preamble, such as `Latitude: 45.0`."""
    pattern = re.compile(rf"(?:{label})[\s:=\"]+([-+]?\d{{1,9}}(?:[.,]\d+)?)", re.IGNORECASE)
    found = next(filter(None, map(pattern.search, table.statements)), None)
    return float(found[1].replace(",", ".")) if found else None


def header_number(text: str, name: str, what: str, limit: float) -> float:
    """A latitude, a longitude or a zone from a weather file's first lines."""
    if not re.fullmatch(r"[-+]?\d{1,9}([.,]\d*)?", text) or abs(number := float(text.replace(",", "."))) > limit:
        raise InputError(Fault(f"this weather file is damaged: {quoted(text)} is no {what}.", name, 1))
    return number


def weather_columns(table: Table, names: Mapping[str, str]) -> dict[str, int]:
    return {quantity: found[0] for quantity, pattern in names.items() if (found := table.called(pattern))}
