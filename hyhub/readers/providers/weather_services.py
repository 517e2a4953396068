"""Downloads from weather services."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.readers.files.delimited import read_delimited
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import Stamps, Times
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Table, normalized, text_of
from hyhub.readers.timestamps.dates import HOUR, SECOND
from hyhub.readers.timestamps.parsing import digits_to_iso, wall_times
from hyhub.readers.timestamps.zones import parse_zone

_RADIATION = r"(fg|fd|atmo)_(lberg|strahl)|[gdl]s_10|\w+_[kl]w_j"
_OVER_THE_INTERVAL_BEFORE = rf"{_RADIATION}|ff_10|rws_10|f|r1|sd_so"
_UTC_SINCE = pd.Timestamp("2000-01-01").value
_TRY_HEADER = re.compile(r"^ *(RW +HW|RG +IS) +MM +DD +HH .*\n\*\*\*", re.MULTILINE)


def read_dwd(grid: Grid) -> ParsedFile | None:
    """Deutscher Wetterdienst: station files of the Climate Data Center."""
    if (header := grid.find_row(r"stations_id,mess_datum,")) is None:
        return None
    table = table_under(grid, header)
    digits = len(table.sample(1)[0])
    solar_time = table.matching("mess_datum_woz")

    def wall(table: Table, column: int) -> Times:
        return wall_times(table, digits_to_iso(table.texts(column)))

    def stamps(table: Table) -> Stamps:
        ends = wall(table, 1)
        if solar_time:  # the rows are hours of true solar time, which drifts against UTC
            even = wall(table, solar_time[0]) - HOUR
            return Stamps(even, shifts=np.clip(ends - even, 1 - HOUR // 2, HOUR - 1))
        # Rows of ten minutes were in UTC+1 before 2000.
        return Stamps(ends - HOUR * ((ends < _UTC_SINCE) & (digits == 12)))

    is_daily = digits == 8
    return ParsedFile(
        table.with_text_columns(r"stations_id|qn(_\w+)?|qualitaets_niveau"),
        "DWD",
        [1, *solar_time],
        stamps,
        ends=not is_daily and bool(table.matching(_OVER_THE_INTERVAL_BEFORE)),
        zone=None if is_daily else dt.UTC,
        units=dict.fromkeys(table.matching(_RADIATION), "J/cm2"),
        missing=(-999,),
    )


def read_dwd_reference_year(text: str, name: str) -> ParsedFile | None:
    if "***" not in text[:20_000] or not (header := _TRY_HEADER.search(text[:20_000])):
        return None
    above = text.count("\n", 0, header.start())
    rows = "\n" * above + text[header.start() :].replace("***", "", 1)
    table = table_under(replace(read_delimited(rows, name, "utf-8", "space"), encoding=None), above)
    table = table.take([row for row, cells in enumerate(table.rows) if cells])
    units = dict.fromkeys(table.matching("b|d"), "W/m2")
    return ParsedFile(table, "DWD TRY", [2, 3, 4], ends=True, site_offset=HOUR, units=units)


def read_open_meteo(grid: Grid) -> ParsedFile | None:
    """All rows have the UTC offset of the day of the download. Radiation is the mean of the interval before."""
    labels = grid.find_row(r"(.*,)?utc.offset.seconds(,|$)")
    if labels is None or (header := grid.find_row(r"(.*,)?time(,|$)")) is None or header <= labels:
        return None
    names = [normalized(text_of(cell)).replace(" ", "_") for cell in grid.rows[labels]]
    sites = [dict(zip(names, map(text_of, row), strict=False)) for row in grid.rows[labels + 1 : header] if any(row)]
    clocks = {(site.get("utc_offset_seconds", ""), site.get("timezone", "GMT")) for site in sites}
    if len(clocks) != 1 or not re.fullmatch(r"-?\d{1,5}(\.0)?", min(clocks)[0]):
        raise InputError(Fault("the lines above the header must give one utc_offset_seconds and timezone.", grid.name))
    [(seconds, name)], table = clocks, table_under(grid, header).with_text_columns("location.id")
    zone, offset = dt.UTC if name == "GMT" else parse_zone(name), int(float(seconds)) * SECOND
    means = table.matching(r"(?!.*(instant|sum)).*(radiation|irradiance).*")
    return ParsedFile(table, "Open-Meteo", table.matching("time")[:1], end_columns=means, zone=zone, utc_offset=offset)
