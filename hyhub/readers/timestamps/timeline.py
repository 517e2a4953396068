"""Selects a series' rows, and finds their timestamps and time zone."""

import datetime as dt
from dataclasses import dataclass, field, replace

from hyhub.errors import Fault, InputError
from hyhub.readers.alignment.time_axis import usual_step
from hyhub.readers.forms import FileSeries
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import NamedClock, Stamps
from hyhub.readers.tables.day_rows import DayColumns, day_columns, one_row_an_interval
from hyhub.readers.tables.selection import pick_rows, where_advice
from hyhub.readers.tables.table import Table
from hyhub.readers.timestamps.columns import date_like_columns, named_as_ends, time_columns
from hyhub.readers.timestamps.dates import DAY
from hyhub.readers.timestamps.parsing import ParsedStamps, StampOptions, read_stamps
from hyhub.readers.timestamps.stated_clock import stated_clock, states_ends
from hyhub.readers.timestamps.zones import fixed_zone, stamps_in_zone


@dataclass(frozen=True)
class Timeline:
    table: Table
    stamps: Stamps | None = None
    columns: list[int] = field(default_factory=list)
    """The timestamp columns."""
    date_order: str | None = None
    ends: bool = False
    zone: dt.tzinfo | None = None
    site_offset: int | None = None
    named_clock: NamedClock | None = None
    by_day: tuple[Table, DayColumns] | None = None
    """The original table and its interval columns, if it had one row per day."""
    where_advice: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def find_timeline(parsed: ParsedFile, form: FileSeries, step: int | None) -> Timeline:
    table = pick_rows(parsed.table, form.where or {})
    if form.time_column is False:
        return _without_dates(Timeline(table))
    wanted = form.time_column if isinstance(form.time_column, list) else [form.time_column]
    named = [table.find(name, "time_column") for name in wanted if name is not None]
    options = StampOptions(form.date_order, form.timezone is not None, form.stamps == "end", step)
    is_reordered = parsed.date_order is not None and form.date_order not in (None, parsed.date_order)
    if parsed.provider and set(named) <= set(parsed.time_columns) and not (is_reordered and parsed.stamps):
        return _from_provider(parsed, table, form, options)
    layout = day_columns(table)
    if layout and (timeline := _by_day(table, layout, named, form, options)):
        return timeline
    columns = named or time_columns(table)
    found = read_stamps(table, columns, options)
    if found is None:
        return _without_dates(Timeline(table, columns=columns))
    timeline = _with_ends(Timeline(table, found.stamps, columns, found.date_order), found, form)
    return _with_stated_clock(timeline, table, columns) if found.stamps.dated else _without_dates(timeline)


def _from_provider(parsed: ParsedFile, table: Table, form: FileSeries, options: StampOptions) -> Timeline:
    columns = list(parsed.time_columns)
    options = replace(options, usual_order=parsed.date_order)
    found = ParsedStamps(parsed.stamps(table)) if parsed.stamps else read_stamps(table, columns, options)
    stamps, order = (found.stamps, found.date_order) if found else (None, None)
    ends = bool(parsed.ends) if form.stamps is None else form.stamps == "end"
    warnings = parsed.warnings(table)
    if parsed.ends not in (ends, None):
        conflict = f"{parsed.provider} stamps its rows otherwise than stamps: {form.stamps} says."
        warnings += (f"{conflict} Leave that key out.",)
    has_offsets = stamps is not None and stamps.offsets is not None
    zone, site_offset = (None, None) if has_offsets and not parsed.stamps else (parsed.zone, parsed.site_offset)
    if parsed.utc_offset is not None and form.timezone:
        warnings += (f"The file's rows are on {fixed_zone(parsed.utc_offset)}, but `timezone` overrides that.",)
    elif parsed.utc_offset is not None and stamps and zone:
        stamps = stamps_in_zone(stamps.wall - parsed.utc_offset, zone)
    zone = zone or (None if site_offset is None else fixed_zone(site_offset))
    return Timeline(table, stamps, columns, order, ends, zone, site_offset, notes=parsed.notes, warnings=warnings)


def _by_day(
    table: Table, layout: DayColumns, named: list[int], form: FileSeries, options: StampOptions
) -> Timeline | None:
    """For a table with one row per day. None if it is not one, or `column` names a column that is no interval."""
    kinds = ["blank" if column in layout.columns else kind for column, kind in enumerate(table.kinds)]
    columns = named or time_columns(replace(table, kinds=kinds))
    found = read_stamps(table, columns, options)
    if found is None or not found.stamps.dated or (found.stamps.wall % DAY).any():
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
        where_advice=where_advice(table, found.stamps, columns + layout.columns),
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


def _with_ends(timeline: Timeline, found: ParsedStamps, form: FileSeries) -> Timeline:
    """Asks for `stamps` where the file shows that its stamps end their intervals, and warns where they may."""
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
