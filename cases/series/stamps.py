"""The stamps of a table: which columns hold them, and what they say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.cases.horizon import Floats
from hyhub.cases.series.dates import DAY, MINUTE, SECOND, order_matters, parse_clock, parse_date, split_stamp
from hyhub.cases.series.files import quoted
from hyhub.cases.series.forms import FileSeries
from hyhub.cases.series.grid import text_at, text_of
from hyhub.cases.series.numbers import parse_numbers
from hyhub.cases.series.source import Stamps, Times
from hyhub.cases.series.table import Table

_TIME_NAME = re.compile(
    r"(utc.|local.|unix.)?(date.?time|time.?stamp|date|time|datum|zeit|zeitstempel|uhrzeit|epoch|unix|fecha|时间|日期)"
    r"([ _](utc|local|s|ms))?( ?[(\[].*)?"
)
_HOUR_NAME = re.compile(r"(hour|hr|he|stunde|heure|hora|小时)([ _]?(ending|beginning|of.day))?")
_END_NAME = re.compile(r"(?<![a-z])(end|ending|ende|bis|to|until|he)(?![a-z])")
_ZONE_NAME = re.compile(r"(?<![a-z])((utc|gmt) ?[-+]\d\d?(:\d\d)?|utc|gmt(?!/bst)|cet|mez|eet)(?![a-z])")
_HEADER_ZONES = {"gmt": "UTC", "cet": "Europe/Berlin", "mez": "Europe/Berlin", "eet": "Europe/Helsinki"}
_CALENDAR_NAMES = (
    ("year", "yr", "jahr", "年"),
    ("month", "mo", "monat", "月"),
    ("day", "dy", "tag", "日"),
    ("hour", "hr", "stunde", "时"),
    ("minute", "min", "分"),
)
_ORDER_NAMES = {"dmy": r"(dd|tt)\W?mm\W?(yy|jj)", "mdy": r"mm\W?dd\W?yy"}
_SPREADSHEET_1970 = 25569
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Found:
    stamps: Stamps | None
    columns: tuple[int, ...] = ()
    date_order: str | None = None
    named_as_ends: bool = False
    counts_to_24: bool = False
    zone: str | None = None
    """The one that the header names."""


def find_stamps(table: Table, form: FileSeries) -> Found:
    if form.time_column is False:
        return Found(None)
    if form.time_column is None:
        columns = _time_columns(table)
    else:
        wanted = form.time_column if isinstance(form.time_column, list) else [form.time_column]
        columns = [table.find(name, "time_column") for name in wanted]
    if not columns:
        return Found(None)
    names = " ".join(table.names[column] for column in columns)
    named_as_ends = bool(_END_NAME.search(names)) and not re.search(r"from|von|start|begin", names)
    found = _read(table, columns, form)
    unzoned = found.stamps is not None and found.stamps.dated and found.stamps.offsets is None
    zone = _zone_named(f"{names} {table.units[columns[0]].casefold()}") if unzoned else None
    return replace(found, columns=tuple(columns), named_as_ends=named_as_ends, zone=zone)


def _zone_named(header: str) -> str | None:
    named = _ZONE_NAME.search(header)
    return None if named is None else _HEADER_ZONES.get(named[0], named[0])


def _time_columns(table: Table) -> list[int]:
    def having(kind: str) -> list[int]:
        """Those that change come first, and starts before ends."""
        columns = [column for column, found in enumerate(table.kinds) if found == kind]
        if len(columns) < 2:
            return columns
        return sorted(columns, key=lambda c: (len(set(table.cells(c))) == 1, bool(_END_NAME.search(table.names[c]))))

    def called(pattern: re.Pattern[str]) -> list[int]:
        return [column for column, name in enumerate(table.names) if pattern.fullmatch(name)]

    dates, clocks = having("date"), having("clock")
    if dates and _has_times(table, dates[0]):
        return dates[:1]
    named = [column for column in called(_TIME_NAME) + called(_HOUR_NAME) if table.kinds[column] != "blank"]
    if dates:
        return [dates[0], *(clocks + [column for column in named if column not in dates])[:1]]
    calendar = [next((table.names.index(n) for n in names if n in table.names), -1) for names in _CALENDAR_NAMES]
    if min(calendar[:3]) >= 0:
        return calendar[: calendar.index(-1)] if -1 in calendar else calendar
    named = [column for column in named if column not in clocks]
    if named and _TIME_NAME.fullmatch(table.names[named[0]]):
        return [named[0], *(clocks + named[1:])[:1]]
    return (_unnamed_stamps(table) + clocks + named)[:1]


def _unnamed_stamps(table: Table) -> list[int]:
    """Columns that look like stamps in some other spelling, which must not be passed over as if there were none."""
    patterns = {"text": r".*(\d[:h]\d\d|\d[-/.]\d+[-/.]\d).*", "number": r"(19|20)\d\d[01]\d[0-3]\d(\d\d){1,3}"}
    return [
        column
        for column, kind in enumerate(table.kinds[:3])
        if kind in patterns
        and all(re.fullmatch(patterns[kind], text_at(row, column)[:100]) for row in table.rows[:_SAMPLE_ROWS])
        and len(set(table.cells(column))) > 1
    ]


def _has_times(table: Table, column: int) -> bool:
    parts = (split_stamp(text_of(cell)) for cell in table.cells(column)[:_SAMPLE_ROWS])
    return any(part and (clock := parse_clock(part[1])) and clock.time for part in parts)


def _read(table: Table, columns: list[int], form: FileSeries) -> Found:
    cells = [list(map(text_of, table.cells(column))) for column in columns]
    kind = table.kinds[columns[0]]
    if len(cells) > 2:
        dates = ["-".join(parts) for parts in zip(*cells[:3], strict=True)]
        clocks = [":".join(part.zfill(2) for part in parts) for parts in zip(*cells[3:], strict=True)]
        texts = [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)] if clocks else dates
        return _from_text(table, texts, None, form)
    if kind == "clock" and len(cells) == 1:
        return Found(_times_of_day(table, cells[0], form), counts_to_24=cells[0][-1].startswith("24"))
    if kind == "number" and all(re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text) for text in cells[0]):
        cells[0] = [f"{text[:4]}-{text[4:6]}-{text[6:8]} {text[8:]}" for text in cells[0]]
    elif kind == "number":
        counted = _from_numbers(table, cells[0])
        if counted is None or len(cells) == 1:
            return Found(counted)
        return Found(Stamps(counted.wall + _clocks(table, cells[1], form, alone=True).wall))
    return _from_text(table, cells[0], cells[1] if len(cells) > 1 else None, form)


def _from_text(table: Table, texts: list[str], times: list[str] | None, form: FileSeries) -> Found:
    parts = [split_stamp(text) or ("", "") for text in texts]
    dates, rests = [part[0] for part in parts], [part[1] for part in parts]
    if "" in dates:
        row = dates.index("")
        raise table.fault(
            row,
            f"{quoted(texts[row])} is not a date that can be read. Write it like 2023-01-31 14:00, name the column "
            "of stamps with `time_column`, or take the rows in order with time_column: false.",
        )
    midnights, order = _midnights(table, dates, form.date_order)
    if times is not None and "" in times:
        raise table.fault(times.index(""), "this row has a date but no time.")
    clocks = _clocks(table, times or rests, form, alone=times is not None)
    return Found(Stamps(midnights + clocks.wall, clocks.offsets), date_order=order, counts_to_24=DAY in clocks.wall)


def _distinct(texts: Sequence[str]) -> tuple[list[str], Times]:
    """The different texts, and each row's place among them: ten years have few dates and fewer times of day."""
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(text, len(places)) for text in texts], dtype=np.int64)
    return list(places), codes


