"""EnergyPlus output: stamps have no year, end their interval and keep standard time. Design days come first."""

import re

import numpy as np

from hyhub.readers.dates import DAY
from hyhub.readers.grid import Grid
from hyhub.readers.layout import table_under
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export
from hyhub.readers.stamps import any_year, wall_of
from hyhub.readers.table import Table

_STAMP = re.compile(r"(\d\d)/(\d\d)(?:\s+(\d\d:\d\d:\d\d))?")


def read(grid: Grid) -> Export | None:
    header = grid.find_row(r"date/time,")
    if header is None or grid.find_row(r"\d\d/\d\d( \d\d:\d\d:\d\d)?,") is None:
        return None
    table = table_under(grid, header)
    # Monthly and yearly sums may have rows of their own.
    table = table.take([row for row, text in enumerate(table.texts(0)) if _STAMP.fullmatch(text)])
    if not table.lines:
        return None
    skipped = _rows_of_design_days(table)
    notes = (f"The first {skipped:,} rows are design days, and are left out.",) if skipped else ()
    table = table.take(range(skipped, len(table.lines)))
    return Export(table, "EnergyPlus", [0], _stamps, ends=True, sparse=True, notes=notes)


def _stamps(table: Table) -> Stamps:
    parts = [found.groups("24:00") for found in map(_STAMP.fullmatch, table.texts(0)) if found]
    year = any_year([(month, day) for month, day, _ in parts])
    wall = wall_of(table, [f"{year}-{month}-{day} {time}" for month, day, time in parts])
    return Stamps(wall, standard=True, yearless=True)


def _rows_of_design_days(table: Table) -> int:
    """A design day is one that the next day of the file doesn't follow on."""
    ends = _stamps(table).wall
    days = (ends - 1) // DAY
    firsts = np.flatnonzero((np.diff(days, prepend=-1) != 0) | (np.diff(ends, prepend=0) < 0))
    follows = np.isin(np.diff(days[firsts]), (1, -364, -365))
    return int(firsts[follows.argmax() if follows.any() else -1])
