"""PVGIS: hourly series and typical years, as CSV or JSON. Stamps are in UTC, and light is that of one moment."""

import datetime as dt
import io
import re
from dataclasses import replace

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.readers.dates import HOUR, MINUTE
from hyhub.readers.files import check_size, quoted
from hyhub.readers.grid import Grid, Kind, Row
from hyhub.readers.layout import table_under
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export, Station, stated_number, weather_columns
from hyhub.readers.sources.pvlib_readers import DAMAGE, import_pvlib
from hyhub.readers.stamps import wall_of
from hyhub.readers.table import Table

_WEATHER = {"temp_air": "t2m", "ghi": r"g\(h\)", "dni": r"gb\(n\)", "dhi": r"gd\(h\)", "wind_speed": "ws10m"}


def read(grid: Grid) -> Export | None:
    header = grid.find_row(r"time(\(utc\))?,(p|g[bdr]?\(.\)|t2m),")
    if header is None or grid.find_row(r"\d{8}:\d{4},") is None:
        return None
    return _export(replace(table_under(grid, header), notes=()))  # the legend below the rows needs no remark


def read_json(text: str, name: str) -> Export | None:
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
    except DAMAGE as error:
        raise InputError(
            Fault(f"this is no hourly series or typical year from PVGIS: {quoted(error)}.", name)
        ) from None
    check_size(name, columns=len(frame.columns))
    columns: dict[str, Kind] = {str(frame.index.name): "date"}
    columns.update(dict.fromkeys(map(str, frame.columns), "number"))
    table = Table.of(Grid(name, [], []), columns, rows, [*range(1, len(rows) + 1)])
    return _export(replace(table, preamble=[(str(key).replace("_", " "), str(value)) for key, value in stated.items()]))


def _export(table: Table) -> Export:
    is_typical = table.names[0] != "time"
    # A typical year is stamped on the hour, and says once how much later its light was measured.
    offset = stated_number(table, r"irradiance time offset(?: \(h\))?")
    measured_after = None if offset is None else round(offset % 1 * 60) * MINUTE

    def stamps(table: Table) -> Stamps:
        wall = wall_of(table, table.texts(0))
        after = np.full(len(wall), measured_after or HOUR // 2) if is_typical else wall % HOUR
        return Stamps(wall // HOUR * HOUR, standard=True, yearless=is_typical, lags=after - HOUR // 2)

    latitude, longitude = (stated_number(table, rf"{angle}(?: \(.*?\))?") for angle in ("latitude", "longitude"))
    station = None
    if latitude is not None and longitude is not None:
        station = Station("PVGIS", latitude, longitude, weather_columns(table, _WEATHER), measured_after)
    return Export(
        table,
        "PVGIS TMY" if is_typical else "PVGIS hourly",
        [0],
        stamps,
        ends=False,
        zone=dt.UTC,
        units=dict.fromkeys(table.called(r"g[bdr]?\(.\)"), "W/m2") | dict.fromkeys(table.called("p"), "W"),
        peak_kw=stated_number(table, r"\(kwp\)|peak power"),
        station=station,
    )
