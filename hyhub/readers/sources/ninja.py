"""renewables.ninja: `time` is in UTC, and the comments above name the local zone, the units and the plant's size."""

import datetime as dt
import re

import numpy as np

from hyhub.readers.grid import Grid
from hyhub.readers.layout import table_under
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export, stated_number
from hyhub.readers.stamps import wall_of
from hyhub.readers.table import Table
from hyhub.readers.zones import parse_zone, wall_clock


def read(grid: Grid) -> Export | None:
    if grid.find_row(r"\W*renewables\.ninja|time,local_time,electricity") is None:
        return None
    if (header := grid.find_row(r"(time|utc),")) is None:
        return None
    table = table_under(grid, header)
    comments = " ".join(table.statements)
    named = re.search(r"local.time in ([A-Z]\w+/[\w/+-]+)", comments)
    zone = parse_zone(named[1]) if named else dt.UTC

    def stamps(table: Table) -> Stamps:
        instants = wall_of(table, table.texts(0))
        wall = wall_clock(instants, zone)
        return Stamps(wall, wall - instants if named else np.zeros_like(wall))

    stated = (re.search(rf"(?<!\w){re.escape(name)} in (\S+)", comments) for name in table.headers)
    units = {column: found[1] for column, found in enumerate(stated) if found}
    peak_kw = stated_number(table, '"?capacity"?')
    return Export(table, "renewables.ninja", [0], stamps, ends=False, zone=zone, units=units, peak_kw=peak_kw)
