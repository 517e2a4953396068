"""PVGIS: hourly series and typical years, as CSV or JSON. Stamps are in UTC, and irradiance is instantaneous."""

import datetime as dt
import io
import re
from dataclasses import replace

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import (
    PVLIB_ERRORS,
    ParsedFile,
    Station,
    import_pvlib,
    stated_number,
    weather_columns,
)
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Kind, Row, Table
from hyhub.readers.timestamps.dates import HOUR, MINUTE
from hyhub.readers.timestamps.parsing import wall_times

_WEATHER = {"temp_air": "t2m", "ghi": r"g\(h\)", "dni": r"gb\(n\)", "dhi": r"gd\(h\)", "wind_speed": "ws10m"}


def read(grid: Grid) -> ParsedFile | None:
    header = grid.find_row(r"time(\(utc\))?,(p|g[bdr]?\(.\)|t2m),")
    if header is None or grid.find_row(r"\d{8}:\d{4},") is None:
        return None
    return _parsed(replace(table_under(grid, header), notes=()))  # the legend below the rows needs no remark


def read_json(text: str, name: str) -> ParsedFile | None:
    if not re.match(r'\s*\{\s*"inputs"\s*:\s*\{\s*"location"', text[:200]):
        return None
    check_size(name, rows=text.count('"time'), cells=text.count(":"))
    tools = import_pvlib().iotools
    try:
        reader = tools.read_pvgis_tmy if '"tmy_hourly"' in text else tools.read_pvgis_hourly
        frame, about = reader(io.StringIO(text), pvgis_format="json", map_variables=False)
        stated = about["inputs"]["location"] | about["inputs"].get("pv_module", {})
        times = frame.index.strftime("%Y-%m-%d %H:%M")
        rows: list[Row] = [(time, *values) for time, values in zip(times, frame.to_numpy(float).tolist(), strict=True)]
    except PVLIB_ERRORS as error:
        message = f"this is no hourly series or typical year from PVGIS: {quoted(error)}."
        raise InputError(Fault(message, name)) from None
    check_size(name, columns=len(frame.columns))
    columns: dict[str, Kind] = {str(frame.index.name): "date"}
    columns.update(dict.fromkeys(map(str, frame.columns), "number"))
    table = Table.of(Grid(name, [], []), columns, rows, [*range(1, len(rows) + 1)])
    return _parsed(replace(table, preamble=[(str(key).replace("_", " "), str(value)) for key, value in stated.items()]))


def _parsed(table: Table) -> ParsedFile:
    is_typical = table.names[0] != "time"
    # A typical year is stamped on the hour, and its header gives the offset of the irradiance samples.
    offset = stated_number(table, r"irradiance time offset(?: \(h\))?")
    measured_after = None if offset is None else round(offset % 1 * 60) * MINUTE

    def stamps(table: Table) -> Stamps:
        wall = wall_times(table, table.texts(0))
        after = np.full(len(wall), measured_after or HOUR // 2) if is_typical else wall % HOUR
        return Stamps(wall // HOUR * HOUR, standard=True, yearless=is_typical, shifts=after - HOUR // 2)

    latitude, longitude = (stated_number(table, rf"{angle}(?: \(.*?\))?") for angle in ("latitude", "longitude"))
    station = None
    if latitude is not None and longitude is not None:
        station = Station("PVGIS", latitude, longitude, weather_columns(table, _WEATHER), measured_after)
    return ParsedFile(
        table,
        "PVGIS TMY" if is_typical else "PVGIS hourly",
        [0],
        stamps,
        ends=False,
        zone=dt.UTC,
        units=dict.fromkeys(table.matching(r"g[bdr]?\(.\)"), "W/m2") | dict.fromkeys(table.matching("p"), "W"),
        peak_kw=stated_number(table, r"\(kwp\)|peak power"),
        station=station,
    )
