"""EPW weather files, read by pvlib. Those from PVGIS are in UTC, whatever zone their first line names."""

import csv
import datetime as dt
import io
import re
import warnings

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import PVLIB_ERRORS, ParsedFile, Station, header_number, import_pvlib
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.table import Grid, Kind, Row, Table
from hyhub.readers.timestamps.dates import HOUR, MINUTE
from hyhub.readers.timestamps.zones import fixed_zone, times_of

_HEADER_LINES = 8
_QUANTITIES = ("temp_air", "ghi", "dni", "dhi", "wind_speed")
_PVGIS_OFFSET = re.compile(r"Irradiance Time Offset \(h\): ?(-?\d(?:\.\d+)?)")


def is_epw(text: str) -> bool:
    return text[:10].upper().startswith(("LOCATION,", '"LOCATION"')) and bool(
        re.match(r'(?i)([^,\n]*,){8}[^,\n]*\d|.*\n("?design conditions|$)', text[:2000])
    )


def read(text: str, name: str) -> ParsedFile | None:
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
    latitude, longitude, hours = (
        header_number(f"{site[key]:f}", name, what, limit)
        for key, what, limit in (("latitude", "latitude", 90), ("longitude", "longitude", 180), ("TZ", "zone", 14))
    )
    rows: list[Row] = list(map(tuple, values.tolist()))
    numbers = [number for number, line in enumerate(lines, 1) if number > _HEADER_LINES and line.strip()]
    kinds: dict[str, Kind] = dict.fromkeys(_QUANTITIES, "number")

    stated = _PVGIS_OFFSET.search("\n".join(lines[:_HEADER_LINES]))
    from_pvgis = stated is not None or (site["city"], site["data_type"]) == ("unknown", "ECMWF/ERA")
    after = round(float(stated[1]) % 1 * 60) * MINUTE if stated else HOUR // 2
    stamps = Stamps(starts, standard=True, yearless=True, shifts=np.full(len(starts), after - HOUR // 2))
    columns = {quantity: column for column, quantity in enumerate(_QUANTITIES)}
    offset = round(hours * HOUR)
    return ParsedFile(
        Table.of(Grid(name, [], []), kinds, rows, numbers),
        "PVGIS EPW" if from_pvgis else "EPW",
        stamps=lambda table: stamps,
        ends=False,
        zone=dt.UTC if from_pvgis else fixed_zone(offset),
        site_offset=None if from_pvgis and abs(hours - longitude / 15) > 1.5 else offset,
        station=Station(str(site["city"]), latitude, longitude, columns, after),
    )
