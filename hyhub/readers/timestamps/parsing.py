"""Parses the timestamp columns of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.horizon import Floats
from hyhub.readers.limits import FIRST_YEAR, LAST_YEAR
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import Stamps, Times
from hyhub.readers.tables.numbers import parse_numbers
from hyhub.readers.tables.table import Table
from hyhub.readers.timestamps.columns import MONTH_NAME, PERIOD_NAME, YEAR_NAME
from hyhub.readers.timestamps.dates import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    order_matters,
    parse_clock,
    parse_date,
    split_stamp,
)

_ORDER_NAMES = {"dmy": r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)", "mdy": r"mm\W?dd\W?yy"}
_SPREADSHEET_1970 = 25569
_PERIODS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE)


@dataclass(frozen=True)
class StampOptions:
    """What the case or the provider states about the stamps."""

    date_order: str | None = None
    has_zone: bool = False
    ends: bool = False
    step: int | None = None
    usual_order: str | None = None
    """The provider's order of day and month, used for ambiguous dates."""


@dataclass(frozen=True)
class ParsedStamps:
    stamps: Stamps
    date_order: str | None = None
    counts_to_24: bool = False


def read_stamps(table: Table, columns: Sequence[int], options: StampOptions) -> ParsedStamps | None:
    """None if there are no such columns, or they only count the rows."""
    if not columns:
        return None
    cells = [_integer_texts(table, column) for column in columns]
    kind, name = table.kinds[columns[0]], table.names[columns[0]]
    if len(cells) > 1 and re.fullmatch(MONTH_NAME, name) and kind == "number":
        return _from_calendar(table, None, cells, options)
    if len(cells) > 2 or (len(cells) == 2 and re.fullmatch(YEAR_NAME, name)):
        return _from_calendar(table, cells[0], cells[1:], options)
    if kind == "clock" and len(cells) == 1:
        return ParsedStamps(_times_of_day(table, cells[0], options), counts_to_24=cells[0][-1].startswith("24"))
    if kind == "number" and all(re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text) for text in cells[0]):
        found = _from_text(table, digits_to_iso(cells[0]), options)
    elif kind == "number":
        counted = _from_numbers(table, cells[0])
        if counted is None:
            return None
        found = ParsedStamps(counted)
    else:
        found = _from_text(table, cells[0], options)
    return found if len(cells) == 1 else _with_times(table, found, columns[1], options)


def _integer_texts(table: Table, column: int) -> list[str]:
    """Some programs write the hour 1 as 1.0."""
    texts = table.texts(column)
    return [text.removesuffix(".0") for text in texts] if table.kinds[column] == "number" else texts


def digits_to_iso(digits: list[str]) -> list[str]:
    """`2023013114` as `2023-01-31 14`."""
    return [f"{text[:4]}-{text[4:6]}-{text[6:8]} {text[8:]}" for text in digits]


def wall_times(table: Table, texts: list[str], usual_order: str | None = None) -> Times:
    """Wall-clock times, for a provider's reader that knows their time zone."""
    return _from_text(table, texts, StampOptions(has_zone=True, usual_order=usual_order)).stamps.wall


def _from_text(table: Table, texts: list[str], options: StampOptions) -> ParsedStamps:
    parts = [split_stamp(text) or ("", "") for text in texts]
    dates, rests = [part[0] for part in parts], [part[1] for part in parts]
    if "" in dates:
        row = dates.index("")
        raise table.fault(
            row,
            f"{quoted(texts[row])} is not a date that can be read. Write it like 2023-01-31 14:00, name the column "
            "of stamps with `time_column`, or take the rows in order with time_column: false.",
        )
    midnights, order = _midnights(table, dates, options.date_order, options.usual_order)
    clocks = _clocks(table, rests, options, alone=False)
    return ParsedStamps(Stamps(midnights + clocks.wall, clocks.offsets), order, counts_to_24=DAY in clocks.wall)


def placeholder_year(month_days: Sequence[tuple[str, str]]) -> str:
    """A year for dates that have none."""
    return "2024" if any((month.lstrip("0"), day) == ("2", "29") for month, day in set(month_days)) else "2023"


def _from_calendar(
    table: Table, years: list[str] | None, cells: list[list[str]], options: StampOptions
) -> ParsedStamps:
    """From columns for the month, day, hour and minute."""
    months, days = cells[0], cells[1] if len(cells) > 1 else ["1"] * len(cells[0])
    filled_in = years or [placeholder_year(list(zip(months, days, strict=True)))] * len(months)
    texts = ["-".join(parts) for parts in zip(filled_in, months, days, strict=True)]
    if len(cells) > 2:
        clocks = (":".join(part.zfill(2) for part in parts) for parts in zip(*cells[2:], strict=True))
        texts = [f"{date} {clock}" for date, clock in zip(texts, clocks, strict=True)]
    found = _from_text(table, texts, options)
    return found if years else replace(found, stamps=replace(found.stamps, standard=True, yearless=True))


