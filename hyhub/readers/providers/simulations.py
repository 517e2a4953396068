"""Output of simulation tools."""

import datetime as dt
import re

import numpy as np

from hyhub.readers.providers.parsed_file import ParsedFile, stated_number
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Table
from hyhub.readers.timestamps.dates import DAY, HOUR
from hyhub.readers.timestamps.parsing import placeholder_year, wall_times
from hyhub.readers.timestamps.zones import index_of, parse_zone, stamps_in_zone

_ENERGYPLUS_STAMP = re.compile(r"(\d\d)/(\d\d)(?:\s+(\d\d:\d\d:\d\d))?")


def read_pvwatts(grid: Grid) -> ParsedFile | None:
    """PVWatts' hourly results: a typical year in standard time, by month, day and starting hour."""
    if grid.find_row(r"pvwatts") is None or (header := grid.find_row(r"month,day,hour,")) is None:
        return None
    table = table_under(grid, header)
    return ParsedFile(table, "PVWatts", [0, 1, 2], ends=False, peak_kw=stated_number(table, r"dc system size \(kw\)"))


def read_ninja(grid: Grid) -> ParsedFile | None:
    """`time` is in UTC. The comments above it name the local zone, the units and the plant's size."""
    if grid.find_row(r"\W*renewables\.ninja|time,local_time,electricity") is None:
        return None
    if (header := grid.find_row(r"(time|utc),")) is None:
        return None
    table = table_under(grid, header)
    comments = " ".join(table.statements)
    named = re.search(r"local.time in ([A-Z]\w+/[\w/+-]+)", comments)
    zone = parse_zone(named[1]) if named else dt.UTC

    def stamps(table: Table) -> Stamps:
        return stamps_in_zone(wall_times(table, table.texts(0)), zone)

    stated = (re.search(rf"(?<!\w){re.escape(name)} in (\S+)", comments) for name in table.headers)
    units = {column: found[1] for column, found in enumerate(stated) if found}
    peak_kw = stated_number(table, '"?capacity"?')
    return ParsedFile(table, "renewables.ninja", [0], stamps, ends=False, zone=zone, units=units, peak_kw=peak_kw)


def read_pvsyst(grid: Grid) -> ParsedFile | None:
    """PVsyst's hourly results keep standard time. The year 1990 stands for a typical year."""
    if grid.find_row(r"pvsyst") is None or (header := grid.find_row(r"date,")) is None:
        return None

    def stamps(table: Table) -> Stamps:
        wall = wall_times(table, table.texts(0), "dmy")
        return Stamps(wall, standard=True, yearless=bool((index_of(wall).year == 1990).all()))

    return ParsedFile(table_under(grid, header), "PVsyst", [0], stamps, date_order="dmy", ends=False)


def read_resstock(table: Table) -> ParsedFile | None:
    """ResStock and ComStock: kWh, stamped at the end of each interval in Eastern Standard Time."""
    times, energies = table.matching("timestamp"), table.matching(r"out\..*\.energy_consumption(\W+kwh)?")
    if not times or not energies:
        return None
    units = dict.fromkeys(energies, "kWh")
    return ParsedFile(table, "ResStock", times, ends=True, site_offset=-5 * HOUR, units=units)


def read_hyhub_result(grid: Grid) -> ParsedFile | None:
    """The series.csv of a stored result, whose columns are named by their keys in the case."""
    if not grid.name.endswith("series.csv") or grid.find_row(r"time,([^,]*,)*[a-z_]+\.[\w.]") != 0:
        return None
    return ParsedFile(table_under(grid, 0), "hyhub result", time_columns=[0], ends=False, in_bare_units=True)


def read_energyplus(grid: Grid) -> ParsedFile | None:
    """Stamps have no year, end their interval and keep standard time. Design days come first."""
    header = grid.find_row(r"date/time,")
    if header is None or grid.find_row(r"\d\d/\d\d( \d\d:\d\d:\d\d)?,") is None:
        return None
    table = table_under(grid, header)
    # Monthly and yearly sums may have rows of their own.
    table = table.take([row for row, text in enumerate(table.texts(0)) if _ENERGYPLUS_STAMP.fullmatch(text)])
    if not table.lines:
        return None
    skipped = _rows_of_design_days(table)
    notes = (f"The first {skipped:,} rows are design days, and are left out.",) if skipped else ()
    table = table.take(range(skipped, len(table.lines)))
    return ParsedFile(table, "EnergyPlus", [0], _energyplus_stamps, ends=True, sparse=True, notes=notes)


def _energyplus_stamps(table: Table) -> Stamps:
    parts = [found.groups("24:00") for found in map(_ENERGYPLUS_STAMP.fullmatch, table.texts(0)) if found]
    year = placeholder_year([(month, day) for month, day, _ in parts])
    wall = wall_times(table, [f"{year}-{month}-{day} {time}" for month, day, time in parts])
    return Stamps(wall, standard=True, yearless=True)


def _rows_of_design_days(table: Table) -> int:
    """The number of rows before the first two consecutive days."""
    ends = _energyplus_stamps(table).wall
    days = (ends - 1) // DAY
    firsts = np.flatnonzero((np.diff(days, prepend=-1) != 0) | (np.diff(ends, prepend=0) < 0))
    follows = np.isin(np.diff(days[firsts]), (1, -364, -365))
    return int(firsts[follows.argmax() if follows.any() else -1])
