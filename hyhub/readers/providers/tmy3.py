"""TMY3, and SolarAnywhere's two formats, which share its first line. Stamps end their interval, in standard time."""

from hyhub.readers.alignment.time_axis import mixes_years, usual_step
from hyhub.readers.providers.parsed_file import ParsedFile, Station, header_number, weather_columns
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Table, is_empty, text_at, text_of
from hyhub.readers.timestamps.dates import HOUR
from hyhub.readers.timestamps.parsing import wall_times
from hyhub.readers.timestamps.zones import fixed_zone

_WEATHER = {
    "temp_air": r"dry-bulb \(c\)|ambient ?temperature.*",
    "ghi": r"ghi \(w.*|global horizontal.*",
    "dni": r"dni \(w.*|direct normal.*",
    "dhi": r"dhi \(w.*|diffuse horizontal.*",
    "wind_speed": r"(wspd|wind ?speed) \(m/s\)",
}


def read(grid: Grid) -> ParsedFile | None:
    header = grid.find_row(r"date \(mm/dd/yyyy\),time \(hh:mm\),|observationtime\((lst|gmt|utc)\),")
    site = next((row for row in reversed(grid.rows[: header or 0]) if not is_empty(row)), ())
    if header is None or len(site) < 7:
        return None
    table = table_under(grid, header)
    columns = [0, 1] if table.names[0].startswith("date") else [0]
    hours, latitude, longitude = (
        header_number(text_at(site, column), grid.name, what, limit)
        for column, what, limit in ((3, "zone", 14), (4, "latitude", 90), (5, "longitude", 180))
    )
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
    offset = round(hours * HOUR)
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
        station=Station(text_at(site, 1), latitude, longitude, weather_columns(table, _WEATHER)),
    )
