"""EPW and TMY3 weather files, and what follows from them: PV output and a heat pump's COP."""

import csv
import datetime as dt
import io
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.horizon import Floats
from hyhub.cases.series.dates import DAY, HOUR
from hyhub.cases.series.files import quoted, read_bytes
from hyhub.cases.series.forms import Cop, Pv
from hyhub.cases.series.limits import MAX_WEATHER_BYTES
from hyhub.cases.series.source import Source, Stamps, Times
from hyhub.cases.series.zones import fixed_zone, index_of, is_utc, parse_zone, standard_offset, times_of
from hyhub.cases.text import decode

# Both formats mark a gap with a number outside these: EPW with 99.9, 999 or 9999, TMY3 with -9900.
_PLAUSIBLE = {"temp_air": (-90, 70), "ghi": (0, 2000), "dni": (0, 2000), "dhi": (0, 2000), "wind_speed": (0, 120)}
_TEMPERATURES = {"air": (-90, 60), "supply": (0, 200)}
_ZERO_CELSIUS = 273.15
_MOST_HOURS_OFF_NOON = 0.75
_MOST_HOURS_APART = 2


@dataclass(frozen=True)
class Weather:
    name: str
    station: str
    latitude: float
    longitude: float
    offset: int
    """Of the file's clock from UTC."""
    starts: Times
    """When each row's hour starts, on the file's clock."""
    lines: list[int]
    quantities: dict[str, Floats]

    def source(self, column: str, values: Floats) -> Source:
        zone = fixed_zone(self.offset)
        note = f"Weather of {quoted(self.station)} at {self.latitude:g}, {self.longitude:g}, on {zone}."
        stamps = Stamps(self.starts, standard=True)
        return Source(self.name, column, values, stamps, self.lines, zone=zone, step=HOUR, typical=True, notes=(note,))

    @cached_property
    def middles(self) -> pd.DatetimeIndex:
        return index_of(self.starts + HOUR // 2 - self.offset).tz_localize("UTC")

    @cached_property
    def sun(self) -> pd.DataFrame:
        position: pd.DataFrame = _pvlib().solarposition.get_solarposition(self.middles, self.latitude, self.longitude)
        return position


def read_weather(path: Path, name: str, timezone: str | None) -> Weather:
    text = decode(read_bytes(path, name, "weather", MAX_WEATHER_BYTES), name)
    lines = text.split("\n")
    is_epw = text.upper().startswith(("LOCATION,", '"LOCATION"'))
    if not is_epw and not (len(lines) > 1 and lines[1].lstrip('"').startswith("Date (MM/DD/YYYY)")):
        raise InputError(Fault("this is neither an EPW nor a TMY3 file. Name other tables with `file`.", name))
    pvlib, headers = _pvlib(), 8 if is_epw else 2
    try:
        # pvlib splits the first line at every comma, even one within the station's name.
        lines[0] = ",".join(cell.replace(",", " ") for cell in next(csv.reader(lines[:1])))
        with warnings.catch_warnings(action="ignore"):
            reader = pvlib.iotools.read_epw if is_epw else pvlib.iotools.read_tmy3
            table, site = reader(io.StringIO("\n".join(lines)))
        starts = times_of(table.index.tz_localize(None)) if is_epw else _tmy3_starts(table)
        quantities = {column: _plausible(table[column], *bounds) for column, bounds in _PLAUSIBLE.items()}
    except (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, csv.Error) as error:
        raise InputError(Fault(f"this weather file is damaged: {quoted(error)}.", name)) from None
    if not len(starts) or not (abs(site["latitude"]) <= 90 and abs(site["longitude"]) <= 180):
        raise InputError(Fault("this weather file has no rows, or no place on Earth.", name, 1))
    if len(np.unique(starts)) <= len(starts) / 2:
        raise InputError(Fault("this file has several rows an hour. Only hourly weather files can be read.", name))
    offset = standard_offset(parse_zone(timezone), int(starts[0])) if timezone else round(site["TZ"] * HOUR)
    numbers = [number for number, line in enumerate(lines, 1) if number > headers and line.strip()]
    station = str(site["city" if is_epw else "Name"])
    weather = Weather(name, station, site["latitude"], site["longitude"], offset, starts, numbers, quantities)
    _check_noon(weather)
    return weather


def on_case_clock(source: Source, start: pd.Timestamp, overridden: bool) -> Source:
    """A case with no zone keeps the weather's local standard time. One with a zone must be near the station."""
    if start.tz is None or source.zone is None:
        return source if overridden else replace(source, zone=None)
    apart = abs(standard_offset(start.tz, start.value) - standard_offset(source.zone, start.value))
    if apart > _MOST_HOURS_APART * HOUR and not is_utc(start.tz) and not overridden:
        raise source.fault(
            f"this weather is on {source.zone} and the case on {start.tz}, so the sun would shine at the wrong hours. "
            "Use weather from near the site, or leave time.timezone out."
        )
    return source


def _pvlib() -> Any:
    try:
        import pvlib
    except ImportError:
        raise InputError(
            "weather files need pvlib, from the weather extra. Install it with: pip install pvlib"
        ) from None
    return pvlib


def _tmy3_starts(table: pd.DataFrame) -> Times:
    """From the file's own columns: pvlib's index ends each hour, and moves the last one of a leap February."""
    days = pd.DatetimeIndex(pd.to_datetime(table["Date (MM/DD/YYYY)"], format="%m/%d/%Y"))
    hours = table["Time (HH:MM)"].str.split(":").str[0].to_numpy(np.int64)
    return np.asarray(times_of(days) + (hours - 1) * HOUR)


def _plausible(column: "pd.Series[Any]", low: float, high: float) -> Floats:
    values = pd.to_numeric(column, errors="coerce").to_numpy(float)
    return np.where((values >= low) & (values <= high), values, np.nan)


def _check_noon(weather: Weather) -> None:
    """Over a year, daylight centres on solar noon. If it doesn't, the header names the wrong clock or place."""
    light = np.nan_to_num(weather.quantities["ghi"])
    if np.count_nonzero(light) < 3000:
        return
    solar_time = (weather.starts + HOUR // 2 - weather.offset) % DAY / DAY + weather.longitude / 360
    late = float(np.angle(np.sum(light * np.exp(2j * np.pi * (solar_time - 0.5))))) / (2 * np.pi) * 24
    if abs(late) > _MOST_HOURS_OFF_NOON:
        likely = fixed_zone(weather.offset + round(late) * HOUR) if abs(weather.offset / HOUR + late) < 15 else dt.UTC
        message = (
            f"the daylight peaks {abs(late):.1f} h {'after' if late > 0 else 'before'} the sun does at this longitude, "
            f"so the rows may not be on {fixed_zone(weather.offset)}. Say which clock they keep: timezone: {likely}."
        )
        raise InputError(Fault(message, weather.name, 1))


def pv_source(weather: Weather, array: Pv) -> Source:
    """Perez sky, reflection at the glass, Faiman cell temperature and the PVWatts power equation, at mid-hour."""
    pvlib, given = _pvlib(), weather.quantities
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
            dni_extra=pvlib.irradiance.get_extra_radiation(weather.middles).to_numpy(),
            airmass=pvlib.atmosphere.get_relative_airmass(np.minimum(zenith, 90)),
            albedo=array.albedo,
            model="perez",
        )
    direct = light["poa_direct"]
    diffuse = np.nan_to_num(light["poa_sky_diffuse"]) + light["poa_ground_diffuse"]  # Perez is 0/0 in the dark
    through_glass = pvlib.iam.physical(pvlib.irradiance.aoi(array.tilt, array.azimuth, zenith, azimuth))
    cells = pvlib.temperature.faiman(direct + diffuse, given["temp_air"], given["wind_speed"])
    power = pvlib.pvsystem.pvwatts_dc(direct * through_glass + diffuse, cells, 1.0, array.temperature_coefficient)
    output = np.clip(power * (1 - array.losses) * array.inverter_efficiency, 0, 1)
    output = np.where(np.isnan(given["dhi"] + given["dni"]), np.nan, output)
    source = weather.source("pv", np.where(given["ghi"] == 0, 0.0, output))
    if (
        array.tilt > 10
        and abs(weather.latitude) > 20
        and np.cos(np.radians(array.azimuth)) * np.sign(weather.latitude) > 0.7
    ):
        return replace(source, notes=(*source.notes, "The panels face away from the equator: azimuth 0 is north."))
    return source


def celsius(unit: str) -> float:
    if unit.casefold() not in ("°c", "c", "degc", "℃"):
        raise InputError(f"a temperature must be in °C, not {quoted(unit)}.")
    return 1.0


def carnot_cop(pump: Cop, air: Floats, supply: Floats) -> Floats:
    """share × supply temperature in kelvin / lift, up to the pump's highest."""
    for (key, (low, high)), values in zip(_TEMPERATURES.items(), (air, supply), strict=True):
        if (odd := values[(values < low) | (values > high)]).size:
            raise InputError(Fault(f"{odd[0]:g} is outside {low} to {high} °C. Is it in °C?", key=f"cop.{key}"))
    lift = np.maximum(supply - air, 1e-9)
    return np.asarray(np.minimum(pump.carnot_share * (supply + _ZERO_CELSIUS) / lift, pump.max))
