"""A table, with the conventions of the provider that it comes from."""

import csv
import datetime as dt
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hyhub.errors import InputError
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.table import Table

PVLIB_ERRORS = (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, RecursionError, csv.Error)
"""What pvlib's readers raise on a damaged file."""


@dataclass(frozen=True)
class Station:
    name: str
    latitude: float
    longitude: float
    columns: Mapping[str, int]
    """The columns of temp_air, ghi, dni, dhi and wind_speed, as far as the file has them."""
    measured_after: int | None = None
    """The time from an interval's start to its irradiance sample; None for the middle."""
    wind_height: float = 10.0
    """In metres."""


@dataclass(frozen=True)
class ParsedFile:
    """A file from no known provider has only its `table`."""

    table: Table
    provider: str | None = None
    time_columns: Sequence[int] = ()
    stamps: Callable[[Table], Stamps] | None = None
    """Reads the stamps of the rows in use, where the general reader can't."""
    date_order: str | None = None
    ends: bool | None = None
    """Whether a stamp marks the end of its interval; None if the format doesn't say."""
    end_columns: Sequence[int] = ()
    """Columns whose stamps mark ends, though the others' don't."""
    zone: dt.tzinfo | None = None
    utc_offset: int | None = None
    """The fixed offset of stamps that don't follow `zone`, which is then only the site's."""
    site_offset: int | None = None
    """The site's standard UTC offset, assumed for a case with no time zone, and for the stamps if `zone` is None."""
    units: Mapping[int, str] = field(default_factory=dict)
    """Units by column, where the header gives none."""
    peak_kw: float | None = None
    missing: Sequence[float] = ()
    sparse: bool = False
    """Whether a column may have fewer and longer intervals than the table has rows."""
    in_bare_units: bool = False
    """Whether to skip the checks of units and running totals, as for hyhub's own output."""
    station: Station | None = None
    notes: tuple[str, ...] = ()
    warnings: Callable[[Table], tuple[str, ...]] = lambda table: ()
    """Gives the warnings for the selected rows."""


def stated_number(table: Table, label: str) -> float | None:
    """The number after a label in the preamble, such as `Latitude: 45.0`."""
    pattern = re.compile(rf"(?:{label})[\s:=\"]+([-+]?\d{{1,9}}(?:[.,]\d+)?)", re.IGNORECASE)
    found = next(filter(None, map(pattern.search, table.statements)), None)
    return float(found[1].replace(",", ".")) if found else None


def import_pvlib() -> Any:
    """pvlib is optional, and slow to import."""
    try:
        import pvlib
    except ImportError:
        message = "weather files need pvlib, from the weather extra. Install it with: pip install pvlib"
        raise InputError(message) from None
    return pvlib
