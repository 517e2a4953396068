"""Any series, as one finite number per step."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Floats, Horizon
from hyhub.readers.columns import Columns
from hyhub.readers.exports import Exports
from hyhub.readers.files import Memo, under
from hyhub.readers.forms import (
    FORMS,
    Cop,
    CopSeries,
    FileSeries,
    Pv,
    PvSeries,
    ScheduleSeries,
    WeatherSeries,
    parse_form,
)
from hyhub.readers.plain import is_listed, plain_series, stamped
from hyhub.readers.quantities import Convert, row_factor
from hyhub.readers.reading import Reading, describe
from hyhub.readers.resample import lay
from hyhub.readers.schedule import scheduled
from hyhub.readers.span import Clues, infer_horizon, infer_zone
from hyhub.readers.stated_clock import check_named_clock
from hyhub.readers.stated_units import check_total, check_unit
from hyhub.readers.unit_names import FAHRENHEIT
from hyhub.readers.weather import carnot_cop, celsius, check_near_case, pv_source, read_weather
from hyhub.readers.zones import parse_zone


def is_series(raw: object) -> bool:
    """Whether a value is a pandas Series, an array, or a mapping in one of the `FORMS`."""
    return isinstance(raw, pd.Series | np.ndarray) or (isinstance(raw, Mapping) and any(key in raw for key in FORMS))


class SeriesReader:
    """Reads the series of one case. Each file is read once, however many columns are used."""

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self._exports = Exports()
        self._columns = Columns(self._exports)
        self._ends_with_its_data = False
        self._memo = Memo()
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
        """Fills in what `time` left out. Each source is a series as written, with the folder of its paths.

        `by_local_clock` names anything else in the case that can't do with a made-up date or with UTC.
        """
        self._ends_with_its_data = steps is None
        clues = Clues(local=by_local_clock)
        if start is None or step is None or steps is None or timezone is None:
            for raw, folder in sources:
                self._gather(raw, folder, clues)
        zone = parse_zone(timezone) if timezone else infer_zone(clues, start)
        if zone is not None and not timezone:
            self._zone_note = (f"The case names no time.timezone, so local time is taken to be {zone}.",)
        return infer_horizon(start, step, steps, zone, clues)

    def read(
        self, raw: object, folder: Path, horizon: Horizon, convert: Convert, key: str, flow: bool = False
    ) -> Floats:
        """One value a step, in the bare unit of `key`. `flow` says that this unit is kW."""
        with np.errstate(over="ignore", invalid="ignore"):
            if isinstance(raw, Mapping):
                values = self._form(dict(raw), folder, horizon, convert, key, flow)
            else:
                values = plain_series(raw, horizon, convert)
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
                return scheduled(form, horizon, convert)
            case WeatherSeries() as form:
                return self._from_weather(form, folder, horizon, key)
            case PvSeries(pv=array):
                with under("pv"):
                    return self._from_weather(array, folder, horizon, key)
            case CopSeries(cop=pump):
                return self._cop(pump, folder, horizon, key)

    def _file(self, form: FileSeries, folder: Path, horizon: Horizon, convert: Convert, key: str, flow: bool) -> Floats:
        in_fahrenheit = convert is celsius and form.unit in FAHRENHEIT
        factor, per_interval = (1 / 1.8, False) if in_fahrenheit else row_factor(form.unit, convert)
        source = self._columns.source(form, folder)
        if in_fahrenheit:
            source = replace(source, values=source.values - 32)
        warnings = check_named_clock(source, horizon) + check_total(source, form, per_interval, flow)
        laid = lay(source, horizon, form.fill, per_interval)
        warnings += check_unit(source, form, laid.lengths, convert, flow)
        laid = replace(laid, values=laid.values * (factor * form.scale))
        source = replace(source, notes=source.notes + self._zone_note, warnings=source.warnings + warnings)
        self.readings.append(describe(key, source, laid, horizon, flow, self._ends_with_its_data))
        return laid.values

    def _cop(self, pump: Cop, folder: Path, horizon: Horizon, key: str) -> Floats:
        temperatures = []
        for name, raw in (("air", pump.air), ("supply", pump.supply)):
            with under(f"cop.{name}"):
                temperatures.append(self.read(raw, folder, horizon, celsius, f"{key}.cop.{name}"))
        return carnot_cop(pump, *temperatures)

    def _from_weather(self, form: WeatherSeries | Pv, folder: Path, horizon: Horizon, key: str) -> Floats:
        export = self._exports.weather(form.weather, folder)
        weather = self._memo.get((id(export), form.timezone), lambda: read_weather(export, form.timezone))
        if form.timezone is None:
            check_near_case(weather, horizon.start)
        if isinstance(form, Pv):
            source = pv_source(weather, form)
        else:
            source = weather.source(form.column, weather.quantity(form.column) * form.scale)
        laid = lay(source, horizon, form.fill)
        self.readings.append(describe(key, source, laid, horizon, flow=False))
        return laid.values

    def _gather(self, raw: object, folder: Path, clues: Clues) -> None:
        """Adds what one series says about time. Its faults count only if the horizon depends on the series."""
        try:
            if source := stamped(raw):
                clues.sources.append(source)
            elif is_listed(raw):
                clues.lengths.append(np.shape(raw)[0] if isinstance(raw, np.ndarray) else len(raw))  # type: ignore[arg-type]
            elif isinstance(raw, Mapping):
                self._gather_form(dict(raw), folder, clues)
        except InputError as error:
            clues.faults += [replace(fault, key=None) for fault in error.faults]

    def _gather_form(self, raw: dict[object, object], folder: Path, clues: Clues) -> None:
        match parse_form(raw):
            case FileSeries() as form:
                source = self._columns.source(form, folder)
                clues.sources.append(source)
                if form.typical_year:
                    clues.local = clues.local or f"the typical year in {form.file}"
            case ScheduleSeries():
                clues.local = clues.local or "a schedule"
            case WeatherSeries(weather=name) | PvSeries(pv=Pv(weather=name)):
                clues.local = clues.local or f"the weather in {name}"
            case CopSeries(cop=pump):
                self._gather(pump.air, folder, clues)
                self._gather(pump.supply, folder, clues)
