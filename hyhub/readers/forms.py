"""The mappings that a series can be written as."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from hyhub.errors import Fault, InputError, did_you_mean

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Position = Annotated[int, Field(strict=True, ge=1)]
DateOrder = Literal["dmy", "mdy", "ymd"]
Wanted = str | Number
Fill = Literal["interpolate", "previous", "zero"]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class FileSeries(Form):
    """One column of a CSV, TSV, xlsx or Parquet file, or of a known source's export."""

    file: str = Field(description="The file, relative to the case file that names it.")
    column: str | Position | None = Field(
        None, description="The column's header, or its number from 1. Not needed if the file has one column of values."
    )
    where: dict[str, Wanted | list[Wanted]] | None = Field(
        None, description="Takes only the rows with this value, or one of a list, in a column: `{Register: Import}`."
    )
    scale: Number = Field(1.0, description="Multiplies every value.")
    unit: str | None = Field(
        None, description="The column's unit, such as `MW` or `EUR/MWh`. On a flow, `kWh` means energy per row."
    )
    cumulative: Annotated[bool, Field(strict=True)] | None = Field(
        None, description="`true` takes the differences of a meter's running total. `false` says that it is none."
    )
    fill: Fill | None = Field(
        None, description="Fills gaps: `interpolate`, `previous` or `zero`. Without it, a gap is an error."
    )
    missing: list[Number] | Number | None = Field(None, description="Numbers that stand for a gap, such as `-999`.")
    stamps: Literal["start", "end"] | None = Field(
        None, description="Whether a stamp marks the `start` (the default) or the `end` of its interval."
    )
    timezone: str | None = Field(
        None, description="The file's clock, if it is not the case's: `UTC`, `Europe/Berlin` or `+01:00`."
    )
    step: str | None = Field(
        None, description="How long a row lasts: `15min`, or `uneven` for up to the next. By default, from the stamps."
    )
    typical_year: bool = Field(False, description="Lays the file's year over the case's, by month, day and time.")
    year: Position | None = Field(None, description="Takes only the rows of this year, from a file that holds several.")
    time_column: str | Position | list[str | Position] | Literal[False] | None = Field(
        None, description="The column of stamps, or `[date, time]`. With `false`, rows are taken in order."
    )
    date_order: DateOrder | None = Field(None, description="How `01/02/03` reads: `dmy`, `mdy` or `ymd`.")
    decimal: Literal[".", ","] | None = Field(None, description='The decimal mark: `"."` or `","`.')
    separator: Literal[",", ";", "|", "tab", "\t", "space"] | None = Field(
        None, description='What stands between columns: `","`, `";"`, `"|"`, `tab` or `space`.'
    )
    encoding: str | None = Field(None, description="The text encoding, such as `cp1252` or `gbk`.")
    header_line: Annotated[int, Field(strict=True, ge=0)] | None = Field(
        None, description="The line that holds the headers, from 1. `0` means that there are none."
    )
    sheet: str | Position | None = Field(
        None, description="A workbook's sheet, by name or number from 1. Needed if several hold data."
    )


class ScheduleEntry(Form):
    """A value, and the local times at which it holds."""

    value: Number | str = Field(description="A number, with or without a unit.")
    hours: Any = Field(None, description="`8-22` runs from 08:00 up to 22:00. Also `22-6`, `7:30-9`, or a list.")
    days: Any = Field(None, description="`mon-fri`, `sat`, or a list. A range includes both ends.")
    months: Any = Field(None, description="`11-3`, `jun-aug`, `7`, or a list. A range includes both ends.")
    dates: Any = Field(None, description="Single days such as holidays: `12-25` each year, `2024-04-01`, or a list.")


class ScheduleSeries(Form):
    """Values by local time of day, weekday and month."""

    schedule: list[ScheduleEntry] = Field(min_length=1, description="The entries. The first that matches wins.")
    unit: str | None = Field(None, description="The unit of the values that carry none.")
    scale: Number = Field(1.0, description="Multiplies every value.")


class WeatherSeries(Form):
    """One quantity of a weather file, laid over the case's year."""

    weather: str = Field(description="The weather file: EPW, TMY3, PVGIS TMY, NSRDB, SAM or SolarAnywhere.")
    column: Literal["temp_air", "ghi", "dni", "dhi", "wind_speed"] = Field(
        "temp_air", description="`temp_air` (°C), `ghi`, `dni`, `dhi` (W/m²) or `wind_speed` (m/s)."
    )
    scale: Number = Field(1.0, description="Multiplies every value.")
    fill: Fill | None = Field(None, description="Fills gaps: `interpolate`, `previous` or `zero`.")
    year: Position | None = Field(None, description="Takes only the rows of this year, from a file that holds several.")
    timezone: str | None = Field(None, description="The clock of the file's rows, if its header names the wrong one.")


