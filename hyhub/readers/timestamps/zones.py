"""Time zones: parsing their names, inferring one from UTC offsets, and converting wall-clock times."""

import datetime as dt
import re
import zoneinfo

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import Stamps, Times

NOT_A_TIME = np.iinfo(np.int64).min

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
COMMON_ZONES = (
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


def stamps_in_zone(instants: Times, zone: dt.tzinfo) -> Stamps:
    wall = wall_clock(instants, zone)
    return Stamps(wall, wall - instants)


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
    cities = sorted(name for name in zoneinfo.available_timezones() if "/" in name)
    for zone in map(zoneinfo.ZoneInfo, [*COMMON_ZONES, *cities]):
        near = all(probe.astimezone(zone).utcoffset() == pd.Timedelta(int(offset)) for probe, offset in probes)
        if near and (wall_clock(instants, zone) - instants == offsets).all():
            return zone
    return None
