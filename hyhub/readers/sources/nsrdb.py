"""NSRDB downloads and SAM's weather CSV: two rows about the site, then rows in standard time."""

from hyhub.readers.dates import HOUR
from hyhub.readers.grid import Grid, folded, is_empty, text_of
from hyhub.readers.layout import table_under
from hyhub.readers.source import Stamps
from hyhub.readers.sources.export import Export, Station, header_number, weather_columns
from hyhub.readers.stamps import Told, read_stamps
from hyhub.readers.table import Table
from hyhub.readers.time_columns import time_columns
from hyhub.readers.track import mixes_years, usual_step
from hyhub.readers.zones import fixed_zone

_WEATHER = {
    "temp_air": r"temperature|tdry|dry ?bulb( temp\w*)?|temp|ambient( temp\w*)?",
    "ghi": r"ghi|gh|global( horizontal( irradiance)?)?",
    "dni": r"dni|dn|beam|direct normal( irradiance)?",
    "dhi": r"dhi|df|diffuse( horizontal( irradiance)?)?",
    "wind_speed": r"wind ?speed|wspd",
}
_SITE = {"zone": ("time zone", "timezone", "tz"), "latitude": ("latitude", "lat")}
_SITE |= {"longitude": ("longitude", "long", "lon", "lng")}
_LIMITS = {"zone": 14, "latitude": 90, "longitude": 180}


def read(grid: Grid) -> Export | None:
    header = grid.find_row(r"(?=(.*,)?month,)(?=(.*,)?day,)(.*,)?hour(,|$)")
    labels = grid.find_row(r"(.*,)?lat(itude)?,")
    if (
        header is None
        or labels is None
        or len(above := [row for row in grid.rows[labels:header] if not is_empty(row)]) < 2
    ):
        return None
    about = dict(zip((folded(text_of(cell)) for cell in above[0]), map(text_of, above[1]), strict=False))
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
        found = read_stamps(table, columns, Told()).stamps
        assert found is not None
        return found

    first = as_written(table.take(range(min(len(table.lines), 30)))).wall
    step = usual_step(first) or HOUR
    measured_after = int(first[0] % step)  # an hourly row is stamped at half past
    counts_to_24 = "24" in table.sample(table.called("hour")[0])

    def stamps(table: Table) -> Stamps:
        written = as_written(table)
        return Stamps(
            written.wall - measured_after, standard=True, yearless=written.yearless or mixes_years(written.wall)
        )

    light = weather_columns(table, _WEATHER)
    name = about.get("city", "").strip("-") or about.get("location id", "")
    has_minutes = bool(table.called("minute")) and not counts_to_24
    return Export(
        table,
        "NSRDB" if about.get("source", "").upper().startswith("NSRDB") else "SAM",
        columns,
        stamps,
        ends=counts_to_24,
        zone=fixed_zone(round(hours * HOUR)),
        # A file in UTC that names no local zone says nothing of the site's clock.
        site_offset=round(local * HOUR) if local or abs(longitude) < 22.5 else None,
        units=dict.fromkeys(
            table.called(rf"(clearsky )?({_WEATHER['ghi']}|{_WEATHER['dni']}|{_WEATHER['dhi']})"), "W/m2"
        ),
        missing=(-999, -9999),
        station=Station(name, latitude, longitude, light, measured_after if has_minutes else None),
    )