class Pv(Form):
    """A fixed array of panels under the sky of a weather file."""

    weather: str = Field(description="The weather file: EPW, TMY3, PVGIS TMY, NSRDB, SAM or SolarAnywhere.")
    tilt: Number = Field(ge=0, le=90, description="Degrees from the horizontal.")
    azimuth: Number = Field(ge=0, le=360, description="Degrees clockwise from north: 90 faces east, 180 south.")
    losses: Number = Field(0.14, ge=0, lt=1, description="The share lost to dirt, wiring, mismatch and downtime.")
    inverter_efficiency: Number = Field(0.96, gt=0, le=1, description="AC power out over DC power in.")
    temperature_coefficient: Number = Field(
        -0.0037, ge=-0.02, le=0, description="The change in power, as a share, per kelvin of the cells above 25 °C."
    )
    albedo: Number = Field(0.2, ge=0, le=1, description="The share of light that the ground reflects.")
    fill: Fill | None = Field(None, description="Fills gaps in the weather: `interpolate`, `previous` or `zero`.")
    year: Position | None = Field(None, description="Takes only the rows of this year, from a file that holds several.")
    timezone: str | None = Field(None, description="The clock of the file's rows, if its header names the wrong one.")


class PvSeries(Form):
    """AC output in kW per kW of peak power."""

    pv: Pv = Field(description="The array and its weather.")


class Cop(Form):
    """An air-source heat pump that reaches a fixed share of the Carnot limit."""

    air: Any = Field(description="The outdoor temperature in °C: any series, such as `{weather: site.epw}`.")
    supply: Any = Field(description="The supply temperature in °C: any series.")
    carnot_share: Number = Field(0.45, gt=0, le=1, description="The COP over the Carnot COP.")
    max: Number = Field(7.0, ge=1, description="The highest COP, which holds when the air is nearly as warm.")


class CopSeries(Form):
    """Heat out per unit of electricity in."""

    cop: Cop = Field(description="The heat pump and its temperatures.")


SeriesForm = FileSeries | ScheduleSeries | WeatherSeries | PvSeries | CopSeries

FORMS: dict[str, type[BaseModel]] = {
    "file": FileSeries,
    "schedule": ScheduleSeries,
    "weather": WeatherSeries,
    "pv": PvSeries,
    "cop": CopSeries,
}
_NESTED: dict[str, type[BaseModel]] = {"schedule": ScheduleEntry, "pv": Pv, "cop": Cop}


def parse_form(raw: dict[Any, Any]) -> SeriesForm:
    """The form that a mapping is written in. Each fault's key is the sub-key that it is about."""
    kind = next((name for name in FORMS if name in raw), None)
    if kind is None:
        nearest = {str(key): did_you_mean(str(key), FORMS) for key in raw}
        hints = (Fault(f"unknown key '{key}'.{hint}", key=key) for key, hint in nearest.items() if hint)
        raise InputError(next(hints, Fault(f"a series written as a mapping needs one of: {', '.join(FORMS)}.")))
    try:
        form = FORMS[kind].model_validate(raw)
    except ValidationError as error:
        faults = {fault.key: fault for fault in (_fault(kind, dict(found)) for found in error.errors())}
        raise InputError(*faults.values()) from None
    assert isinstance(form, SeriesForm)
    return form


def _fault(kind: str, error: dict[str, Any]) -> Fault:
    place = list(error["loc"])
    depth = 0 if place[0] not in _NESTED or place[0] != kind else 2 if kind == "schedule" else 1
    model = _NESTED[kind] if len(place) > depth > 0 else FORMS[kind]
    place = place[: depth + 1]  # what follows names a member of a union, not a key
    key, name = ".".join(map(str, place)), str(place[-1])
    if error["type"] in ("extra_forbidden", "invalid_key"):
        hint = did_you_mean(name, model.model_fields) or f" The keys are: {', '.join(model.model_fields)}."
        return Fault(f"unknown key '{name}'.{hint}", key=key)
    if error["type"] == "model_type" or name not in model.model_fields:
        return Fault(f"must be a mapping with the keys {', '.join(_NESTED[kind].model_fields)}.", key=key)
    meaning = model.model_fields[name].description
    if error["type"] == "missing":
        return Fault(f"is required. {meaning}", key=key)
    reason = f" ({error['msg'].removeprefix('Input ')})" if "than" in error["type"] else ""
    return Fault(f"can't be {str(error['input'])[:60]!r}{reason}. {meaning}", key=key)