def _clocks(table: Table, texts: list[str], form: FileSeries, alone: bool) -> Stamps:
    distinct, codes = _distinct(texts)
    clocks = []
    for text in distinct:
        clock = parse_clock(text, alone)
        if clock is None:
            raise table.fault(texts.index(text), f"{quoted(text)} is not a time of day, such as 14:00 or 2:00 PM.")
        if clock.unknown_zone and not form.timezone:
            message = f"{quoted(clock.unknown_zone.upper())} names no single time zone. Set the file's `timezone`."
            raise table.fault(texts.index(text), message)
        clocks.append(clock)
    times = np.array([clock.time for clock in clocks], dtype=np.int64)[codes]
    zoned = [clock.offset is not None for clock in clocks]
    if not any(zoned):
        return Stamps(times)
    if not all(zoned):
        odd = distinct[zoned.index(not zoned[0])]
        raise table.fault(texts.index(odd), "some stamps have a UTC offset and some have none. Write them all one way.")
    return Stamps(times, np.array([clock.offset for clock in clocks], dtype=np.int64)[codes])


def _midnights(table: Table, dates: list[str], given: str | None) -> tuple[Times, str | None]:
    distinct, codes = _distinct(dates)
    open_ones = [text for text in distinct if order_matters(text)]
    orders = [given] if given else _possible_orders(table, open_ones)
    readings = {order: [parse_date(text, order) for text in distinct] for order in orders}
    valid = {order: np.array(days, dtype=np.int64) for order, days in readings.items() if None not in days}
    if not valid:
        order = min(readings, key=lambda order: readings[order].count(None))
        text = distinct[readings[order].index(None)]
        how = f" when read as {order}, like the others" if order_matters(text) and not given else ""
        raise table.fault(dates.index(text), f"{quoted(text)} is not a date{how or (f' in {given}' if given else '')}.")
    if len(valid) > 1 and "ymd" in valid and np.ptp(valid["ymd"]) > 10 * min(map(np.ptp, valid.values())):
        del valid["ymd"]  # it would put each day in another year
    if len(valid) > 1 and "ymd" in valid and min(map(np.ptp, valid.values())) == np.ptp(valid["ymd"]) > 0:
        valid = {order: days for order, days in valid.items() if np.ptp(days) < 10 * np.ptp(valid["ymd"])}
    (order, days), *others = valid.items()
    for other, other_days in others:
        if (differ := np.flatnonzero(days != other_days)).size:
            one, two = (f"{pd.Timestamp(int(found[differ[0]])):%d %B %Y}" for found in (days, other_days))
            text = distinct[differ[0]]
            message = f"{quoted(text)} may be {one} or {two}. Set date_order: {order} or date_order: {other}."
            raise table.fault(dates.index(text), message)
    return days[codes], order if open_ones else None


