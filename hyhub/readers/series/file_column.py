"""Reads the column that a `file` series names, with its timestamps and stated units."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Floats
from hyhub.readers.alignment.resample import of_year
from hyhub.readers.files.cache import FileCache, refuse_keys
from hyhub.readers.forms import FileSeries
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import RawSeries, Stamps, StatedUnits
from hyhub.readers.tables.day_rows import day_columns
from hyhub.readers.tables.numbers import is_blank
from hyhub.readers.tables.selection import mixed_meters, where_advice, where_column
from hyhub.readers.tables.table import Table
from hyhub.readers.tables.values import column_numbers
from hyhub.readers.timestamps.dates import DAY, SECOND, date_within
from hyhub.readers.timestamps.timeline import Timeline, find_timeline
from hyhub.readers.timestamps.zones import parse_zone
from hyhub.readers.units.stated import unit_in_column, units_in_preamble

_STANDBY_SHARE = 0.05
"""Of the peak output."""


def read_column(files: FileCache, form: FileSeries, folder: Path) -> RawSeries:
    return files.once(("column", folder, repr(form)), lambda: of_year(_read_column(files, form, folder), form.year))


def without_standby_draw(series: RawSeries, scale: float) -> RawSeries:
    """Sets small negative values of an availability to 0: an inverter draws power at night."""
    output = np.nan_to_num(series.values * np.sign(scale))
    is_standby = (output < 0) & (-output <= _STANDBY_SHARE * output.max())
    if not is_standby.any():
        return series
    share = -output[is_standby].sum() / output[output > 0].sum()
    note = f"{is_standby.sum():,} values just below 0 are taken as 0. They are {share:.2%} of the output."
    return replace(series, values=np.where(is_standby, 0.0, series.values), notes=(*series.notes, note))


def _read_column(files: FileCache, form: FileSeries, folder: Path) -> RawSeries:
    parsed = files.file(form, folder)
    uneven = form.step == "uneven"
    step = _parse_step(form.step) if form.step and not uneven else None
    timeline = _timeline(files, parsed, form, step)
    column = _value_column(timeline, form)
    table, stamps, grid = timeline.table, timeline.stamps, timeline.table.grid
    _check_options(form, timeline)
    if table.doubtful_header and not isinstance(form.column, str):
        message = f"{quoted(table.label(column))} above this line may be a header or a spoilt value."
        raise table.fault(0, f"{message} Set `header_line`.")
    if (uneven or form.cumulative) and (advice := mixed_meters(table)):
        raise InputError(Fault(f"the file holds several series. {advice}", form.file))
    numbers, decimal, cell_unit = column_numbers(table, column, form.decimal, timeline.columns)
    missing = [*parsed.missing, *np.atleast_1d(form.missing if form.missing is not None else [])]
    values = np.where(np.isin(numbers.values, missing), np.nan, numbers.values)
    advice = timeline.where_advice or (where_advice(table, stamps, [*timeline.columns, column]) if stamps else "")
    bare = StatedUnits("kW", is_bare=True)
    units = bare if parsed.in_bare_units else _units(parsed, timeline, column, values, cell_unit, advice)
    guesses = {"encoding": grid.encoding, "separator": grid.separator}
    sheet_note = (f"Read from the sheet {quoted(grid.sheet)}.",) if grid.sheet else ()
    series = RawSeries(
        file=form.file,
        column=table.label(column),
        values=values,
        stamps=stamps,
        lines=table.lines,
        unreadable=numbers.unreadable,
        zone=parse_zone(form.timezone) if form.timezone else timeline.zone,
        site_offset=None if form.timezone else timeline.site_offset,
        named_clock=None if form.timezone else timeline.named_clock,
        title_date=None if stamps and stamps.dated else _title_date(table, column),
        step=step or _stated_step(stamps),
        uneven=uneven,
        ends=timeline.ends or (column in parsed.end_columns and form.stamps is None),
        starts=form.stamps == "start" or (form.stamps is None and parsed.ends is False),
        typical=form.typical_year or bool(stamps and stamps.yearless),
        cumulative=False if parsed.in_bare_units and form.cumulative is None else form.cumulative,
        units=units,
        provider=parsed.provider,
        where_advice=advice or mixed_meters(table),
        guesses=guesses | {"decimal": decimal, "date_order": timeline.date_order},
        notes=sheet_note + table.notes + timeline.notes,
        warnings=timeline.warnings,
    )
    if parsed.sparse and (filled := np.flatnonzero([not is_blank(cell) for cell in table.cells(column)])).size:
        return series.take(filled)
    return series


def _timeline(files: FileCache, parsed: ParsedFile, form: FileSeries, step: int | None) -> Timeline:
    """Cached per file; per column too if the table may have one row per day."""
    keys = {"where", "time_column", "date_order", "timezone", "stamps", "cumulative"}
    column = form.column if day_columns(parsed.table) else None
    asked = ("timeline", id(parsed), repr(form.model_dump(include=keys)), step, column)
    return files.once(asked, lambda: find_timeline(parsed, form, step))


def _check_options(form: FileSeries, timeline: Timeline) -> None:
    stamps = timeline.stamps
    if stamps is None:
        refuse_keys(form, ("stamps", "step") if form.step == "uneven" else ("stamps",), "has no stamps")
    if not (stamps and stamps.dated) and not form.typical_year:
        refuse_keys(form, ("timezone", "date_order"), "has no dates")
    if (form.typical_year or (stamps and stamps.yearless)) and (form.cumulative or form.step == "uneven"):
        key = "cumulative" if form.cumulative else "step"
        raise InputError(Fault("a typical year must have a value for each of its even intervals.", key=key))


def _parse_step(text: str) -> int:
    try:
        length = pd.Timedelta(text.replace("d", "D") if text.endswith("d") else text).value
    except (ValueError, OverflowError):
        length = 0
    if not SECOND <= length <= 366 * DAY:
        raise InputError(Fault(f"{quoted(text)} is not a length of time, such as 15min or 1h.", key="step"))
    return length


def _stated_step(stamps: Stamps | None) -> int | None:
    if stamps is not None and stamps.lengths is not None and not np.ptp(stamps.lengths):
        return int(stamps.lengths[0])
    return stamps.period if stamps else None


def _value_column(timeline: Timeline, form: FileSeries) -> int:
    table, stamps = timeline.table, timeline.columns
    if form.column is not None:
        column = table.find(form.column, "column")
        if column in stamps:
            message = f"{quoted(table.label(column))} holds the stamps of {form.file}. If not, set `time_column`."
            raise InputError(Fault(message, key="column"))
        return column
    picked_by = [] if timeline.by_day else [where_column(table, name) for name in form.where or {}]
    numeric = table.numeric_columns(stamps + picked_by)
    if len(numeric) != 1:
        listed = ", ".join(quoted(table.label(column)) for column in numeric[:40]) or "none"
        raise InputError(Fault(f"name a `column` of {form.file}. Those with numbers are: {listed}.", key="file"))
    if stamps and re.match(r"\d.*\d.*\d", table.headers[stamps[0]]):
        raise table.fault(0, "the line above this one is neither a header nor a row with a date that can be read.")
    return numeric[0]


def _title_date(table: Table, column: int) -> str | None:
    return next(filter(None, map(date_within, (table.headers[column], *table.statements))), None)


def _units(
    parsed: ParsedFile, timeline: Timeline, column: int, values: Floats, in_cells: str, advice: str
) -> StatedUnits:
    table = timeline.table
    own = parsed.units.get(column) or f"{table.headers[column]} {table.units[column]}".strip()
    name, has_value = table.headers[column], ~np.isnan(values)
    if timeline.by_day:
        table, layout = timeline.by_day
        column, has_value = layout.columns[0], np.ones(len(table.lines), dtype=bool)
    # Until `where` picks one series, the column of units may mix several.
    beside = "" if advice else unit_in_column(table, column, has_value)
    is_alone = len(timeline.table.numeric_columns(timeline.columns)) < 2
    return StatedUnits(own, in_cells, beside, units_in_preamble(table, name), is_alone, parsed.peak_kw)
