"""Which columns of a table hold its stamps."""

import re

from hyhub.readers.tables.table import Table, words
from hyhub.readers.timestamps.dates import parse_clock, split_stamp

YEAR_NAME = r"year|yr|yyyy|jahr|année|annee|año|anno|jaar|rok|год|年|년|연도"
MONTH_NAME = r"month|mo|mm|mon|monat|mois|mes|mese|maand|месяц|月|월"
_DAY_NAME = r"day|dy|dd|tag|jour|d[ií]a|giorno|dag|день|日|일"
_HOUR_NAME = r"(hour|hr|he|stunde|heure|hora|ora|uur|godzina|час|小时|时|時|시)([ _]?(ending|beginning|of.day))?"
_MINUTE_NAME = r"minute|min|分|분"
PERIOD_NAME = (
    r"(settlement|trading|delivery|time)?[ _]?(p[eé]riod[eo]?|interval|slot|block)[ _]?(number|no\.?|id|index)?"
    r"|sp|tp|isp|ptu|hh|half.?hour|quarter.?hour|viertelstunde|時刻コード|コマ|时段"
)
_TIME_NAME = (
    r"(utc.|local.|unix.)?(date.?time|time.?stamp|date|time|datum|zeit|zeitstempel|uhrzeit|epoch|unix|fecha|时间|日期)"
    r"([ _]?utc|[ _](local|s|ms))?( ?[(\[].*)?|hour[ _]?utc"
)
_DATE_NAME = (
    rf"{YEAR_NAME}|{MONTH_NAME}|{_DAY_NAME}|doy|day.of.year|.*(?<![a-z])(date|datum|fecha|дата|日期|日付|날짜).*"
)
_END_NAME = re.compile(r"(?<![a-z])(end|ending|ende|bis|to|until|he|fin|hasta|einde|slut)(?![a-z])|结束|終了|종료")
_START_NAME = re.compile(r"from|von|start|begin|début|debut|desde|开始|開始|시작")
_DIGITS_ONLY = r"(19|20)\d\d[01]\d[0-3]\d"


def time_columns(table: Table) -> list[int]:
    dates, clocks = _of_kind(table, "date"), _of_kind(table, "clock")
    timed = next((column for column in dates if has_times(table, column)), None)
    if timed is not None and (timed == dates[0] or (not clocks and _same_days(table, dates[0], timed))):
        return [timed]
    named = [c for c in table.matching(_TIME_NAME) + table.matching(_HOUR_NAME) if table.kinds[c] != "blank"]
    dates = dates or _calendar(table) or _days_in_digits(table)
    if dates and table.kinds[dates[0]] != "date" and len(dates) > 1:
        return dates + (clocks[:1] if re.fullmatch(_DAY_NAME, table.names[dates[-1]]) else [])
    if dates:
        return [dates[0], *(clocks + [c for c in named if c not in dates] + _period_columns(table, dates[0]))[:1]]
    named = [column for column in named if column not in clocks]
    if named and re.fullmatch(_TIME_NAME, table.names[named[0]]):
        return [named[0], *(clocks + named[1:] + _period_columns(table, named[0]))[:1]]
    return (_unnamed_stamps(table) + clocks + named)[:1]


def named_as_ends(table: Table, columns: list[int]) -> bool:
    names = " ".join(words(table.headers[column]) for column in columns)
    return bool(_END_NAME.search(names)) and not _START_NAME.search(names)


def date_like_columns(table: Table) -> list[int]:
    """The columns whose name or cells look like a date or a part of one."""
    named = [column for column in table.matching(_DATE_NAME) if table.kinds[column] != "blank"]
    flags = [column for column in named if set(table.sample(column)) == {"0", "1"}]
    return sorted({*_of_kind(table, "date"), *named, *_unnamed_stamps(table)} - {*flags})


def _of_kind(table: Table, kind: str) -> list[int]:
    """The columns of one kind. Constant ones come last, and starts before ends."""
    columns = [column for column, found in enumerate(table.kinds) if found == kind]
    if len(columns) < 2:
        return columns
    return sorted(columns, key=lambda c: (len(set(table.cells(c))) == 1, named_as_ends(table, [c])))


def has_times(table: Table, column: int) -> bool:
    parts = map(split_stamp, table.sample(column))
    return any(part and (clock := parse_clock(part[1])) and clock.time for part in parts)


def _same_days(table: Table, dates: int, stamps: int) -> bool:
    """Whether a column of dates only repeats the days of a column of whole stamps."""
    days = table.sample(dates)
    return len(set(days)) < len(days) and all(map(str.startswith, table.sample(stamps), days))


def _calendar(table: Table) -> list[int]:
    """Year, month, day, hour and minute, as far as they go. The year or the day may be left out."""
    year, month, day, hour, minute = (
        table.matching(name)[:1] for name in (YEAR_NAME, MONTH_NAME, _DAY_NAME, f"{_HOUR_NAME}|hh", _MINUTE_NAME)
    )
    within_year = month + day + hour + (minute if hour else [])
    if month and day:
        return year + within_year if year or _are_dates_of_a_year(table, within_year) else []
    return year + month if year and month and len(set(table.sample(month[0])[:3])) == 3 else []


def _are_dates_of_a_year(table: Table, columns: list[int]) -> bool:
    """Whether month, day and hour columns identify the rows, and no numeric timestamp column does."""
    if any(table.kinds[column] == "number" for column in table.matching(_TIME_NAME)):
        return False
    cells = [[text.removesuffix(".0") for text in table.texts(column)] for column in columns]
    fit = all(
        text.isdecimal() and len(text) <= 2 and int(text) <= most
        for texts, most in zip(cells, (12, 31, 24, 60), strict=False)
        for text in set(texts)
    )
    return fit and len(set(zip(*cells, strict=True))) > 0.9 * len(table.lines)


def _days_in_digits(table: Table) -> list[int]:
    """A column such as 20230131. With one value only, it may be a meter's number."""
    return [
        column
        for column, kind in enumerate(table.kinds[:3])
        if kind == "number"
        and all(re.fullmatch(_DIGITS_ONLY, text) for text in table.sample(column))
        and (len(set(table.cells(column))) > 1 or column in table.matching(_DATE_NAME))
    ][:1]


def _period_columns(table: Table, dates: int) -> list[int]:
    days = table.sample(dates)
    return [
        column
        for column in table.matching(PERIOD_NAME)
        if table.kinds[column] == "number" and len(set(days)) < len(days) and len(set(table.sample(column))) > 1
    ]


def _unnamed_stamps(table: Table) -> list[int]:
    """Columns that look like stamps in an unknown format. They must cause an error rather than be ignored."""
    patterns = {"text": r".*(\d[:h]\d\d|\d[-/.]\d+[-/.]\d).*", "number": rf"{_DIGITS_ONLY}(\d\d){{1,3}}"}
    return [
        column
        for column, kind in enumerate(table.kinds[:3])
        if kind in patterns
        and all(re.fullmatch(patterns[kind], text[:100]) for text in table.sample(column))
        and len(set(table.cells(column))) > 1
    ]
