"""Green Button XML (ESPI): an Atom feed whose links tie blocks of readings to their unit and direction."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from xml.parsers import expat
from zoneinfo import ZoneInfo

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size, doctype_error
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.table import Grid, Kind, Row, Table
from hyhub.readers.timestamps.dates import HOUR, SECOND
from hyhub.readers.timestamps.zones import fixed_zone, stamps_in_zone

_UNITS = {"72": "Wh", "38": "W", "31": "J", "42": "m3", "169": "therm", "132": "Btu", "73": "varh", "71": "VAh"}
_UNITS |= {"119": "ft3", "128": "US gallons"}
_DIRECTIONS = {"1": "delivered", "19": "received", "4": "net", "20": "total"}
_CITIES = {-4: "Halifax", -5: "New_York", -6: "Chicago", -7: "Denver", -8: "Los_Angeles", -9: "Anchorage"}
_COLUMNS: dict[str, Kind] = {"Start": "text", "Duration": "text", "Value": "number", "Unit": "text"}
_COLUMNS |= {"Direction": "text", "Series": "text"}
_LAST_SECOND = 4e9


@dataclass
class _Entry:
    links: list[tuple[str, str]] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    """The text of each element outside the readings, by its name."""
    readings: list[tuple[int, dict[str, str]]] = field(default_factory=list)

    def hrefs(self, *relations: str) -> list[str]:
        return [href for relation, href in self.links if relation in relations]


def read(text: str, name: str) -> ParsedFile | None:
    if not re.match(r"\s*<(\?xml|!--|!DOCTYPE (?!html)|(\w+:)?(feed|entry|IntervalBlock)\b)", text[:200]):
        return None
    check_size(name, rows=text.count("IntervalReading") // 2, cells=text.count("<") // 2)
    entries = _Feed(name).parse(text)
    if not any(entry.readings for entry in entries):
        message = "this XML file holds no Green Button readings. Download the data as CSV instead."
        raise InputError(Fault(message, name))
    zone = _zone(entries)

    def stamps(table: Table) -> Stamps:
        starts, lengths = (np.array(table.cells(column), dtype=np.int64) * SECOND for column in (0, 1))
        return replace(stamps_in_zone(starts, zone), lengths=lengths)

    return ParsedFile(_table(entries, name), "Green Button XML", [0, 1], stamps, ends=False, zone=zone)


def _table(entries: list[_Entry], name: str) -> Table:
    types = [entry for entry in entries if "ReadingType" in entry.fields]
    by_href = {href: entry for entry in types for href in entry.hrefs("self")}
    # A meter reading links to its type, and to the collection that its blocks are in.
    linked = {
        href: own[0]
        for entry in entries
        if "MeterReading" in entry.fields and (own := [by_href[h] for h in entry.hrefs("related") if h in by_href])
        for href in entry.hrefs("related", "self")
    }
    rows: list[Row] = []
    lines = []
    series: dict[tuple[str, int], int] = {}
    nearest = types[0] if types else _Entry()
    for entry in entries:
        nearest = entry if "ReadingType" in entry.fields else nearest
        parents = [href.partition("/IntervalBlock")[0] for href in entry.hrefs("up", "self")]
        kind = next((linked[href] for href in entry.hrefs("up") + parents if href in linked), nearest)
        for line, reading in entry.readings:
            number = series.setdefault(("".join(parents[:1]), id(kind)), len(series) + 1)
            rows.append((*_reading(reading, kind.fields, name, line), str(number)))
            lines.append(line)
    return Table.of(Grid(name, [], []), _COLUMNS, rows, lines)


def _reading(reading: dict[str, str], kind: dict[str, str], name: str, line: int) -> Row:
    try:
        start, duration = float(reading["start"]), float(reading.get("duration") or kind["intervalLength"])
        multiplier = 10.0 ** int(kind.get("powerOfTenMultiplier") or 0)
        value = float(reading["value"]) * multiplier if reading.get("value") else ""
        is_valid = 0 <= start < _LAST_SECOND and 1 <= duration < _LAST_SECOND / 100
    except (KeyError, ValueError, OverflowError):
        is_valid = False
    if not is_valid:
        message = "this reading needs a start and a duration in seconds, and a number as its value."
        raise InputError(Fault(message, name, line))
    code, direction = kind.get("uom", ""), kind.get("flowDirection", "")
    return start, duration, value, _UNITS.get(code, f"uom {code}"), _DIRECTIONS.get(direction, direction)


def _zone(entries: list[_Entry]) -> dt.tzinfo:
    fields = next((entry.fields for entry in entries if "tzOffset" in entry.fields), {})
    if not re.fullmatch(r"-?[0-4]?\d{1,4}", fields.get("tzOffset", "")):
        return dt.UTC
    offset = int(fields["tzOffset"]) * SECOND
    if fields.get("dstOffset", "0") == "0":
        return fixed_zone(offset)
    return ZoneInfo(f"America/{_CITIES[offset // HOUR]}") if offset / HOUR in _CITIES else dt.UTC


class _Feed:
    """Collects the entries as the text streams past, so that no tree is built."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._entries = [_Entry()]
        self._fields = self._entries[0].fields
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    def parse(self, text: str) -> list[_Entry]:
        try:
            self._parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            message = f"this XML is damaged: {expat.ErrorString(error.code)}."
            raise InputError(Fault(message, self._name, error.lineno)) from None
        return self._entries

    def _refuse(self, *declaration: object) -> None:
        raise doctype_error(self._name)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        match tag.rpartition(":")[2]:
            case "entry":
                self._entries.append(_Entry())
                self._fields = self._entries[-1].fields
            case "link":
                self._entries[-1].links.append((attributes.get("rel", ""), attributes.get("href", "").rstrip("/")))
            case "IntervalReading":
                self._fields = {}
                self._entries[-1].readings.append((self._parser.CurrentLineNumber, self._fields))

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name == "IntervalReading":
            self._fields = self._entries[-1].fields
        else:
            self._fields.setdefault(name, "".join(self._text).strip())
        self._text.clear()
