"""NSRDB downloads and SAM's weather CSV: two rows about the site, then rows in standard time."""

from hyhub.readers.alignment.time_axis import mixes_years, usual_step
from hyhub.readers.providers.parsed_file import ParsedFile, Station, header_number, weather_columns
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Table, is_empty, normalized, text_of
from hyhub.readers.timestamps.columns import time_columns
from hyhub.readers.timestamps.dates import HOUR
from hyhub.readers.timestamps.parsing import StampOptions, read_stamps
from hyhub.readers.timestamps.zones import fixed_zone

_WEATHER = {
    "temp_air": r"temperature|tdry|dry ?bulb( temp\w*)?|temp|ambient( temp\w*)?",
    "ghi": r"ghi|gh|global( horizontal( irradiance)?)?",
    "dni": r"dni|dn|beam|direct normal( irradiance)?",
    "dhi": r"dhi|df|diffuse( horizontal( irradiance)?)?",
    "wind_speed": r"wind ?speed|wspd",
}
_IRRADIANCE = rf"(clearsky )?({_WEATHER['ghi']}|{_WEATHER['dni']}|{_WEATHER['dhi']})"
_SITE = {"zone": ("time zone", "timezone", "tz"), "latitude": ("latitude", "lat")}
_SITE |= {"longitude": ("longitude", "long", "lon", "lng")}
_LIMITS = {"zone": 14, "latitude": 90, "longitude": 180}


def read(grid: Grid) -> ParsedFile | None:
    header = grid.find_row(r"(?=(.*,)?month,)(?=(.*,)?day,)(.*,)?hour(,|$)")
    labels = grid.find_row(r"(.*,)?lat(itude)?,")
    above = [row for row in grid.rows[labels or 0 : header or 0] if not is_empty(row)]
    if header is None or labels is None or len(above) < 2:
        return None
    about = dict(zip((normalized(text_of(cell)) for cell in above[0]), map(text_of, above[1]), strict=False))
    site = {what: about[name] for what, names in _SITE.items() for name in names if name in about}
    if len(site) < len(_SITE):
        return None
    hours, latitude, longitude = (header_number(site[what], grid.name, what, _LIMITS[what]) for what in _SITE)
    local = header_number(about.get("local time zone") or site["zone"], grid.name, "zone", _LIMITS["zone"])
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

    def stamps(table: Table) -> Stamps:
        written = as_written(table)
        return Stamps(
            written.wall - measured_after, standard=True, yearless=written.yearless or mixes_years(written.wall)
        )

    quantities = weather_columns(table, _WEATHER)
    name = about.get("city", "").strip("-") or about.get("location id", "")
    has_minutes = bool(table.matching("minute")) and not counts_to_24
    return ParsedFile(
        table,
        "NSRDB" if about.get("source", "").upper().startswith("NSRDB") else "SAM",
        columns,
        stamps,
        ends=counts_to_24,
        zone=fixed_zone(round(hours * HOUR)),
        # A file in UTC that names no local zone says nothing of the site's clock.
        site_offset=round(local * HOUR) if local or abs(longitude) < 22.5 else None,
        units=dict.fromkeys(table.matching(_IRRADIANCE), "W/m2"),
        missing=(-999, -9999),
        station=Station(name, latitude, longitude, quantities, measured_after if has_minutes else None),
    )
