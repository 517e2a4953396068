"""The ENTSO-E Transparency Platform, old and new: a range of times in one column, with its zone in the header."""

import re

from hyhub.readers.dates import split_range
from hyhub.readers.grid import Grid
from hyhub.readers.layout import find_table
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export
from hyhub.readers.sources.intervals import market_intervals
from hyhub.readers.stated_clock import zone_in_header
from hyhub.readers.table import Table

_HEADER = r"(area,)?(mtu|time \((utc|[cew]et/[cew]est|[cew]et)\)),|(area,)?mtu \("
_RANGE = r"\d\d[./]\d\d[./]\d{4} \d\d:\d\d.* [-–] \d\d[./]\d\d[./]\d{4} "
_LABEL = re.compile(r" ?\([A-Z/]+\)")


def read(grid: Grid) -> Export | None:
    if grid.find_row(_HEADER) is None or grid.find_row(rf"([^,]*,)?{_RANGE}") is None:
        return None
    table = find_table(grid)
    column = next((c for c in range(min(2, len(table.headers))) if re.match(_RANGE, table.sample(c)[0])), None)
    if column is None:
        return None

    def stamps(table: Table) -> Stamps:
        # Only the stamps beside a clock change are labelled (CET) or (CEST). The order of the rows says the same.
        ranges = [split_range(_LABEL.sub("", text)) for text in table.texts(column)]
        return market_intervals(table, [parts[0] for parts in ranges], [parts[-1] for parts in ranges])

    places = (table.headers[column], table.sample(column)[0], *table.statements)
    zone = next(filter(None, map(zone_in_header, places)), None)
    units = {}
    if currencies := table.called("currency"):
        currency = next(filter(None, table.sample(currencies[0])), "currency")
        units = dict.fromkeys(table.called(r".*\[currency/mwh\]"), f"{currency}/MWh")
    return Export(table, "ENTSO-E", [column], stamps, date_order="dmy", ends=False, zone=zone, units=units)
