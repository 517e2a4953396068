"""A series' time axis: consecutive intervals with the row of each, which exposes gaps and duplicates."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Indices
from hyhub.readers.alignment.cumulative import ASK_CUMULATIVE, is_running_total
from hyhub.readers.limits import MAX_INTERVALS
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import RawSeries, Stamps, Times
from hyhub.readers.timestamps.dates import DAY, HOUR, MINUTE, SECOND, format_duration
from hyhub.readers.timestamps.summer_time import rows_in_utc
from hyhub.readers.timestamps.zones import (
    NOT_A_TIME,
    fixed_zone,
    format_time,
    index_of,
    localize,
    standard_offset,
    wall_clock,
)

NO_ROW = -1
_JITTER = 5 * SECOND
_LEAP_DAY = 59
"""Days before 29 February."""


@dataclass(frozen=True)
class TimeAxis:
    edges: Times
    """One more than there are intervals: in UTC if the case has a zone, else on its wall clock."""
    rows: Indices
    """The row of each interval, or NO_ROW."""
    repeats: Indices
    """A further row with the same stamp, or NO_ROW."""
    step: int
    """The usual length of an interval. Days at a clock change, and months, differ from it."""
    typical_offset: int | None = None
    """For a typical year, whose edges start at 0: the UTC offset of its standard time."""
    uneven: bool = False
    """Whether the edges are irregular, and so suggest no step for the case."""
    opening: int = NO_ROW
    """For a running total, the row at the first edge. Each interval has the row at its end."""


def usual_step(times: Times) -> int | None:
    """The commonest distance between neighbours; of equally common ones, the shortest."""
    distances = np.diff(np.sort(times, kind="stable"))
    distances, counts = np.unique(distances[distances > 0], return_counts=True)
    return int(distances[counts.argmax()]) if len(counts) else None


def build_axis(series: RawSeries, stamps: Stamps, case_zone: dt.tzinfo | None, default_step: int) -> TimeAxis:
    """`default_step` is the interval of a series that has only one row."""
    if case_zone is None and series.site_offset is not None:
        axis = build_axis(series, stamps, fixed_zone(series.site_offset), default_step)
        if axis.typical_offset is None:
            return replace(axis, edges=axis.edges + series.site_offset)
        return replace(axis, typical_offset=axis.typical_offset - series.site_offset)
    axis = _build_axis(series, stamps, case_zone, default_step)
    if stamps.shifts is None:
        return axis
    if axis.typical_offset is not None:
        shift, rows = int(np.median(stamps.shifts)), axis.rows.copy()
        # Part of a year is extended by a row, so that it still covers its last (or first) minutes.
        outer = np.flatnonzero(rows != NO_ROW)[-1 if shift < 0 else 0]
        if rows[beyond := (outer - np.sign(shift)) % len(rows)] == NO_ROW:
            rows[beyond] = rows[outer]
        return replace(axis, rows=rows, typical_offset=axis.typical_offset - shift)
    # The outer edges stay, so that a year of rows still covers its year.
    return replace(axis, edges=axis.edges + np.concatenate([[0], stamps.shifts[axis.rows[1:]], [0]]).astype(np.int64))


def mixes_years(wall: Times) -> bool:
    """Whether the rows run through one year's calendar, with months from different years."""
    if not (abs(np.diff(wall)) > 300 * DAY).any():
        return False
    return bool((np.diff(_time_of_year(wall, 366)[:-1]) > 0).all())