def _with_times(table: Table, dates: ParsedStamps, column: int, options: StampOptions) -> ParsedStamps:
    """Dates, with a column of times of day or of numbered periods."""
    texts, wall = _integer_texts(table, column), dates.stamps.wall
    if "" in texts:
        raise table.fault(texts.index(""), "this row has a date but no time.")
    days = wall // DAY * DAY
    if periods := _numbered_periods(table, column, texts, days, options.step, options.ends):
        numbers, length = periods
        return replace(dates, stamps=Stamps(days + numbers * length, period=length, days=days), counts_to_24=False)
    clocks = _clocks(table, [(split_stamp(text) or ("", text))[1] for text in texts], options, alone=True)
    return ParsedStamps(Stamps(days + clocks.wall, clocks.offsets), dates.date_order, counts_to_24=DAY in clocks.wall)


def _distinct(texts: Sequence[str]) -> tuple[list[str], Times]:
    """The distinct texts, and each row's index into them, so that each text is parsed only once."""
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(text, len(places)) for text in texts], dtype=np.int64)
    return list(places), codes


def _clocks(table: Table, texts: list[str], options: StampOptions, alone: bool) -> Stamps:
    distinct, codes = _distinct(texts)
    clocks = []
    for text in distinct:
        clock = parse_clock(text, alone)
        if clock is None:
            raise table.fault(texts.index(text), f"{quoted(text)} is not a time of day, such as 14:00 or 2:00 PM.")
        if clock.unknown_zone and not options.has_zone:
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


def _midnights(table: Table, dates: list[str], given: str | None, usual: str | None) -> tuple[Times, str | None]:
    distinct, codes = _distinct(dates)
    open_ones = [text for text in distinct if order_matters(text)]
    orders = [given] if given else _possible_orders(table, open_ones)
    readings = {order: [parse_date(text, order) for text in distinct] for order in orders}
    valid = {order: np.array(days, dtype=np.int64) for order, days in readings.items() if None not in days}
    if not valid:
        order = min(readings, key=lambda order: readings[order].count(None))
        text = distinct[readings[order].index(None)]
        if (year := re.search(r"\d{4}", text)) and not FIRST_YEAR <= int(year[0]) <= LAST_YEAR:
            raise table.fault(dates.index(text), f"{quoted(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
        how = f" when read as {order}, like the others" if order_matters(text) and not given else ""
        raise table.fault(dates.index(text), f"{quoted(text)} is not a date{how or (f' in {given}' if given else '')}.")
    if usual is not None and usual in valid:
        valid = {usual: valid[usual]}
    if len(valid) > 1 and "ymd" in valid and np.ptp(valid["ymd"]) > 10 * min(map(np.ptp, valid.values())):
        del valid["ymd"]  # ymd would put each day in a different year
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
    stated = [
        order for order, pattern in _ORDER_NAMES.items() if re.search(pattern, " ".join(table.statements).lower())
    ]
    if len(stated) == 1 and all(parse_date(text, stated[0]) is not None for text in dates):
        return stated
    if all("." in text and parse_date(text, "dmy") is not None for text in dates):
        return ["dmy"]  # wherever dates are written with dots and the year last, the day comes first
    return ["dmy", "mdy", "ymd"]


def _times_of_day(table: Table, texts: list[str], options: StampOptions) -> Stamps:
    """Times without dates, which start a new day whenever they go back."""
    times = _clocks(table, texts, options, alone=True).wall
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


def period_length(count: int) -> int | None:
    """The length of a period if a day of 23, 24 or 25 hours has `count` of them."""
    return next((length for length in _PERIODS if abs(count * length - DAY) in (0, HOUR)), None)


def _numbered_periods(
    table: Table, column: int, texts: list[str], days: Times, step: int | None, ends: bool
) -> tuple[Times, int] | None:
    """Each row's period number from 0, and the length of a period. None if the column holds times of day."""
    if not all(text.isdecimal() and len(text) <= 3 for text in set(texts)):
        return None
    numbers, name = np.array(list(map(int, texts)), dtype=np.int64), table.names[column]
    first, last = int(numbers.min()), int(numbers.max())
    if not re.fullmatch(PERIOD_NAME, name) and last <= 24:
        # Some markets count the hours of the short day in spring from 1 to 23.
        has_short_day = (pd.Series(numbers).groupby(days).max() == 23).any()
        return (numbers - 1, HOUR) if ends and first >= 1 and has_short_day else None
    numbers = numbers - min(first, 1)
    count = int(numbers.max()) + 1
    is_british = "settlement" in name and count <= 50  # half hours, also where the file holds part of a day
    length = step or (30 * MINUTE if is_british else period_length(count))
    if length is None and not re.fullmatch(PERIOD_NAME, name):
        return None
    if length is None or count * length > DAY + HOUR:
        message = (
            f"the periods run up to {last}, which is not a whole day. Say how long one lasts, such as step: 30min."
        )
        raise table.fault(int(numbers.argmax()), message)
    return numbers, length
