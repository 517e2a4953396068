"""Time zones: parsing their names, inferring one from UTC offsets, and converting wall-clock times."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.horizon import Floats, Indices
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import RawSeries, Times

NOT_A_TIME = np.iinfo(np.int64).min

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_COMMON = (
    *(f"Europe/{city}" for city in ("Berlin", "London", "Helsinki")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    "Australia/Sydney",
)


def parse_zone(name: str) -> dt.tzinfo:
    name = name.strip()
    if name.upper() in ("UTC", "Z"):
        return dt.UTC
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        size = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(size if offset[1] == "+" else -size)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        cities = [zone for zone in known if zone.casefold().endswith("/" + name.casefold().replace(" ", "_"))]
        hint = f" Did you mean '{cities[0]}'?" if cities else did_you_mean(name, known)
        message = f"unknown time zone {quoted(name)}.{hint or ' Write it like Europe/Berlin, UTC or +01:00.'}"
        raise InputError(Fault(message, key="timezone")) from None


def fixed_zone(offset: int) -> dt.tzinfo:
    return dt.timezone(dt.timedelta(microseconds=offset // 1000))


def is_utc(zone: dt.tzinfo) -> bool:
    return str(zone) in ("UTC", "Etc/UTC", "UTC+00:00")


def index_of(times: Times) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.astype("datetime64[ns]"))


def times_of(index: pd.DatetimeIndex) -> Times:
    """In UTC if the index has a zone."""
    naive = index if index.tz is None else index.tz_convert(None)
    return naive.as_unit("ns").to_numpy().view(np.int64)


def wall_clock(instants: Times, zone: dt.tzinfo | None) -> Times:
    if zone is None:
        return instants
    return times_of(index_of(instants).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def timestamp(instant: int, zone: dt.tzinfo | None) -> pd.Timestamp:
    return pd.Timestamp(int(instant)) if zone is None else pd.Timestamp(int(instant), tz="UTC").tz_convert(zone)


def format_time(instant: int, zone: dt.tzinfo | None = None) -> str:
    """A time for a message."""
    stamp = timestamp(instant, zone)
    return stamp.isoformat(" ", "seconds" if stamp.second else "minutes")


def localize(wall: Times, zone: dt.tzinfo | None, *, summer: bool = True, skip: bool = False) -> Times:
    """Wall-clock times in UTC. A nonexistent time shifts forward, or with `skip` becomes NOT_A_TIME."""
    if zone is None:
        return wall
    flags = np.full(len(wall), summer)
    return times_of(index_of(wall).tz_localize(zone, ambiguous=flags, nonexistent="NaT" if skip else "shift_forward"))


def rows_in_utc(series: RawSeries, wall: Times, zone: dt.tzinfo | None) -> Times:
    """Each row's time in UTC. The order of the rows resolves the hour that repeats in autumn.

    A blank or padding row in the hour skipped in spring gets NOT_A_TIME.
    """
    if zone is None:
        return wall
    both = [localize(wall, zone, summer=summer, skip=True) for summer in (True, False)]
    early, late = np.minimum(*both), np.maximum(*both)
    twice = np.flatnonzero(early != late)
    skipped = np.flatnonzero((early == NOT_A_TIME) & ~np.isnan(series.values))
    if skipped.size and not _are_padding(series.values, skipped):
        standard = fixed_zone(standard_offset(zone, int(wall[skipped[0]])))
        advice = f"If {series.name} keeps standard time all year, give it timezone: {standard}."
        if pd.Index(wall[twice]).has_duplicates:
            advice = series.where_advice or "The file does repeat an hour in autumn, so remove the rows of this hour."
        message = f"{format_time(wall[skipped[0]])} does not exist in {zone}: the clocks skip it. {advice}"
        raise series.fault(message, int(skipped[0]))
    advances = np.diff(wall[early == late])
    if (advances < 0).any() and (advances > 0).any():
        _check_same_both_times(series, wall, twice)
    elif (advances < 0).any():
        twice = twice[::-1]
    second = twice[pd.Index(wall[twice]).duplicated()]
    early[second] = late[second]
    return early


def _are_padding(values: Floats, rows: Indices) -> bool:
    """Whether the rows are zeros between nonzero values. Among other zeros, as for PV at night, they may be real."""
    beside = np.setdiff1d(np.clip(np.concatenate([rows - 1, rows + 1]), 0, len(values) - 1), rows)
    return bool(beside.size and not values[rows].any() and values[beside].all())


def _check_same_both_times(series: RawSeries, wall: Times, twice: Times) -> None:
    seen: dict[int, float] = {}
    for row in map(int, twice):
        if abs(seen.setdefault(wall[row], series.values[row]) - series.values[row]) > 0:
            message = (
                f"{format_time(wall[row])} comes twice as the clocks go back, and the rows are not in order of time, "
            )
            advice = series.where_advice or "Sort them, or add UTC offsets."
            raise series.fault(f"{message}so which came first is unknown. {advice}", row)


def standard_offset(zone: dt.tzinfo, wall: int) -> int:
    """The zone's winter offset in that year."""
    year = pd.Timestamp(wall).year
    offsets = (dt.datetime(year, month, 15, tzinfo=zone).utcoffset() or dt.timedelta() for month in (1, 7))
    return pd.Timedelta(min(offsets)).value


def zone_from_offsets(instants: Times, offsets: Times) -> dt.tzinfo | None:
    """A zone whose clocks show these offsets at these instants."""
    if offsets.min() == offsets.max():
        return fixed_zone(int(offsets[0]))
    probes = [
        (timestamp(instants[row], dt.UTC).to_pydatetime(), offsets[row]) for row in (offsets.argmin(), offsets.argmax())
    ]
    for zone in _zones():
        near = all(probe.astimezone(zone).utcoffset() == pd.Timedelta(int(offset)) for probe, offset in probes)
        if near and (wall_clock(instants, zone) - instants == offsets).all():
            return zone
    return None


def _zones() -> Iterator[dt.tzinfo]:
    yield from map(zoneinfo.ZoneInfo, _COMMON)
    yield from (zoneinfo.ZoneInfo(name) for name in sorted(zoneinfo.available_timezones()) if "/" in name)