def _build_axis(series: RawSeries, stamps: Stamps, case_zone: dt.tzinfo | None, default_step: int) -> TimeAxis:
    stamps = replace(stamps, wall=_without_jitter(stamps.wall))
    if case_zone is None and (stamps.offsets is not None or series.zone):
        raise series.fault("the stamps have a time zone and the case has none. Set time.timezone.")
    zone = series.zone or case_zone
    stamps = _with_elapsed_periods(stamps, zone)
    if series.typical:
        return _typical_year(series, stamps, case_zone)
    lengths = stamps.lengths if stamps.lengths is not None and np.ptp(stamps.lengths) else None
    if series.cumulative or series.uneven or lengths is not None:
        times = rows_in_utc(series, stamps.wall, zone) if stamps.offsets is None else stamps.wall - stamps.offsets
        if lengths is None or series.cumulative:
            return _irregular(series, times)
        return _from_lengths(times, lengths)
    if on_calendar := _by_calendar(series, stamps, zone):
        return on_calendar
    if stamps.offsets is not None:
        return _regular(series, stamps.wall - stamps.offsets, default_step, series.ends, case_zone)
    if series.ends and zone is not None:
        # Some meters add the step to the wall clock, and so write 02:00 where the clocks show 03:00.
        with suppress(InputError):
            starts = stamps.wall - (series.step or usual_step(stamps.wall) or default_step)
            axis = _regular(series, rows_in_utc(series, starts, zone), default_step, False, zone)
            if _gaps_and_repeats(axis) == 0 or _fits_worse_as_ends(series, stamps, zone, axis):
                return axis
    return _regular(series, rows_in_utc(series, stamps.wall, zone), default_step, series.ends, zone)


def _with_elapsed_periods(stamps: Stamps, zone: dt.tzinfo | None) -> Stamps:
    """If clock-change days have fewer or more periods, period numbers count elapsed time, not wall-clock time."""
    if stamps.days is None or stamps.period is None or zone is None:
        return stamps
    midnights, elapsed = localize(stamps.days, zone), stamps.wall - stamps.days
    day_lengths = localize(stamps.days + DAY, zone) - midnights
    for day in np.unique(stamps.days[day_lengths != DAY]):
        if elapsed[stamps.days == day].max() + stamps.period == DAY:
            return stamps
    wall = wall_clock(midnights + elapsed, zone)
    return replace(stamps, wall=wall, offsets=wall - midnights - elapsed)


def _from_lengths(starts: Times, lengths: Times) -> TimeAxis:
    """For rows that say how long they last. One that overlaps the next counts as repeated."""
    rows = np.flatnonzero(starts != NOT_A_TIME)
    rows = rows[np.argsort(starts[rows], kind="stable")]
    starts, lengths = starts[rows], lengths[rows]
    edges = np.union1d(starts, starts + lengths)
    slots = np.searchsorted(edges, starts)
    step = int(lengths.min()) if lengths.min() <= HOUR else int(np.median(lengths))
    axis = _axis(edges, slots, rows, step)
    overlaps = np.flatnonzero((starts + lengths)[:-1] > starts[1:])
    axis.repeats[slots[overlaps + 1]] = rows[overlaps + 1]
    return axis


