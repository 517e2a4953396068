"""Nord Pool: the Data Portal's export, and the older Elspot files. Both are in Central European time."""

import re
from dataclasses import replace
from itertools import accumulate
from zoneinfo import ZoneInfo

from hyhub.readers.dates import split_stamp
from hyhub.readers.grid import Grid, kind_of, text_at
from hyhub.readers.layout import table_under
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export
from hyhub.readers.sources.intervals import market_intervals
from hyhub.readers.stamps import wall_of
from hyhub.readers.stated_clock import zone_in_header
from hyhub.readers.table import Table

_NAME = "Nord Pool"


def read(grid: Grid) -> Export | None:
    if (header := grid.find_row(r"delivery start \(\w+\),delivery end \(")) is not None:
        return _portal(grid, header)
    if grid.find_row(r"elspot prices") is not None and (header := grid.find_row(r"[^,]*,hours,")) is not None:
        return _elspot(table_under(grid, header))
    return None


def _portal(grid: Grid, header: int) -> Export:
    table = table_under(grid, header)
    below = grid.rows[header + 1]
    if kind_of(text_at(below, 0)) != "date":  # a workbook has the areas and the quantities in two rows
        upper = list(accumulate(table.headers, _or_merged))
        names = [
            sorted((name, text_at(below, column)), key=lambda text: "(" in text) for column, name in enumerate(upper)
        ]
        headers = [" ".join(pair).strip() for pair in names]
        table = replace(table, headers=headers, units=[pair[0] for pair in names])
    # A price's header names only the currency.
    prices = {column: re.search(r"price \(([a-z]{3})\)", name) for column, name in enumerate(table.names)}
    units = {column: f"{found[1].upper()}/MWh" for column, found in prices.items() if found}

    def stamps(table: Table) -> Stamps:
        return market_intervals(table, table.texts(0), table.texts(1))

    return Export(
        table, _NAME, [0, 1], stamps, date_order="dmy", ends=False, zone=zone_in_header(table.headers[0]), units=units
    )


def _or_merged(left: str, name: str) -> str:
    return name or left


def _elspot(table: Table) -> Export:
    def stamps(table: Table) -> Stamps:
        days = ((split_stamp(text) or (text,))[0] for text in table.texts(0))
        hours = (re.split(r"\D", text)[0] or "?" for text in table.texts(1))
        return Stamps(wall_of(table, [f"{day} {hour}:00" for day, hour in zip(days, hours, strict=True)], "dmy"))

    title = next((line for line in table.statements if "elspot" in line.casefold()), "")
    units = dict.fromkeys(range(2, len(table.headers)), title)
    return Export(
        table, _NAME, [0, 1], stamps, date_order="dmy", ends=False, zone=ZoneInfo("Europe/Berlin"), units=units
    )
