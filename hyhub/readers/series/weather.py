"""Weather files, and what follows from them: PV output and a heat pump's COP."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Floats
from hyhub.readers.alignment.time_axis import usual_step
from hyhub.readers.forms import Cop, Pv
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import ParsedFile, Station, import_pvlib
from hyhub.readers.raw_series import RawSeries, Stamps, Times
from hyhub.readers.tables.values import column_numbers
from hyhub.readers.timestamps.dates import DAY, HOUR
from hyhub.readers.timestamps.zones import fixed_zone, index_of, is_utc, parse_zone, standard_offset

# The formats mark a gap with a number outside these: EPW with 99.9, 999 or 9999, TMY3 with -9900.
_PLAUSIBLE = {"temp_air": (-90, 70), "ghi": (0, 2000), "dni": (0, 2000), "dhi": (0, 2000), "wind_speed": (0, 120)}
_TEMPERATURES = {"air": (-90, 60), "supply": (0, 200)}
_ZERO_CELSIUS = 273.15
_MODULE_HEIGHT = 2.0  # metres
_WIND_SHEAR = 0.219  # the power law's exponent: Menicucci and Hall (SAND84-2530), as cited by pvlib
_MOST_HOURS_OFF_NOON = 0.75
_MOST_HOURS_APART = 2


@dataclass(frozen=True)
class Weather:
    parsed: ParsedFile
    station: Station
    stamps: Stamps
    """When each row starts, on the file's clock."""
    step: int
    offset: int
    """The UTC offset of the stamps."""
    site_offset: int | None

    def quantity(self, name: str) -> Floats:
        table = self.parsed.table
        column, decimal = self.station.columns.get(name), "." if table.grid.separator == "," else None
        if column is None or not any(table.texts(column)):
            message = f"this {self.parsed.provider} file has no {name}. Download one that has, or use `file`."
            raise InputError(Fault(message, table.grid.name))
        values = column_numbers(table, column, decimal, self.parsed.time_columns)[0].values
        low, high = _PLAUSIBLE[name]
        return np.where((values >= low) & (values <= high), values, np.nan)

    def series(self, column: str, values: Floats) -> RawSeries:
        zone, station, table = fixed_zone(self.offset), self.station, self.parsed.table
        return RawSeries(
            table.grid.name,
            column,
            values,
            self.stamps,
            table.lines,
            zone=zone,
            site_offset=self.site_offset,
            step=self.step,
            typical=True,
            provider=self.parsed.provider,
            notes=(f"Weather of {quoted(station.name)} at {station.latitude:g}, {station.longitude:g}, on {zone}.",),
        )

    @cached_property
    def instants(self) -> Times:
        """The time of each row's irradiance sample, in UTC."""
        after = self.station.measured_after
        return self.stamps.wall + (self.step // 2 if after is None else after) - self.offset

    @cached_property
    def sun(self) -> pd.DataFrame:
        times, place = index_of(self.instants).tz_localize("UTC"), (self.station.latitude, self.station.longitude)
        position: pd.DataFrame = import_pvlib().solarposition.get_solarposition(times, *place)
        return position


def read_weather(parsed: ParsedFile, timezone: str | None) -> Weather:
    assert parsed.station and parsed.stamps and parsed.zone
    stamps = parsed.stamps(parsed.table)
    step = usual_step(stamps.wall) or HOUR
    stamps = replace(stamps, wall=stamps.wall - step * bool(parsed.ends), standard=True)
    offset = standard_offset(parse_zone(timezone) if timezone else parsed.zone, int(stamps.wall[0]))
    weather = Weather(parsed, parsed.station, stamps, step, offset, None if timezone else parsed.site_offset)
    if "ghi" in parsed.station.columns:
        _check_noon(weather)
    return weather


def check_near_case(weather: Weather, start: pd.Timestamp) -> None:
    """Refuses a station whose standard time is far from the case's time zone."""
    if start.tz is None or is_utc(start.tz):
        return
    by_longitude = round(weather.station.longitude / 15) * HOUR
    site = by_longitude if weather.site_offset is None else weather.site_offset
    apart = abs((standard_offset(start.tz, start.value) - site + DAY // 2) % DAY - DAY // 2)
    if apart > (_MOST_HOURS_APART + (weather.site_offset is None)) * HOUR:
        message = (
            f"this weather is on {fixed_zone(site)} and the case on {start.tz}, so the sun would shine at the wrong "
            "hours. Use weather from near the site, or leave time.timezone out."
        )
        raise InputError(Fault(message, weather.parsed.table.grid.name))


def _check_noon(weather: Weather) -> None:
    """Over a year, daylight centres on solar noon. If it doesn't, the header names the wrong clock or place."""
    light = np.nan_to_num(weather.quantity("ghi"))
    if np.count_nonzero(light) * weather.step < 3000 * HOUR:
        return
    solar_time = weather.instants % DAY / DAY + weather.station.longitude / 360
    late = float(np.angle(np.sum(light * np.exp(2j * np.pi * (solar_time - 0.5))))) / (2 * np.pi) * 24
    if abs(late) > _MOST_HOURS_OFF_NOON:
        likely = fixed_zone(weather.offset + round(late) * HOUR) if abs(weather.offset / HOUR + late) < 15 else dt.UTC
        message = (
            f"the daylight peaks {abs(late):.1f} h {'after' if late > 0 else 'before'} the sun does at this longitude, "
            f"so the rows may not be on {fixed_zone(weather.offset)}. Say which clock they keep: timezone: {likely}."
        )
        raise InputError(Fault(message, weather.parsed.table.grid.name, 1))


def pv_output(weather: Weather, array: Pv) -> RawSeries:
    """Perez sky, reflection at the glass, Faiman cell temperature and the PVWatts power equation."""
    pvlib, given = import_pvlib(), {name: weather.quantity(name) for name in _PLAUSIBLE}
    zenith, azimuth = (weather.sun[angle].to_numpy() for angle in ("apparent_zenith", "azimuth"))
    with np.errstate(all="ignore"):
        light = pvlib.irradiance.get_total_irradiance(
            array.tilt,
            array.azimuth,
            zenith,
            azimuth,
            dni=given["dni"],
            ghi=given["ghi"],
            dhi=given["dhi"],
            dni_extra=pvlib.irradiance.get_extra_radiation(weather.sun.index).to_numpy(),
            airmass=pvlib.atmosphere.get_relative_airmass(np.minimum(zenith, 90)),
            albedo=array.albedo,
            model="perez",
        )
    direct = light["poa_direct"]
    diffuse = np.nan_to_num(light["poa_sky_diffuse"]) + light["poa_ground_diffuse"]  # Perez is 0/0 in the dark
    through_glass = pvlib.iam.physical(pvlib.irradiance.aoi(array.tilt, array.azimuth, zenith, azimuth))
    wind = given["wind_speed"] * (_MODULE_HEIGHT / weather.station.wind_height) ** _WIND_SHEAR
    cells = pvlib.temperature.faiman(direct + diffuse, given["temp_air"], wind)
    power = pvlib.pvsystem.pvwatts_dc(direct * through_glass + diffuse, cells, 1.0, array.temperature_coefficient)
    output = np.clip(power * (1 - array.losses) * array.inverter_efficiency, 0, 1)
    output = np.where(np.isnan(given["dhi"] + given["dni"]), np.nan, output)
    series = weather.series("pv", np.where(given["ghi"] == 0, 0.0, output))
    latitude = weather.station.latitude
    if array.tilt > 10 and abs(latitude) > 20 and np.cos(np.radians(array.azimuth)) * np.sign(latitude) > 0.7:
        return replace(series, warnings=("The panels face away from the equator: azimuth 0 is north.",))
    return series


def celsius(unit: str) -> float:
    if unit.casefold() not in ("°c", "c", "degc", "℃"):
        raise InputError(f"a temperature must be in °C, not {quoted(unit)}.")
    return 1.0


def carnot_cop(pump: Cop, air: Floats, supply: Floats) -> Floats:
    """COP = min(max, carnot_share × supply temperature in K / temperature lift)."""
    for (key, (low, high)), values in zip(_TEMPERATURES.items(), (air, supply), strict=True):
        if (odd := values[(values < low) | (values > high)]).size:
            raise InputError(Fault(f"{odd[0]:g} is outside {low} to {high} °C. Is it in °C?", key=f"cop.{key}"))
    lift = np.maximum(supply - air, 1e-9)
    return np.asarray(np.minimum(pump.carnot_share * (supply + _ZERO_CELSIUS) / lift, pump.max))
