"""The rows that a series uses, with their stamps and their clock."""

import datetime as dt
from dataclasses import dataclass, field, replace

from hyhub.errors import Fault, InputError
from hyhub.readers.dates import DAY
from hyhub.readers.files import quoted
from hyhub.readers.forms import FileSeries
from hyhub.readers.shapes.day_rows import DayColumns, day_columns, one_row_an_interval
from hyhub.readers.shapes.selection import how_to_pick, pick_rows
from hyhub.readers.source import NamedClock, Stamps
from hyhub.readers.sources.export import Export
from hyhub.readers.stamps import Found, Told, read_stamps
from hyhub.readers.stated_clock import stated_clock, states_ends
from hyhub.readers.table import Table
from hyhub.readers.time_columns import date_like_columns, named_as_ends, time_columns
from hyhub.readers.track import usual_step


@dataclass(frozen=True)
class Timeline:
    table: Table
    stamps: Stamps | None = None
    columns: list[int] = field(default_factory=list)
    """Those that hold the stamps."""
    date_order: str | None = None
    ends: bool = False
    zone: dt.tzinfo | None = None
    site_offset: int | None = None
    named_clock: NamedClock | None = None
    by_day: tuple[Table, DayColumns] | None = None
    """The table as it was, if it had one row a day."""
    how_to_pick: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def find_timeline(export: Export, form: FileSeries, step: int | None) -> Timeline:
    table = pick_rows(export.table, form.where or {})
    if form.time_column is False:
        return _without_dates(Timeline(table))
    wanted = form.time_column if isinstance(form.time_column, list) else [form.time_column]
    named = [table.find(name, "time_column") for name in wanted if name is not None]
    told = Told(form.date_order, form.timezone is not None, form.stamps == "end", step)
    is_reordered = export.date_order is not None and form.date_order not in (None, export.date_order)
    if export.source and set(named) <= set(export.time_columns) and not (is_reordered and export.stamps):
        return _of_known_source(export, table, form, told)
    layout = day_columns(table)
    if layout and (timeline := _by_day(table, layout, named, form, told)):
        return timeline
    columns = named or time_columns(table)
    found = read_stamps(table, columns, told) if columns else Found(None)
    timeline = Timeline(table, found.stamps, columns, found.date_order)
    if found.stamps is None:
        return _without_dates(timeline)
    timeline = _with_ends(timeline, found, form)
    return _with_stated_clock(timeline, table, columns) if found.stamps.dated else _without_dates(timeline)


def _of_known_source(export: Export, table: Table, form: FileSeries, told: Told) -> Timeline:
    columns = list(export.time_columns)
    if export.stamps:
        found = Found(export.stamps(table))
    else:
        found = read_stamps(table, columns, replace(told, usual_order=export.date_order))
    ends = bool(export.ends) if form.stamps is None else form.stamps == "end"
    warnings = export.warnings(table)
    if ends != export.ends:
        warnings += (f"{export.source} stamps its rows otherwise than stamps: {form.stamps} says. Leave that key out.",)
    has_offsets = found.stamps is not None and found.stamps.offsets is not None
    zone, site_offset = (None, None) if has_offsets and not export.stamps else (export.zone, export.site_offset)
    return Timeline(
        table, found.stamps, columns, found.date_order, ends, zone, site_offset, notes=export.notes, warnings=warnings
    )


def _by_day(table: Table, layout: DayColumns, named: list[int], form: FileSeries, told: Told) -> Timeline | None:
    """None unless each row is a day, and the series is about all its intervals."""
    kinds = ["blank" if column in layout.columns else kind for column, kind in enumerate(table.kinds)]
    columns = named or time_columns(replace(table, kinds=kinds))
    found = read_stamps(table, columns, told) if columns else Found(None)
    if found.stamps is None or not found.stamps.dated or (found.stamps.wall % DAY).any():
        return None
    if form.column is not None:
        column = table.find(form.column, "column")
        if column not in layout.columns:
            return None
        message = f"{quoted(table.label(column))} is one of {len(layout.columns)} columns that seem to divide each day."
        message += " Leave `column` out to read them all."
        if not layout.numbered:
            raise InputError(Fault(message, key="column"))
        daily = Timeline(table, found.stamps, columns, found.date_order, form.stamps == "end", warnings=(message,))
        return _with_stated_clock(daily, table, columns)
    long, stamps = one_row_an_interval(table, found.stamps, layout)
    ends = not layout.numbered and (layout.ends if form.stamps is None else form.stamps == "end")
    timeline = Timeline(
        long,
        stamps,
        date_order=found.date_order,
        ends=ends,
        by_day=(table, layout),
        how_to_pick=how_to_pick(table, found.stamps, columns + layout.columns),
        notes=(f"Each row is read as a day of {DAY // layout.step} intervals.",),
    )
    return _with_stated_clock(timeline, table, columns)


def _with_stated_clock(timeline: Timeline, table: Table, columns: list[int]) -> Timeline:
    if timeline.stamps is None or timeline.stamps.offsets is not None:
        return timeline
    zone, named = stated_clock(table, columns)
    return replace(timeline, zone=zone, named_clock=named)


def _without_dates(timeline: Timeline) -> Timeline:
    table = timeline.table
    if unused := [column for column in date_like_columns(table) if column not in timeline.columns]:
        warning = f"The rows are taken in order from the case's start, whatever {quoted(table.label(unused[0]))} says."
        return replace(timeline, warnings=(*timeline.warnings, warning))
    return timeline


def _with_ends(timeline: Timeline, found: Found, form: FileSeries) -> Timeline:
    """Asks for `stamps` where the file shows that its stamps end their intervals, and warns where they may."""
    assert found.stamps is not None
    table, wall = timeline.table, found.stamps.wall
    if found.stamps.period or form.cumulative:
        return timeline
    if form.stamps or not (step := usual_step(wall)):
        return replace(timeline, ends=form.stamps == "end")
    whole_days = step < DAY and wall.min() % DAY == step and wall.max() % DAY == 0
    if whole_days and found.counts_to_24 and found.stamps.yearless:
        return replace(timeline, ends=True, notes=("Each day runs up to hour 24, so the stamps end their intervals.",))
    signs = {
        "their header says so": named_as_ends(table, timeline.columns),
        "the lines above them say so": states_ends(table),
        "each day runs up to 24:00": whole_days and found.counts_to_24,
    }
    if sign := next((sign for sign, holds in signs.items() if holds), None):
        message = f"the stamps seem to mark the end of each interval: {sign}. Set stamps: end, or stamps: start if not."
        raise table.fault(0, message)
    doubt = "The stamps run from one step after midnight to midnight. If they end each interval, set stamps: end."
    return replace(timeline, warnings=(doubt,) if whole_days else ())
