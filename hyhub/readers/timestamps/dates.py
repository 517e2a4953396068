"""Parses dates and times of day in their common spellings."""

import datetime as dt
import re
from dataclasses import dataclass

from hyhub.readers.limits import FIRST_YEAR, LAST_YEAR

SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

# How the months begin in English, German, French, Spanish, Italian and Dutch.
_MONTH_STEMS = (
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {stem: month for month, stems in enumerate(_MONTH_STEMS, 1) for stem in stems.split()}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_WORD = r"[^\W\d_]{3,10}"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_WEEKDAY = r"(?i:mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|je|ve|ju|vi)[^\W\d_]{0,8}"
_STAMP = re.compile(
    rf"""\s*'?(?:{_WEEKDAY}\.?,?\s+)??(
        \d{{1,4}}[-/]\d\d?[-/]\d{{1,4}} | \d{{1,4}}\.\ ?\d\d?\.\ ?\d{{1,4}}\.?
        | \d{{4}}[年년]\ ?\d\d?[月월]\ ?\d\d?[日일]
        | (?:\d{{4}}|{_DAY})\.?[-/\ ]?{_WORD}\.?[-/,\ ]{{0,2}}(?:\d{{4}}|\d\d) | {_WORD}\.?[-\ ]{_DAY}[-,\ ]+\d{{4}}
        | (?:19|20)\d\d[01]\d[0-3]\d(?=T\d|[\ _:]\d\d:?\d\d) | \d{{4}}-\d\d(?=\s*$)
    )(?!\d)[T_,:\s]*(.*)""",
    re.VERBOSE | re.DOTALL,
)
_CLOCK = re.compile(
    r"""(?:at\ |-\ )?(?P<before>上午|下午)?\s*(?P<hour>\d\d?)
    (?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?
    \s*(?:(?P<half>[ap])\.?\ ?m\b\.?|uhr|h)?
    \s*\(?(?P<zone>[a-z]{1,4})?(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?\)?(?:\[.*\])?""",
    re.VERBOSE,
)
_UNTIL = re.compile(r"\s+(?:[-–]|to|bis)\s+(?=\d)|–")
_SHORT_RANGE = re.compile(r"(\d\d?:\d\d)\s*[-~～]\s*\d\d?:\d\d")
_LOOKS_LIKE_CLOCK = re.compile(
    r"\s*(?:[上下]午\s*)?\d\d?(?::\d\d|h\d\d|\s*[ap]\.?m\b|(?:\.\d\d)?\s*uhr)", re.IGNORECASE
)
_DATE_PARTS = re.compile(r"\d+|[^\W\d_]{3,}")
_EPOCH = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class TimeOfDay:
    """A time of day, in nanoseconds."""

    time: int
    offset: int | None = None
    unknown_zone: str | None = None


def split_stamp(text: str) -> tuple[str, str] | None:
    """The date of a stamp, and what follows it."""
    found = _STAMP.fullmatch(text) if len(text) < 100 else None
    return (found[1], found[2]) if found else None


def split_range(text: str) -> list[str]:
    """The start of a range of times, and its end if it has one."""
    return _UNTIL.split(text.strip(), maxsplit=1)


def date_within(text: str) -> str | None:
    """The first date in a line of prose."""
    found = re.search(r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})(?!\d)", text)
    return found[0] if found else None


def is_clock(text: str) -> bool:
    return len(text) < 100 and bool(_LOOKS_LIKE_CLOCK.match(text))


def parse_clock(text: str, alone: bool = False) -> TimeOfDay | None:
    """A time of day; of a range, its start. In a column `alone`, `01:00-02:00` is a range and not an offset."""
    text = split_range(text.casefold()[:100])[0]
    if alone and (short := _SHORT_RANGE.fullmatch(text)):
        text = short[1]
    if not text:
        return TimeOfDay(0)
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if half := found["half"] or found["before"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half in ("p", "下午") else 0)
    second += round(float((found["fraction"] or "0").replace(",", ".")))
    time = hour * HOUR + minute * MINUTE + second * SECOND
    if minute > 59 or second > 60 or time > DAY or int(found["hours"] or 0) > 14:
        return None
    if found["sign"]:
        offset = int(found["hours"]) * HOUR + int(found["minutes"] or 0) * MINUTE
        return TimeOfDay(time, offset if found["sign"] == "+" else -offset)
    if found["zone"] in _ZONE_HOURS:
        return TimeOfDay(time, _ZONE_HOURS[found["zone"]] * HOUR)
    return TimeOfDay(time, unknown_zone=found["zone"])


def parse_date(text: str, order: str) -> int | None:
    """A date's midnight. `order` applies only where the spelling is ambiguous."""
    parts = _DATE_PARTS.findall(text.casefold())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    year, month, day = _arrange([*parts, "1"][:3], order)
    number = int(month) if month.isdecimal() else _MONTHS.get(month[:4]) or _MONTHS.get(month[:3], 0)
    if len(year) not in (2, 4) or not year.isdecimal():
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        date = dt.date(century + int(year), number, int(day))
    except ValueError:
        return None
    return (date.toordinal() - _EPOCH) * DAY if FIRST_YEAR <= date.year <= LAST_YEAR else None


def order_matters(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d?[-/. ]+\d\d?[-/. ]+\d+\.?", text))


def _arrange(parts: list[str], order: str) -> tuple[str, str, str]:
    first, second, third = parts
    if not first.isdecimal():
        return third, first, second
    if len(first) == 4 or (order == "ymd" and len(third) <= 2):
        return first, second, third
    if not second.isdecimal() or order == "dmy":
        return third, second, first
    return (third, first, second) if order == "mdy" else ("", "", "")


def format_duration(length: int) -> str:
    units = {DAY: "d", HOUR: "h", MINUTE: "min", SECOND: "s"}
    size = next((size for size in units if length % size == 0), SECOND)
    return f"{length / size:g}{units[size]}"
