"""Price and load downloads from power markets."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import find_table, table_under
from hyhub.readers.tables.table import Grid, Table, kind_of, text_at
from hyhub.readers.timestamps.columns import has_times
from hyhub.readers.timestamps.dates import HOUR, split_range, split_stamp
from hyhub.readers.timestamps.parsing import wall_times
from hyhub.readers.timestamps.stated_clock import zone_in_header

_ENTSOE_HEADER = r"(area,)?(mtu|time \((utc|[cew]et/[cew]est|[cew]et)\)),|(area,)?mtu \("
_ENTSOE_RANGE = r"\d\d[./]\d\d[./]\d{4} \d\d:\d\d.* [-–] \d\d[./]\d\d[./]\d{4} "
_ZONE_LABEL = re.compile(r" ?\([A-Z/]+\)")
_NORD_POOL = "Nord Pool"


def read_entsoe(grid: Grid) -> ParsedFile | None:
    """The Transparency Platform, old and new: time ranges in one column, with the zone in its header."""
    if grid.find_row(_ENTSOE_HEADER) is None or grid.find_row(rf"([^,]*,)?{_ENTSOE_RANGE}") is None:
        return None
    table = find_table(grid)
    column = next((c for c in range(min(2, len(table.headers))) if re.match(_ENTSOE_RANGE, table.sample(c)[0])), None)
    if column is None:
        return None

    def stamps(table: Table) -> Stamps:
        # Only the stamps beside a clock change are labelled (CET) or (CEST). The order of the rows says the same.
        ranges = [split_range(_ZONE_LABEL.sub("", text)) for text in table.texts(column)]
        return _market_intervals(table, [parts[0] for parts in ranges], [parts[-1] for parts in ranges])

    places = (table.headers[column], table.sample(column)[0], *table.statements)
    zone = next(filter(None, map(zone_in_header, places)), None)
    units = {}
    if currencies := table.matching("currency"):
        currency = next(filter(None, table.sample(currencies[0])), "currency")
        units = dict.fromkeys(table.matching(r".*\[currency/mwh\]"), f"{currency}/MWh")
    return ParsedFile(table, "ENTSO-E", [column], stamps, date_order="dmy", ends=False, zone=zone, units=units)


def read_nord_pool(grid: Grid) -> ParsedFile | None:
    """Nord Pool: the Data Portal's export, and the older Elspot files. Both are in Central European time."""
    if (header := grid.find_row(r"delivery start \(\w+\),delivery end \(")) is not None:
        return _portal(grid, header)
    if grid.find_row(r"elspot prices") is not None and (header := grid.find_row(r"[^,]*,hours,")) is not None:
        return _elspot(table_under(grid, header))
    return None


def _portal(grid: Grid, header: int) -> ParsedFile:
    table = table_under(grid, header)
    below = grid.rows[header + 1]
    if kind_of(text_at(below, 0)) != "date":  # a workbook has the areas and the quantities in two rows
        # A merged cell has its text only in its first column.
        upper = (next(filter(None, table.headers[column::-1]), "") for column in range(len(table.headers)))
        names = [sorted((name, text_at(below, c)), key=lambda text: "(" in text) for c, name in enumerate(upper)]
        headers = [" ".join(pair).strip() for pair in names]
        table = replace(table, headers=headers, units=[pair[0] for pair in names])
    # A price's header names only the currency.
    prices = {column: re.search(r"price \(([a-z]{3})\)", name) for column, name in enumerate(table.names)}
    units = {column: f"{found[1].upper()}/MWh" for column, found in prices.items() if found}

    def stamps(table: Table) -> Stamps:
        return _market_intervals(table, table.texts(0), table.texts(1))

    zone = zone_in_header(table.headers[0])
    return ParsedFile(table, _NORD_POOL, [0, 1], stamps, date_order="dmy", ends=False, zone=zone, units=units)


def _elspot(table: Table) -> ParsedFile:
    def stamps(table: Table) -> Stamps:
        days = ((split_stamp(text) or (text,))[0] for text in table.texts(0))
        hours = (re.split(r"\D", text)[0] or "?" for text in table.texts(1))
        return Stamps(wall_times(table, [f"{day} {hour}:00" for day, hour in zip(days, hours, strict=True)], "dmy"))

    title = next((line for line in table.statements if "elspot" in line.casefold()), "")
    units = dict.fromkeys(range(2, len(table.headers)), title)
    zone = ZoneInfo("Europe/Berlin")
    return ParsedFile(table, _NORD_POOL, [0, 1], stamps, date_order="dmy", ends=False, zone=zone, units=units)


def _market_intervals(table: Table, starts: list[str], ends: list[str]) -> Stamps:
    """Stamps from day-first starts and ends. The interval may change within a file, as from 60 to 15 minutes."""
    wall = wall_times(table, starts, "dmy")
    lengths = wall_times(table, ends, "dmy") - wall
    if np.median(lengths) > HOUR:
        return Stamps(wall)
    # Across a clock change, the clock shows an hour more or less than has passed.
    return Stamps(wall, lengths=(lengths - 1) % HOUR + 1)


def read_aemo(table: Table) -> ParsedFile | None:
    """Australia's market operator: stamps end their interval, in market time, which is UTC+10 all year."""
    times = [column for column in table.matching("settlement.?date|interval.datetime") if has_times(table, column)][:1]
    if not times or not table.matching("rrp|regionid|duid|totaldemand|scheduled demand.*"):
        return None
    units = dict.fromkeys(table.matching("rrp"), "AUD/MWh") | dict.fromkeys(table.matching("totaldemand"), "MW")
    return ParsedFile(table, "AEMO", times, ends=True, site_offset=10 * HOUR, units=units)
