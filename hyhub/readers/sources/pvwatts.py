"""PVWatts' hourly results: a typical year in standard time, by month, day and starting hour."""

from hyhub.readers.grid import Grid
from hyhub.readers.layout import table_under
from hyhub.readers.sources.export import Export, stated_number


def read(grid: Grid) -> Export | None:
    if grid.find_row(r"pvwatts") is None or (header := grid.find_row(r"month,day,hour,")) is None:
        return None
    table = table_under(grid, header)
    return Export(table, "PVWatts", [0, 1, 2], ends=False, peak_kw=stated_number(table, r"dc system size \(kw\)"))
