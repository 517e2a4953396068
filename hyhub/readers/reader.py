"""Reads a series in any form into one finite number per step."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Floats, Horizon
from hyhub.readers.alignment.horizon import HorizonHints, infer_horizon, infer_zone
from hyhub.readers.alignment.resample import of_year, resample
from hyhub.readers.files.cache import FileCache
from hyhub.readers.forms import Cop, CopSeries, FileSeries, Pv, PvSeries, ScheduleSeries, WeatherSeries, parse_form
from hyhub.readers.messages import faults_under
from hyhub.readers.reading import Reading, describe
from hyhub.readers.series.file_column import read_column, without_standby_draw
from hyhub.readers.series.inline import from_pandas, inline_series, is_sequence
from hyhub.readers.series.schedule import scheduled
from hyhub.readers.series.weather import carnot_cop, celsius, check_near_case, pv_output, read_weather
from hyhub.readers.timestamps.stated_clock import check_clock
from hyhub.readers.timestamps.zones import parse_zone
from hyhub.readers.units.names import FAHRENHEIT
from hyhub.readers.units.quantities import Convert, row_factor
from hyhub.readers.units.stated import check_total, check_unit, is_mass


class SeriesReader:
    """Reads the series of one case. Each file is read once, however many columns are used."""

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self._files = FileCache()
        self._steps_from_data = False
        self._zone_note: tuple[str, ...] = ()

    def horizon(
        self,
        start: pd.Timestamp | None,
        step: pd.Timedelta | None,
        steps: int | None,
        timezone: str | None,
        sources: list[tuple[object, Path]],
        by_local_clock: str | None = None,
    ) -> Horizon:
        """Fills in what `time` left out. `sources` are the series as written, each with its base folder.

        `by_local_clock` names any other part of the case that needs the real date and local time.
        """
        self._steps_from_data = steps is None
        hints = HorizonHints(local=by_local_clock)
        if start is None or step is None or steps is None or timezone is None:
            for raw, folder in sources:
                self._collect_hints(raw, folder, hints)
        zone = parse_zone(timezone) if timezone else infer_zone(hints, start)
        if zone is not None and not timezone:
            self._zone_note = (f"The case names no time.timezone, so local time is taken to be {zone}.",)
        return infer_horizon(start, step, steps, zone, hints)

    def read(
        self, raw: object, folder: Path, horizon: Horizon, convert: Convert, key: str, flow: bool = False
    ) -> Floats:
        """One value a step, in the bare unit of `key`. `flow` says that this unit is kW."""
        with np.errstate(over="ignore", invalid="ignore"):
            if isinstance(raw, Mapping):
                values = self._form(dict(raw), folder, horizon, convert, key, flow)
            else:
                values = inline_series(raw, horizon, convert)
        if not np.isfinite(values).all():
            raise InputError("its values are too large to work with.")
        return values

    def _form(
        self, raw: dict[object, object], folder: Path, horizon: Horizon, convert: Convert, key: str, flow: bool
    ) -> Floats:
        match parse_form(raw):
            case FileSeries() as form:
                return self._file(form, folder, horizon, convert, key, flow)
            case ScheduleSeries() as form:
                return np.concatenate([scheduled(form, piece, convert) for piece in horizon.named_pieces().values()])
            case WeatherSeries() as form:
                return self._from_weather(form, folder, horizon, key)
            case PvSeries(pv=array):
                with faults_under("pv"):
                    return self._from_weather(array, folder, horizon, key)
            case CopSeries(cop=pump):
                return self._cop(pump, folder, horizon, key)

    def _file(self, form: FileSeries, folder: Path, horizon: Horizon, convert: Convert, key: str, flow: bool) -> Floats:
        in_fahrenheit = convert is celsius and form.unit in FAHRENHEIT
        factor, per_interval = (1 / 1.8, False) if in_fahrenheit else row_factor(form.unit, convert)
        series = read_column(self._files, form, folder)
        if in_fahrenheit:
            series = replace(series, values=series.values - 32)
        if key.endswith(".availability"):
            series = without_standby_draw(series, form.scale)
        warnings = check_clock(series, horizon) + check_total(series, form, per_interval, flow)
        resampled = resample(series, horizon, form.fill, per_interval)
        warnings += check_unit(series, form, resampled.lengths, convert, flow)
        resampled = replace(resampled, values=resampled.values * (factor * form.scale))
        series = replace(series, notes=series.notes + self._zone_note, warnings=series.warnings + warnings)
        reading = describe(key, series, resampled, horizon, flow, self._steps_from_data)
        self.readings.append(replace(reading, is_mass=flow and is_mass(convert)))
        return resampled.values

    def _cop(self, pump: Cop, folder: Path, horizon: Horizon, key: str) -> Floats:
        temperatures = []
        for name, raw in (("air", pump.air), ("supply", pump.supply)):
            with faults_under(f"cop.{name}"):
                temperatures.append(self.read(raw, folder, horizon, celsius, f"{key}.cop.{name}"))
        return carnot_cop(pump, *temperatures)

    def _from_weather(self, form: WeatherSeries | Pv, folder: Path, horizon: Horizon, key: str) -> Floats:
        parsed = self._files.weather(form.weather, folder)
        weather = self._files.once(("station", id(parsed), form.timezone), lambda: read_weather(parsed, form.timezone))
        if form.timezone is None:
            check_near_case(weather, horizon.start)
        if isinstance(form, Pv):
            series = pv_output(weather, form)
        else:
            series = weather.series(form.column, weather.quantity(form.column) * form.scale)
        series = of_year(series, form.year)
        resampled = resample(series, horizon, form.fill)
        self.readings.append(describe(key, series, resampled, horizon, flow=False))
        return resampled.values

    def _collect_hints(self, raw: object, folder: Path, hints: HorizonHints) -> None:
        """Adds one series to the hints. Its errors are raised only if the horizon must be inferred."""
        try:
            if series := from_pandas(raw):
                hints.series.append(series)
            elif is_sequence(raw):
                hints.lengths.append(np.shape(raw)[0] if isinstance(raw, np.ndarray) else len(raw))  # type: ignore[arg-type]
            elif isinstance(raw, Mapping):
                self._collect_form_hints(dict(raw), folder, hints)
        except InputError as error:
            hints.faults += [replace(fault, key=None) for fault in error.faults]

    def _collect_form_hints(self, raw: dict[object, object], folder: Path, hints: HorizonHints) -> None:
        match parse_form(raw):
            case FileSeries() as form:
                series = read_column(self._files, form, folder)
                hints.series.append(series)
                if form.typical_year:
                    hints.local = hints.local or f"the typical year in {form.file}"
            case ScheduleSeries():
                hints.local = hints.local or "a schedule"
            case WeatherSeries(weather=name) | PvSeries(pv=Pv(weather=name)):
                hints.local = hints.local or f"the weather in {name}"
            case CopSeries(cop=pump):
                self._collect_hints(pump.air, folder, hints)
                self._collect_hints(pump.supply, folder, hints)
