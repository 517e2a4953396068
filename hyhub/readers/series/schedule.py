"""Values by local time of day, weekday, month and date."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.horizon import Flags, Floats, Horizon
from hyhub.readers.alignment.resample import average, sorted_union, step_edges
from hyhub.readers.forms import ScheduleEntry, ScheduleSeries
from hyhub.readers.limits import MAX_INTERVALS
from hyhub.readers.messages import faults_under, quoted
from hyhub.readers.raw_series import Times
from hyhub.readers.timestamps.dates import DAY, HOUR, MINUTE
from hyhub.readers.timestamps.zones import index_of, localize, timestamp, wall_clock
from hyhub.readers.units.quantities import Convert, quantity, unit_factor

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january february march april may june july august september october november december"
_HOURS = re.compile(r"(\d\d?)(?::([0-5]\d))?")
_DATE = re.compile(r"(?:(\d{4})-)?(\d\d)-(\d\d)")


@dataclass(frozen=True)
class _Entry:
    """An empty list matches all times."""

    value: float
    hours: list[tuple[int, int]]
    days: list[int]
    months: list[int]
    dates: list[int]
    """As YYYYMMDD, or MMDD for every year."""


def scheduled(form: ScheduleSeries, horizon: Horizon, convert: Convert) -> Floats:
    """Each step's time-weighted mean of the first entries that match within it."""
    bare = unit_factor(form.unit, convert)
    entries = [_entry(entry, f"schedule.{index}", convert, bare) for index, entry in enumerate(form.schedule)]
    for index, entry in enumerate(entries[:-1]):
        if not (entry.hours or entry.days or entry.months or entry.dates):
            message = "matches at all times, so the entries after it never would. Move it to the end."
            raise InputError(Fault(message, key=f"schedule.{index}"))
    onto, zone = step_edges(horizon), horizon.start.tz
    edges = _changes(entries, onto, zone)
    wall = wall_clock(edges[:-1], zone)
    values = np.full(len(wall), np.nan)
    for entry in reversed(entries):
        values[_matches(entry, wall)] = entry.value
    if np.isnan(values).any():
        when = timestamp(edges[np.isnan(values).argmax()], zone)
        message = f"no entry matches {when:%A %Y-%m-%d %H:%M}. End the list with one that has only a `value`."
        raise InputError(Fault(message, key="schedule"))
    return average(edges, values, onto) * form.scale


def _changes(entries: list[_Entry], onto: Times, zone: dt.tzinfo | None) -> Times:
    """Every instant at which the matching entry may change. Whole hours are among them, since clocks change there."""
    times = {time for entry in entries for hours in entry.hours for time in hours} | set(range(0, DAY, HOUR))
    days = np.arange(onto[0] // DAY - 1, onto[-1] // DAY + 2) * DAY
    if len(days) * len(times) > MAX_INTERVALS:
        raise InputError(Fault("changes too often for so long a horizon.", key="schedule"))
    wall = (days[:, None] + np.array(sorted(times))).ravel()
    instants = np.concatenate([localize(wall, zone, summer=summer) for summer in (True, False)])
    return sorted_union(instants[(instants > onto[0]) & (instants < onto[-1])], onto[[0, -1]])


def _matches(entry: _Entry, wall: Times) -> Flags:
    time = wall % DAY
    matches = np.full(len(wall), not entry.hours)
    for begin, end in entry.hours:
        matches |= (time >= begin) & (time < end) if begin < end else (time >= begin) | (time < end)
    index = index_of(wall)
    if entry.days:
        matches &= np.isin(index.day_of_week, entry.days)
    if entry.months:
        matches &= np.isin(index.month - 1, entry.months)
    if entry.dates:
        day = index.month * 100 + index.day
        matches &= np.isin(day, entry.dates) | np.isin(index.year * 10_000 + day, entry.dates)
    return matches


def _entry(entry: ScheduleEntry, key: str, convert: Convert, bare: float) -> _Entry:
    with faults_under(f"{key}.value"):
        value = quantity(entry.value, convert, bare)
    with faults_under(f"{key}.hours"):
        if isinstance(entry.hours, list) and [type(part) for part in entry.hours] == [int, int]:
            first, second = entry.hours
            raise InputError(f"may be a range or two single hours. Write {first}-{second}, or each hour as a range.")
        hours = [_hours(part) for part in _parts(entry.hours)]
    with faults_under(f"{key}.days"):
        days = [day for part in _parts(entry.days) for day in _cycle(part, _weekday, 7)]
    with faults_under(f"{key}.months"):
        months = [month for part in _parts(entry.months) for month in _cycle(part, _month, 12)]
    with faults_under(f"{key}.dates"):
        dates = [_date(part) for part in _parts(entry.dates)]
    return _Entry(value, hours, days, months, dates)


def read_months(raw: object) -> list[int]:
    """From 1, in order, as a schedule's `months` are written."""
    return sorted({1 + month for part in _parts(raw) for month in _cycle(part, _month, 12)})


def _parts(raw: object) -> list[str]:
    if raw is None:
        return []
    items = raw if isinstance(raw, list | tuple) and raw else [raw]
    return [part.strip().casefold().replace("–", "-") for item in items for part in str(item).split(",")]


def _hours(text: str) -> tuple[int, int]:
    found = [_HOURS.fullmatch(end.strip()) for end in text.split("-")]
    times = [int(end[1]) * HOUR + int(end[2] or 0) * MINUTE for end in found if end]
    if len(found) == len(times) == 1 and times[0] % HOUR == 0:
        times.append(times[0] + HOUR)
    elif len(found) != 2:
        times = []
    if len(times) != 2 or max(times) > DAY or times[0] == times[1] or times == [DAY, 0]:
        raise InputError(f"{quoted(text)} is not a range of hours. Write it like 8-22, 22-6, 7:30-9 or 0-24.")
    return times[0], times[1]


def _cycle(text: str, position: Callable[[str], int], length: int) -> list[int]:
    """A range that includes both ends, and may wrap."""
    start, dash, end = text.partition("-")
    first, last = position(start.strip()), position((end if dash else start).strip())
    return [(first + step) % length for step in range((last - first) % length + 1)]


def _weekday(text: str) -> int:
    for day, name in enumerate(_DAYS):
        if len(text) >= 3 and name.startswith(text):
            return day
    raise InputError(f"{quoted(text)} is not a day. Write it like mon-fri, sat-sun or [mon, wed].")


def _month(text: str) -> int:
    for month, name in enumerate(_MONTHS.split()):
        if text.lstrip("0") == str(month + 1) or (len(text) >= 3 and name.startswith(text)):
            return month
    raise InputError(f"{quoted(text)} is not a month. Write it like 11-3, jun-aug or [1, 7].")


def _date(text: str) -> int:
    if found := _DATE.fullmatch(text):
        year, month, day = (int(part or 0) for part in found.groups())
        if 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year or 2000, month)[1]:
            return year * 10_000 + month * 100 + day
    raise InputError(f"{quoted(text)} is not a date. Write it like 12-25 for every year, or 2024-04-01.")
