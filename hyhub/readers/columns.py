"""The column of a file that a series names."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Floats
from hyhub.readers.dates import DAY, SECOND, date_within
from hyhub.readers.exports import Exports, refuse_keys
from hyhub.readers.files import Memo, quoted
from hyhub.readers.forms import FileSeries
from hyhub.readers.numbers import is_blank
from hyhub.readers.shapes.day_rows import day_columns
from hyhub.readers.shapes.selection import how_to_pick, mixed_meters, where_column
from hyhub.readers.source import Source, Stamps, StatedUnits
from hyhub.readers.sources.export import Export
from hyhub.readers.stated_units import unit_in_column, units_in_preamble
from hyhub.readers.table import Table
from hyhub.readers.timeline import Timeline, find_timeline
from hyhub.readers.values import column_numbers
from hyhub.readers.zones import parse_zone


class Columns:
    def __init__(self, exports: Exports) -> None:
        self._exports = exports
        self._memo = Memo()

    def source(self, form: FileSeries, folder: Path) -> Source:
        return self._memo.get(("source", folder, repr(form)), lambda: self._source(form, folder))

    def _source(self, form: FileSeries, folder: Path) -> Source:
        export = self._exports.file(form, folder)
        uneven = form.step == "uneven"
        step = _duration(form.step) if form.step and not uneven else None
        timeline = self._timeline(export, form, step)
        column = _value_column(timeline, form)
        if export.sparse:
            timeline = _without_blank_rows(timeline, column)
        table, stamps, grid = timeline.table, timeline.stamps, timeline.table.grid
        _check_options(form, timeline)
        if table.doubtful_header and not isinstance(form.column, str):
            message = f"{quoted(table.label(column))} above this line may be a header or a spoilt value."
            raise table.fault(0, f"{message} Set `header_line`.")
        if (uneven or form.cumulative) and (advice := mixed_meters(table)):
            raise InputError(Fault(f"the file holds several series. {advice}", form.file))
        numbers, decimal, cell_unit = column_numbers(table, column, form.decimal, timeline.columns)
        missing = [*export.missing, *np.atleast_1d(form.missing if form.missing is not None else [])]
        values = np.where(np.isin(numbers.values, missing), np.nan, numbers.values)
        advice = timeline.how_to_pick or (how_to_pick(table, stamps, [*timeline.columns, column]) if stamps else "")
        return Source(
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
            ends=timeline.ends,
            typical=form.typical_year or bool(stamps and stamps.yearless),
            cumulative=False if export.as_solved and form.cumulative is None else form.cumulative,
            units=StatedUnits() if export.as_solved else _units(export, timeline, column, values, cell_unit, advice),
            origin=export.source,
            how_to_pick=advice or mixed_meters(table),
            guesses={
                "encoding": grid.encoding,
                "separator": grid.separator,
                "decimal": decimal,
                "date_order": timeline.date_order,
            },
            notes=((f"Read from the sheet {quoted(grid.sheet)}.",) if grid.sheet else ())
            + table.notes
            + timeline.notes,
            warnings=timeline.warnings,
        )

    def _timeline(self, export: Export, form: FileSeries, step: int | None) -> Timeline:
        """Shared by the columns of a file, unless it may have one row a day."""
        keys = {"where", "time_column", "date_order", "timezone", "stamps", "cumulative"}
        column = form.column if day_columns(export.table) else None
        asked = ("timeline", id(export), repr(form.model_dump(include=keys)), step, column)
        return self._memo.get(asked, lambda: find_timeline(export, form, step))


def _check_options(form: FileSeries, timeline: Timeline) -> None:
    stamps = timeline.stamps
    if stamps is None:
        refuse_keys(form, ("stamps", "step") if form.step == "uneven" else ("stamps",), "has no stamps")
    if not (stamps and stamps.dated) and not form.typical_year:
        refuse_keys(form, ("timezone", "date_order"), "has no dates")
    if (form.typical_year or (stamps and stamps.yearless)) and (form.cumulative or form.step == "uneven"):
        key = "cumulative" if form.cumulative else "step"
        raise InputError(Fault("a typical year must have a value for each of its even intervals.", key=key))


def _duration(text: str) -> int:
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
    numeric = [c for c, kind in enumerate(table.kinds) if kind == "number" and c not in stamps + picked_by]
    if len(numeric) != 1:
        listed = ", ".join(quoted(table.label(column)) for column in numeric[:40]) or "none"
        raise InputError(Fault(f"name a `column` of {form.file}. Those with numbers are: {listed}.", key="file"))
    if stamps and re.match(r"\d.*\d.*\d", table.headers[stamps[0]]):
        raise table.fault(0, "the line above this one is neither a header nor a row with a date that can be read.")
    return numeric[0]


def _title_date(table: Table, column: int) -> str | None:
    return next(filter(None, map(date_within, (table.headers[column], *table.statements))), None)


def _without_blank_rows(timeline: Timeline, column: int) -> Timeline:
    rows = np.flatnonzero([not is_blank(cell) for cell in timeline.table.cells(column)])
    if not rows.size:
        return timeline
    return replace(
        timeline, table=timeline.table.take(rows.tolist()), stamps=timeline.stamps and timeline.stamps.take(rows)
    )


def _units(export: Export, timeline: Timeline, column: int, values: Floats, in_cells: str, advice: str) -> StatedUnits:
    table = timeline.table
    own = export.units.get(column) or f"{table.headers[column]} {table.units[column]}".strip()
    name, has_value = table.headers[column], ~np.isnan(values)
    if timeline.by_day:
        table, layout = timeline.by_day
        column, has_value = layout.columns[0], np.ones(len(table.lines), dtype=bool)
    # While several series are mixed, so may their units be.
    beside = "" if advice else unit_in_column(table, column, has_value)
    is_alone = (
        len([c for c, kind in enumerate(timeline.table.kinds) if kind == "number" and c not in timeline.columns]) < 2
    )
    return StatedUnits(own, in_cells, beside, units_in_preamble(table, name), is_alone, export.peak_kw)
