"""Solar resource files, which name their station and so serve `weather` and `pv`."""

import csv
import datetime as dt
import io
import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.readers.alignment.time_axis import mixes_years, usual_step
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import PVLIB_ERRORS, ParsedFile, Station, import_pvlib, stated_number
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Kind, Row, Table, is_empty, normalized, text_at, text_of
from hyhub.readers.timestamps.columns import time_columns
from hyhub.readers.timestamps.dates import HOUR, MINUTE
from hyhub.readers.timestamps.parsing import StampOptions, read_stamps, wall_times
from hyhub.readers.timestamps.zones import fixed_zone, times_of

_EPW_HEADER_LINES = 8
_QUANTITIES = ("temp_air", "ghi", "dni", "dhi", "wind_speed")
_PVGIS_OFFSET = re.compile(r"Irradiance Time Offset \(h\): ?(-?\d(?:\.\d+)?)")
_TMY3_COLUMNS = {
    "temp_air": r"dry-bulb \(c\)|ambient ?temperature.*",
    "ghi": r"ghi \(w.*|global horizontal.*",
    "dni": r"dni \(w.*|direct normal.*",
    "dhi": r"dhi \(w.*|diffuse horizontal.*",
    "wind_speed": r"(wspd|wind ?speed) \(m/s\)",
}
_NSRDB_COLUMNS = {
    "temp_air": r"temperature|tdry|dry ?bulb( temp\w*)?|temp|ambient( temp\w*)?",
    "ghi": r"ghi|gh|global( horizontal( irradiance)?)?",
    "dni": r"dni|dn|beam|direct normal( irradiance)?",
    "dhi": r"dhi|df|diffuse( horizontal( irradiance)?)?",
    "wind_speed": r"wind ?speed|wspd",
}
_IRRADIANCE = "|".join(f"(clearsky )?({_NSRDB_COLUMNS[name]})" for name in ("ghi", "dni", "dhi"))
_SITE = {"zone": ("time zone", "timezone", "tz"), "latitude": ("latitude", "lat")}
_SITE |= {"longitude": ("longitude", "long", "lon", "lng")}
_PVGIS_COLUMNS = {"temp_air": "t2m", "ghi": r"g\(h\)", "dni": r"gb\(n\)", "dhi": r"gd\(h\)", "wind_speed": "ws10m"}


def is_epw(text: str) -> bool:
    has_location = text[:10].upper().startswith(("LOCATION,", '"LOCATION"'))
    return has_location and bool(re.match(r'(?i)([^,\n]*,){8}[^,\n]*\d|.*\n("?design conditions|$)', text[:2000]))


