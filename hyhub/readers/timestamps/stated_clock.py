"""The time zone that a file states: in the header of its stamps, in a column of zones, or in its preamble."""

import datetime as dt
import re
from contextlib import suppress

import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Horizon
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import NamedClock, RawSeries
from hyhub.readers.tables.table import Table, normalized, words
from hyhub.readers.timestamps.dates import HOUR, MINUTE, date_within
from hyhub.readers.timestamps.summer_time import shows_clock_change, unrepeated_hour
from hyhub.readers.timestamps.zones import NOT_A_TIME, fixed_zone, localize, parse_zone, standard_offset, times_of

_IN_HEADER = re.compile(r"((utc|gmt) ?[-+]\d\d?(:\d\d)?|utc|(?<![a-z])(gmt(?!/bst)|cet|mez|eet|wet(?=/west)))(?![a-z])")
_ZONES = {"gmt": "UTC", "cet": "Europe/Berlin", "mez": "Europe/Berlin", "eet": "Europe/Helsinki"}
_ZONES |= {"wet": "Europe/Lisbon"}
_ABOUT_TIME = re.compile(r"time|zone|\btz\b|stamp|utc.offset|zeit|heure|horaire|fuseau|hora|tijd|tid|врем|时|時|시간")
_ZONE_COLUMN = r"time.?zone|tz|zeitzone|utc.?offset|fuseau horaire|时区"
_CITY = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/[\w/-]+")
_OFFSET = re.compile(r"(?:utc|gmt|offset|zone)[ :]*([-+−]) ?(\d\d?)(?::?([0-5]\d))?(?![\d.])")
_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z_/]| offset)|universal time|weltzeit|世界时|世界時")
_STANDARD = re.compile(r"standard time|\b[lc]st\b|normalzeit|winterzeit|winter time|no daylight sav")
# Each with its standard UTC offset in hours, and the zone meant if it includes summer time.
_ABBREVIATIONS = {
    r"aes?t|aedt|nem time|market time": (10, "Australia/Sydney"),
    r"ces?t|mes?z|central european": (1, "Europe/Berlin"),
    r"ees?t|eastern european": (2, "Europe/Helsinki"),
    r"gmt/bst|bst|uk time": (0, "Europe/London"),
    r"e[sdp]t|eastern (\w+ )?time": (-5, "America/New_York"),
    r"c[dp]t|central (\w+ )?time": (-6, "America/Chicago"),
    r"m[sdp]t|mountain (\w+ )?time": (-7, "America/Denver"),
    r"p[sdp]t|pacific (\w+ )?time": (-8, "America/Los_Angeles"),
    r"北京时间|beijing time": (8, "Asia/Shanghai"),
    r"jst|日本時間|日本標準時": (9, "Asia/Tokyo"),
    r"kst|한국 ?시간": (9, "Asia/Seoul"),
    r"msk|мск|московск\w+": (3, "Europe/Moscow"),
}
_REFERENCE_DATE = pd.Timestamp("2025-01-01").value
_AS_ENDS = re.compile(r"(hour|interval|period)[ -]ending|end of (the |each )?(hour|interval|period)|intervallende")


def zone_in_header(header: str) -> dt.tzinfo | None:
    named = _IN_HEADER.search(words(header))
    return None if named is None else parse_zone(_ZONES.get(named[0], named[0]))


def stated_clock(table: Table, columns: list[int]) -> tuple[dt.tzinfo | None, NamedClock | None]:
    """The zone of the stamps if the file leaves no doubt about it, or else the clock that it names."""
    header = " ".join(f"{table.headers[column]} {table.units[column]}" for column in columns)
    if zone := zone_in_header(header):
        return zone, None
    in_columns = [f"{table.headers[c]}: {table.sample(c)[0]}" for c in table.matching(_ZONE_COLUMN)]
    # Skip lines with a date: they give the time of the download, perhaps in another zone.
    lines = [line for line in table.statements if _ABOUT_TIME.search(normalized(line)) and not date_within(line)]
    lines += [found[0] for line in table.statements if (found := re.search(r"\bin (UTC|GMT|LST)\S*", line))]
    texts = [header, words(header), *in_columns, *lines]
    if named := next(filter(None, [*map(_city, texts), *map(_offset_or_abbreviation, texts)]), None):
        return None, named
    if "local" not in normalized(header) and any(
        _UTC.search(text) and "local" not in text for text in map(normalized, texts)
    ):
        return dt.UTC, None
    standard = next(filter(None, (_STANDARD.search(normalized(text)) for text in texts)), None)
    return None, NamedClock(standard[0], None) if standard else None


def states_ends(table: Table) -> bool:
    return any(_AS_ENDS.search(normalized(line)) and not date_within(line) for line in table.statements)


def check_clock(series: RawSeries, horizon: Horizon) -> tuple[str, ...]:
    """Asks if the file names another clock than the case's, and warns if they may differ by summer time."""
    named, zone = series.named_clock, horizon.start.tz
    if named is None or zone is None or series.stamps is None:
        return unrepeated_hour(series, zone)
    own = standard_offset(zone, horizon.start.value)
    offset = own if named.offset is None else named.offset
    fixed, name = f"timezone: {fixed_zone(offset)}", quoted(named.text)
    meant = parse_zone(named.zone) if named.zone else zone
    has_summer_time = named.is_exact or shows_clock_change(series.stamps.wall, meant)
    if offset != own:
        options = [] if has_summer_time and named.zone else [f"{fixed} if that holds all year"]
        if named.zone and (has_summer_time or NOT_A_TIME not in localize(series.stamps.wall, meant, skip=True)):
            options.append(f"timezone: {named.zone}" + " if it follows summer time" * bool(options))
        raise series.fault(f"the file names the clock {name}, and the case is on {zone}. Set {', or '.join(options)}.")
    if has_summer_time or (times_of(horizon.local) - times_of(horizon.stamps) == own).all():
        return unrepeated_hour(series, zone)
    return (f"The file names the clock {name}, but is read with summer time. If it has none, set {fixed}.",)


def _city(text: str) -> NamedClock | None:
    with suppress(InputError):
        if city := _CITY.search(text):
            return NamedClock(city[0], standard_offset(parse_zone(city[0]), _REFERENCE_DATE), city[0], is_exact=True)
    return None


def _offset_or_abbreviation(text: str) -> NamedClock | None:
    text = normalized(text)
    if (found := _OFFSET.search(text)) and int(found[2]) <= 14:
        size = int(found[2]) * HOUR + int(found[3] or 0) * MINUTE
        return NamedClock(found[0].upper(), size if found[1] == "+" else -size)
    for pattern, (hours, zone) in _ABBREVIATIONS.items():
        # In French, "est" is a word.
        if (found := re.search(rf"(?<![a-z])({pattern})(?![a-z])", text)) and not re.search(r"\w est \w+ \w", text):
            return NamedClock(found[0].upper(), hours * HOUR, zone, is_exact="/" in found[0])
    return None