def _irregular(series: RawSeries, times: Times) -> TimeAxis:
    """Intervals from each stamp to the next. A running total skips its missing readings."""
    rows = np.flatnonzero((times != NOT_A_TIME) & ~(np.isnan(series.values) & bool(series.cumulative)))
    rows = rows[np.argsort(times[rows], kind="stable")]
    # Loggers that write on each change may do so twice in a second.
    rows = rows[~(pd.Index(times[rows]).duplicated(keep="last") & (times[rows] % MINUTE != 0))]
    edges = np.unique(times[rows])
    if len(edges) < 2:
        raise series.fault(f"{quoted(series.column)} needs values at two different times at least.")
    distances, slots = np.diff(edges), np.searchsorted(edges, times[rows])
    step = int(np.sort(distances)[(len(distances) - 1) // 2])
    if series.ends or series.cumulative:
        axis = _axis(np.insert(edges, 0, edges[0] - distances[0]), slots, rows, step)
    else:
        axis = _axis(np.append(edges, edges[-1] + distances[-1]), slots, rows, step)
    uneven = bool((distances % step).any()) and bool((edges % (5 * MINUTE)).any())
    if not series.cumulative:
        return replace(axis, uneven=uneven)
    return TimeAxis(edges, axis.rows[1:], axis.repeats[1:], step, uneven=uneven, opening=int(axis.rows[0]))


def _gaps_and_repeats(axis: TimeAxis) -> int:
    return int((axis.rows == NO_ROW).sum() + (axis.repeats != NO_ROW).sum())


def _fits_worse_as_ends(series: RawSeries, stamps: Stamps, zone: dt.tzinfo, rival: TimeAxis) -> bool:
    with suppress(InputError):
        axis = _regular(series, rows_in_utc(series, stamps.wall, zone), rival.step, True, zone)
        return _gaps_and_repeats(axis) > _gaps_and_repeats(rival)
    return True


def _without_jitter(wall: Times) -> Times:
    """Rounds stamps that a logger wrote a few seconds off the minute."""
    if not (wall % MINUTE).any() or (usual_step(wall) or 0) < MINUTE - _JITTER:
        return wall
    nearest = (wall + MINUTE // 2) // MINUTE * MINUTE
    return np.where(abs(wall - nearest) <= _JITTER, nearest, wall)


def _regular(series: RawSeries, times: Times, default_step: int, ends: bool, zone: dt.tzinfo | None) -> TimeAxis:
    rows = np.flatnonzero(times != NOT_A_TIME)
    if not rows.size:
        raise series.fault(f"{series.column} has no values.")
    times = times[rows]
    step = series.step or usual_step(times) or default_step
    phases, counts = np.unique(times % step, return_counts=True)
    if len(phases) > 1:
        odd = int(np.argmax(times % step != phases[counts.argmax()]))
        stamp = format_time(times[odd], zone)
        message = f"the rows are {format_duration(step)} apart, but {stamp} falls between two of them."
        raise series.fault(f"{message} {advice_on_uneven_rows(series)}", int(rows[odd]))
    slots = (times - times.min()) // step
    if slots.max() >= MAX_INTERVALS:
        if step < MINUTE and np.median(np.diff(np.sort(times))) > step:
            message = f"the rows are much more than {format_duration(step)} apart."
            raise series.fault(f"{message} {advice_on_uneven_rows(series)}")
        far = int(np.argmax(abs(times - int(np.median(times)))))
        message = f"{format_time(times[far], zone)} is far from the other stamps. Is its year right?"
        raise series.fault(message, int(rows[far]))
    edges = times.min() + step * (np.arange(slots.max() + 2) - ends)
    return _axis(edges, slots, rows, step)


def advice_on_uneven_rows(series: RawSeries) -> str:
    if series.file is None:
        return "Resample the Series to even steps first."
    if series.where_advice:
        return series.where_advice
    if series.cumulative is None and is_running_total(series, amounts=True):
        return ASK_CUMULATIVE
    return "If the times are uneven and each row lasts up to the next, set step: uneven."


def _axis(edges: Times, slots: Times, rows: Indices, step: int) -> TimeAxis:
    first, repeats = np.full((2, len(edges) - 1), NO_ROW)
    again = pd.Index(slots).duplicated()
    first[slots[~again]] = rows[~again]
    repeats[slots[again]] = rows[again]
    return TimeAxis(edges, first, repeats, step)


def _by_calendar(series: RawSeries, stamps: Stamps, zone: dt.tzinfo | None) -> TimeAxis | None:
    """Months, days or blocks of hours that are even on the wall clock, and so not across a clock change."""
    wall = stamps.wall
    step = series.step or usual_step(wall)
    if step is None or step <= HOUR:
        return None
    elapsed = usual_step(localize(wall, zone) if stamps.offsets is None else wall - stamps.offsets)
    if series.step is None and (elapsed or 0) <= HOUR:
        return None
    months = wall.astype("datetime64[ns]").astype("datetime64[M]")
    if series.step is None and (months.astype("datetime64[ns]").view(np.int64) == wall).all():
        counts = (months - months.min()).astype(np.int64)
        stride = int(np.gcd.reduce(counts))
        slots = counts // stride
        firsts = months.min() + stride * (np.arange(slots.max() + 2) - series.ends)
        edges = firsts.astype("datetime64[ns]").view(np.int64)
    elif not ((wall - wall.min()) % step).any():
        slots = (wall - wall.min()) // step
        edges = wall.min() + step * (np.arange(slots.max() + 2) - series.ends)
    else:
        return None
    if stamps.offsets is not None:
        zone = fixed_zone(int(stamps.offsets[0])) if np.ptp(stamps.offsets) == 0 else zone
        if (localize(wall, zone) != wall - stamps.offsets).any():
            return None
    return _axis(localize(edges, zone), slots, np.arange(len(wall)), step)


def _typical_year(series: RawSeries, stamps: Stamps, case_zone: dt.tzinfo | None) -> TimeAxis:
    """Orders the rows by time of year, in standard time. Their own years, which may be mixed, are dropped."""
    zone = series.zone or case_zone
    step = series.step or usual_step(stamps.wall) or HOUR
    if DAY % step:
        raise series.fault(f"the rows of a typical year must divide a day; these are {format_duration(step)} apart.")
    times, offset = stamps.wall - step * series.ends, 0
    if stamps.offsets is not None:
        offset = int(stamps.offsets.min())
        times = times - stamps.offsets + offset
    elif zone is not None:
        offset = standard_offset(zone, int(times[0]))
        if step <= HOUR and not stamps.standard:
            instants = rows_in_utc(series, stamps.wall, zone)
            times = np.where(instants == NOT_A_TIME, NOT_A_TIME, instants + offset - step * series.ends)
    rows = np.flatnonzero(times != NOT_A_TIME)
    index = index_of(times[rows])
    # A February that stops at the 28th may still stamp the end of its last row 1 March.
    leap_rows = (index.month == 2) & (index.day == 29) & ((times[rows] % DAY + step < DAY) | (step == DAY))
    days = 366 if leap_rows.any() else 365
    phase = int(times[rows[0]] % step)
    if (odd := rows[times[rows] % step != phase]).size:
        message = f"the rows are {format_duration(step)} apart, but this one falls between two of them."
        raise series.fault(message, int(odd[0]))
    slots = _time_of_year(times[rows] - phase, days) // step
    axis = _axis(phase + step * np.arange(days * DAY // step + 1), slots, rows, step)
    return replace(axis, typical_offset=offset)


def _time_of_year(times: Times, days: int) -> Times:
    """Time since New Year in a year of `days` days. A year of 365 gives its 28 February for the 29th too."""
    index = index_of(times)
    day, leap = index.day_of_year.to_numpy(np.int64) - 1, np.asarray(index.is_leap_year)
    day = day - (leap & (day >= _LEAP_DAY)) if days == 365 else day + (~leap & (day >= _LEAP_DAY))
    return np.asarray(day * DAY + times % DAY, dtype=np.int64)


def overlapping(axis: TimeAxis, begin: int, end: int) -> tuple[Times, Indices] | None:
    """The edges and indices of the intervals that overlap a period. None if the axis doesn't cover it."""
    if axis.typical_offset is not None:
        lead, step = axis.typical_offset - int(axis.edges[0]), axis.step
        clock = step * np.arange((begin + lead) // step, -(-(end + lead) // step) + 1)
        return clock - lead, _time_of_year(clock[:-1], len(axis.rows) * step // DAY) // step
    if begin < axis.edges[0] or end > axis.edges[-1]:
        return None
    first, last = np.searchsorted(axis.edges, begin, "right") - 1, np.searchsorted(axis.edges, end, "left")
    return axis.edges[first : last + 1], np.arange(first, last)