def read_epw(text: str, name: str) -> ParsedFile | None:
    """EPW weather files, read by pvlib. Those from PVGIS are in UTC, whatever zone their first line names."""
    if not is_epw(text):
        return None
    check_size(name, rows=text.count("\n"), cells=text.count(","))
    pvlib, lines = import_pvlib(), text.split("\n")
    try:
        # pvlib splits the first line at every comma, even one within the station's name.
        lines[0] = ",".join(cell.replace(",", " ") for cell in next(csv.reader(lines[:1])))
        with warnings.catch_warnings(action="ignore"):
            frame, site = pvlib.iotools.read_epw(io.StringIO("\n".join(lines)))
        starts = times_of(frame.index.tz_localize(None))
        values = frame[list(_QUANTITIES)].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    except PVLIB_ERRORS as error:
        raise InputError(Fault(f"this weather file is damaged: {quoted(error)}.", name)) from None
    if 0 < len(np.unique(starts)) <= len(starts) / 2:
        raise InputError(Fault("this file has several rows an hour. Only hourly EPW files can be read.", name))
    offset, latitude, longitude = _site(name, *(f"{site[key]:f}" for key in ("TZ", "latitude", "longitude")))
    rows: list[Row] = list(map(tuple, values.tolist()))
    numbers = [number for number, line in enumerate(lines, 1) if number > _EPW_HEADER_LINES and line.strip()]
    kinds: dict[str, Kind] = dict.fromkeys(_QUANTITIES, "number")

    stated = _PVGIS_OFFSET.search("\n".join(lines[:_EPW_HEADER_LINES]))
    from_pvgis = stated is not None or (site["city"], site["data_type"]) == ("unknown", "ECMWF/ERA")
    after = round(float(stated[1]) % 1 * 60) * MINUTE if stated else HOUR // 2
    stamps = Stamps(starts, standard=True, yearless=True, shifts=np.full(len(starts), after - HOUR // 2))
    columns = {quantity: column for column, quantity in enumerate(_QUANTITIES)}
    return ParsedFile(
        Table.of(Grid(name, [], []), kinds, rows, numbers),
        "PVGIS EPW" if from_pvgis else "EPW",
        stamps=lambda table: stamps,
        ends=False,
        zone=dt.UTC if from_pvgis else fixed_zone(offset),
        site_offset=None if from_pvgis and abs(offset / HOUR - longitude / 15) > 1.5 else offset,
        station=Station(str(site["city"]), latitude, longitude, columns, after),
    )


def read_tmy3(grid: Grid) -> ParsedFile | None:
    """TMY3, and SolarAnywhere's two formats with the same first line. Stamps are interval ends in standard time."""
    header = grid.find_row(r"date \(mm/dd/yyyy\),time \(hh:mm\),|observationtime\((lst|gmt|utc)\),")
    site = next((row for row in reversed(grid.rows[: header or 0]) if not is_empty(row)), ())
    if header is None or len(site) < 7:
        return None
    table = table_under(grid, header)
    columns = [0, 1] if table.names[0].startswith("date") else [0]
    offset, latitude, longitude = _site(grid.name, *map(text_of, site[3:6]))
    about = " ".join(map(text_of, site)).casefold()
    is_centred = "middle of period" in about

    def stamps(table: Table) -> Stamps:
        parts = [table.texts(column) for column in columns]
        if len(parts) > 1:  # a workbook gives the date a time too
            parts[0] = [text.removesuffix(" 00:00:00") for text in parts[0]]
        wall = wall_times(table, list(map(" ".join, zip(*parts, strict=True))), "mdy")
        wall = wall + (usual_step(wall) or HOUR) // 2 * is_centred
        return Stamps(wall, standard=True, yearless=mixes_years(wall))

    from_solaranywhere = len(columns) == 1 or text_at(site, 0) == "0" or "clean power" in about
    return ParsedFile(
        table,
        "SolarAnywhere" if from_solaranywhere else "TMY3",
        columns,
        stamps,
        date_order="mdy",
        ends="beginning of period" not in about and "start of period" not in about,
        zone=fixed_zone(0 if table.names[0].endswith(("(gmt)", "(utc)")) else offset),
        site_offset=offset,
        missing=(-999, -9900),
        station=Station(text_at(site, 1), latitude, longitude, _weather_columns(table, _TMY3_COLUMNS)),
    )


def read_nsrdb(grid: Grid) -> ParsedFile | None:
    """NSRDB downloads and SAM's weather CSV: two rows about the site, then rows in standard time."""
    header = grid.find_row(r"(?=(.*,)?month,)(?=(.*,)?day,)(.*,)?hour(,|$)")
    labels = grid.find_row(r"(.*,)?lat(itude)?,")
    above = [row for row in grid.rows[labels or 0 : header or 0] if not is_empty(row)]
    if header is None or labels is None or len(above) < 2:
        return None
    about = dict(zip((normalized(text_of(cell)) for cell in above[0]), map(text_of, above[1]), strict=False))
    site = {what: about[name] for what, names in _SITE.items() for name in names if name in about}
    if len(site) < len(_SITE):
        return None
    offset, latitude, longitude = _site(grid.name, *site.values())
    local = _site(grid.name, about.get("local time zone") or site["zone"], site["latitude"], site["longitude"])[0]
    table = table_under(grid, header)
    columns = time_columns(table)
    if len(columns) < 3:
        return None

    def as_written(table: Table) -> Stamps:
        found = read_stamps(table, columns, StampOptions())
        assert found is not None
        return found.stamps

    first = as_written(table.take(range(min(len(table.lines), 30)))).wall
    step = usual_step(first) or HOUR
    measured_after = int(first[0] % step)  # an hourly row is stamped at half past
    counts_to_24 = "24" in table.sample(table.matching("hour")[0])
    has_minutes = bool(table.matching("minute")) and not counts_to_24

    def stamps(table: Table) -> Stamps:
        written = as_written(table)
        # With a minute, a row is the value at that instant, so its interval is centred on it.
        shifts = np.full(len(written.wall), measured_after - step // 2) if has_minutes else None
        yearless = written.yearless or mixes_years(written.wall)
        return Stamps(written.wall - measured_after, standard=True, yearless=yearless, shifts=shifts)

    quantities = _weather_columns(table, _NSRDB_COLUMNS)
    name = about.get("city", "").strip("-") or about.get("location id", "")
    is_nsrdb = about.get("source", "").upper().startswith("NSRDB")
    return ParsedFile(
        table,
        "NSRDB" if is_nsrdb else "SAM",
        columns,
        stamps,
        ends=counts_to_24,
        zone=fixed_zone(offset),
        # A file in UTC that names no local zone says nothing of the site's clock.
        site_offset=local if local or abs(longitude) < 22.5 else None,
        units=dict.fromkeys(table.matching(_IRRADIANCE), "W/m2"),
        missing=(-999, -9999),
        station=Station(
            name, latitude, longitude, quantities, measured_after if has_minutes else None, 2 if is_nsrdb else 10
        ),
    )


def read_pvgis(grid: Grid) -> ParsedFile | None:
    """PVGIS: hourly series and typical years, as CSV or JSON. Stamps are in UTC, and irradiance is instantaneous."""
    header = grid.find_row(r"time(\(utc\))?,(p|g[bdr]?\(.\)|t2m),")
    if header is None or grid.find_row(r"\d{8}:\d{4},") is None:
        return None
    return _pvgis_file(replace(table_under(grid, header), notes=()))  # the legend below the rows needs no remark


def read_pvgis_json(text: str, name: str) -> ParsedFile | None:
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
    preamble = [(str(key).replace("_", " "), str(value)) for key, value in stated.items()]
    return _pvgis_file(replace(table, preamble=preamble))


def _pvgis_file(table: Table) -> ParsedFile:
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
        station = Station("PVGIS", latitude, longitude, _weather_columns(table, _PVGIS_COLUMNS), measured_after)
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


def _site(name: str, zone: str, latitude: str, longitude: str) -> tuple[int, float, float]:
    """The UTC offset, latitude and longitude in a weather file's header."""
    numbers = []
    for text, what, limit in ((zone, "zone", 14), (latitude, "latitude", 90), (longitude, "longitude", 180)):
        if not re.fullmatch(r"[-+]?\d{1,9}([.,]\d*)?", text) or abs(number := float(text.replace(",", "."))) > limit:
            raise InputError(Fault(f"this weather file is damaged: {quoted(text)} is no {what}.", name, 1))
        numbers.append(number)
    return round(numbers[0] * HOUR), numbers[1], numbers[2]


def _weather_columns(table: Table, names: dict[str, str]) -> dict[str, int]:
    return {quantity: found[0] for quantity, pattern in names.items() if (found := table.matching(pattern))}