def _possible_orders(table: Table, dates: list[str]) -> list[str]:
    if not dates:
        return ["dmy"]
    for order, pattern in _ORDER_NAMES.items():
        if re.search(pattern, " ".join(table.names + table.units).casefold()):
            return [order]
    if all("." in text and parse_date(text, "dmy") is not None for text in dates):
        return ["dmy"]  # wherever dates are written with dots and the year last, the day comes first
    return ["dmy", "mdy", "ymd"]


def _times_of_day(table: Table, texts: list[str], form: FileSeries) -> Stamps:
    """Times without dates, which start a new day whenever they go back."""
    times = _clocks(table, texts, form, alone=True).wall
    advances = np.diff(times) % DAY
    if (back := np.flatnonzero(advances > DAY // 2)).size:
        raise table.fault(int(back[0]) + 1, "times of day without dates must be in order, earliest first.")
    return Stamps(times[0] + np.concatenate([[0], np.cumsum(advances)]), dated=False)


def _from_numbers(table: Table, texts: list[str]) -> Stamps | None:
    """Unix time, or a spreadsheet's days. None if the column only counts the rows."""
    numbers: Floats = parse_numbers([text.replace(",", ".") for text in texts], ".").values
    low, high = numbers.min(), numbers.max()
    for unit in (SECOND, SECOND // 1000):
        if low * unit >= 3e8 * SECOND and high * unit < 4e9 * SECOND:
            wall = np.round(numbers * (unit / SECOND)).astype(np.int64) * SECOND
            return Stamps(wall, np.zeros_like(wall))
    if low >= _SPREADSHEET_1970 and high < 80_000:
        return Stamps(np.round((numbers - _SPREADSHEET_1970) * (DAY // MINUTE)).astype(np.int64) * MINUTE)
    advances = np.diff(numbers) % 24 if high <= 24 else np.diff(numbers)  # hours of the day start again
    stride = min(advances[advances > 0], default=1.0)
    odd = np.flatnonzero(~np.isclose(advances, stride, rtol=0.05) & (advances != 0) | (advances > 12) & (high <= 24))
    if odd.size:
        row = int(odd[0]) + 1
        message = f"{quoted(texts[row])} is neither a date nor the next row's number. To take the rows in order, "
        raise table.fault(row, message + "set time_column: false.")
    return None
