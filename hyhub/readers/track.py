"""A source's rows on a grid of intervals, so that gaps and repeats show."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Indices
from hyhub.readers.dates import DAY, HOUR, MINUTE, SECOND
from hyhub.readers.files import quoted
from hyhub.readers.limits import MAX_INTERVALS
from hyhub.readers.source import Source, Stamps, Times
from hyhub.readers.totals import ASK_CUMULATIVE, is_running_total
from hyhub.readers.zones import (
    NOT_A_TIME,
    fixed_zone,
    index_of,
    instants_of,
    localize,
    shown,
    standard_offset,
    wall_clock,
)

NO_ROW = -1
_JITTER = 5 * SECOND
_LEAP_DAY = 59
"""Days before 29 February."""


@dataclass(frozen=True)
class Track:
    edges: Times
    """One more than there are intervals: in UTC if the case has a zone, else on its wall clock."""
    rows: Indices
    """The row of each interval, or NO_ROW."""
    repeats: Indices
    """A further row with the same stamp, or NO_ROW."""
    step: int
    """The usual length of an interval. Days at a clock change, and months, differ from it."""
    typical_offset: int | None = None
    """For a typical year, whose edges start at 0: how far its clock is ahead of the case's edges."""
    uneven: bool = False
    """Whether the edges fall wherever a row does."""
    opening: int = NO_ROW
    """For a running total, the row at the first edge. Each interval has the row at its end."""


def usual_step(times: Times) -> int | None:
    """The commonest distance between neighbours; of equally common ones, the shortest."""
    distances = np.diff(np.sort(times, kind="stable"))
    distances, counts = np.unique(distances[distances > 0], return_counts=True)
    return int(distances[counts.argmax()]) if len(counts) else None


def duration(length: int) -> str:
    size, unit = next(
        (pair for pair in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min")) if length % pair[0] == 0), (SECOND, "s")
    )
    return f"{length / size:g}{unit}"


def in_order(count: int, start: int, step: int) -> Track:
    """For rows without stamps."""
    return Track(start + step * np.arange(count + 1), np.arange(count), np.full(count, NO_ROW), step)


def place(source: Source, stamps: Stamps, case_zone: dt.tzinfo | None, lone_step: int) -> Track:
    """`lone_step` is how long a row lasts if there is no other to tell by."""
    if case_zone is None and source.site_offset is not None:
        track = place(source, stamps, fixed_zone(source.site_offset), lone_step)
        if track.typical_offset is None:
            return replace(track, edges=track.edges + source.site_offset)
        return replace(track, typical_offset=track.typical_offset - source.site_offset)
    track = _place(source, stamps, case_zone, lone_step)
    if stamps.lags is None:
        return track
    if track.typical_offset is not None:
        return replace(track, typical_offset=track.typical_offset - int(np.median(stamps.lags)))
    # The outer edges stay, so that a year of rows still covers its year.
    return replace(track, edges=track.edges + np.concatenate([[0], stamps.lags[track.rows[1:]], [0]]).astype(np.int64))


def mixes_years(wall: Times) -> bool:
    """Whether the rows run through one year's calendar, with months from different years."""
    if not (abs(np.diff(wall)) > 300 * DAY).any():
        return False
    return bool((np.diff(_place_in_year(wall, 366)[:-1]) > 0).all())


def _place(source: Source, stamps: Stamps, case_zone: dt.tzinfo | None, lone_step: int) -> Track:
    stamps = replace(stamps, wall=steadied(stamps.wall))
    if case_zone is None and (stamps.offsets is not None or source.zone):
        raise source.fault("the stamps have a time zone and the case has none. Set time.timezone.")
    zone = source.zone or case_zone
    stamps = _with_elapsed_periods(stamps, zone)
    if source.typical:
        return _typical_year(source, stamps, case_zone)
    lengths = stamps.lengths if stamps.lengths is not None and np.ptp(stamps.lengths) else None
    if source.cumulative or source.uneven or lengths is not None:
        times = instants_of(source, stamps.wall, zone) if stamps.offsets is None else stamps.wall - stamps.offsets
        return (
            _by_lengths(times, lengths) if lengths is not None and not source.cumulative else _unevenly(source, times)
        )
    if on_calendar := _on_calendar(source, stamps, zone):
        return on_calendar
    if stamps.offsets is not None:
        return _evenly(source, stamps.wall - stamps.offsets, lone_step, source.ends, case_zone)
    if source.ends and zone is not None:
        # Some meters add the step to the wall clock, and so write 02:00 where the clocks show 03:00.
        with suppress(InputError):
            starts = stamps.wall - (source.step or usual_step(stamps.wall) or lone_step)
            track = _evenly(source, instants_of(source, starts, zone), lone_step, False, zone)
            if _flaws(track) == 0 or _is_worse_as_instants(source, stamps, zone, track):
                return track
    return _evenly(source, instants_of(source, stamps.wall, zone), lone_step, source.ends, zone)


def _with_elapsed_periods(stamps: Stamps, zone: dt.tzinfo | None) -> Stamps:
    """Where the days of a clock change have fewer or more periods, these count elapsed time and not the clock's."""
    if stamps.days is None or stamps.period is None or zone is None:
        return stamps
    midnights, elapsed = localize(stamps.days, zone), stamps.wall - stamps.days
    day_lengths = localize(stamps.days + DAY, zone) - midnights
    for day in np.unique(stamps.days[day_lengths != DAY]):
        if elapsed[stamps.days == day].max() + stamps.period == DAY:
            return stamps
    wall = wall_clock(midnights + elapsed, zone)
    return replace(stamps, wall=wall, offsets=wall - midnights - elapsed)


def _by_lengths(starts: Times, lengths: Times) -> Track:
    """For rows that say how long they last. One that overlaps the next counts as repeated."""
    rows = np.flatnonzero(starts != NOT_A_TIME)
    rows = rows[np.argsort(starts[rows], kind="stable")]
    starts, lengths = starts[rows], lengths[rows]
    edges = np.union1d(starts, starts + lengths)
    slots = np.searchsorted(edges, starts)
    step = int(lengths.min()) if lengths.min() <= HOUR else int(np.median(lengths))
    track = _track(edges, slots, rows, step)
    overlaps = np.flatnonzero((starts + lengths)[:-1] > starts[1:])
    track.repeats[slots[overlaps + 1]] = rows[overlaps + 1]
    return track


def _unevenly(source: Source, times: Times) -> Track:
    """Intervals from each stamp to the next. A running total needs no row for a reading that failed."""
    rows = np.flatnonzero((times != NOT_A_TIME) & ~(np.isnan(source.values) & bool(source.cumulative)))
    rows = rows[np.argsort(times[rows], kind="stable")]
    # Loggers that write on each change may do so twice in a second.
    rows = rows[~(pd.Index(times[rows]).duplicated(keep="last") & (times[rows] % MINUTE != 0))]
    edges = np.unique(times[rows])
    if len(edges) < 2:
        raise source.fault(f"{quoted(source.column)} needs values at two different times at least.")
    distances, slots = np.diff(edges), np.searchsorted(edges, times[rows])
    step = int(np.sort(distances)[(len(distances) - 1) // 2])
    if source.ends or source.cumulative:
        track = _track(np.insert(edges, 0, edges[0] - distances[0]), slots, rows, step)
    else:
        track = _track(np.append(edges, edges[-1] + distances[-1]), slots, rows, step)
    uneven = bool((distances % step).any()) and bool((edges % (5 * MINUTE)).any())
    if not source.cumulative:
        return replace(track, uneven=uneven)
    return Track(edges, track.rows[1:], track.repeats[1:], step, uneven=uneven, opening=int(track.rows[0]))


def _flaws(track: Track) -> int:
    return int((track.rows == NO_ROW).sum() + (track.repeats != NO_ROW).sum())


def _is_worse_as_instants(source: Source, stamps: Stamps, zone: dt.tzinfo, rival: Track) -> bool:
    try:
        return _flaws(_evenly(source, instants_of(source, stamps.wall, zone), rival.step, True, zone)) > _flaws(rival)
    except InputError:
        return True


def steadied(wall: Times) -> Times:
    """Loggers stamp a second or two off the minute."""
    if not (wall % MINUTE).any() or (usual_step(wall) or 0) < MINUTE - _JITTER:
        return wall
    nearest = (wall + MINUTE // 2) // MINUTE * MINUTE
    return np.where(abs(wall - nearest) <= _JITTER, nearest, wall)


def _evenly(source: Source, times: Times, lone_step: int, ends: bool, zone: dt.tzinfo | None) -> Track:
    rows = np.flatnonzero(times != NOT_A_TIME)
    if not rows.size:
        raise source.fault(f"{source.column} has no values.")
    times = times[rows]
    step = source.step or usual_step(times) or lone_step
    phases, counts = np.unique(times % step, return_counts=True)
    if len(phases) > 1:
        odd = int(np.argmax(times % step != phases[counts.argmax()]))
        message = f"the rows are {duration(step)} apart, but {shown(times[odd], zone)} falls between two of them."
        raise source.fault(f"{message} {advice_on_uneven_rows(source)}", int(rows[odd]))
    slots = (times - times.min()) // step
    if slots.max() >= MAX_INTERVALS:
        if step < MINUTE and np.median(np.diff(np.sort(times))) > step:
            raise source.fault(f"the rows are much more than {duration(step)} apart. {advice_on_uneven_rows(source)}")
        far = int(np.argmax(abs(times - int(np.median(times)))))
        raise source.fault(
            f"{shown(times[far], zone)} is far from the other stamps. Is its year right?", int(rows[far])
        )
    edges = times.min() + step * (np.arange(slots.max() + 2) - ends)
    return _track(edges, slots, rows, step)


def advice_on_uneven_rows(source: Source) -> str:
    if source.file is None:
        return "Resample the Series to even steps first."
    if source.how_to_pick:
        return source.how_to_pick
    if source.cumulative is None and is_running_total(source, amounts=True):
        return ASK_CUMULATIVE
    return "If the times are uneven and each row lasts up to the next, set step: uneven."


def _track(edges: Times, slots: Times, rows: Indices, step: int) -> Track:
    first, repeats = np.full((2, len(edges) - 1), NO_ROW)
    again = pd.Index(slots).duplicated()
    first[slots[~again]] = rows[~again]
    repeats[slots[again]] = rows[again]
    return Track(edges, first, repeats, step)


def _on_calendar(source: Source, stamps: Stamps, zone: dt.tzinfo | None) -> Track | None:
    """Months, days or blocks of hours that are even on the wall clock, and so not across a clock change."""
    wall = stamps.wall
    step = source.step or usual_step(wall)
    if step is None or step <= HOUR:
        return None
    elapsed = usual_step(localize(wall, zone) if stamps.offsets is None else wall - stamps.offsets)
    if source.step is None and (elapsed or 0) <= HOUR:
        return None
    months = wall.astype("datetime64[ns]").astype("datetime64[M]")
    if source.step is None and (months.astype("datetime64[ns]").view(np.int64) == wall).all():
        counts = (months - months.min()).astype(np.int64)
        stride = int(np.gcd.reduce(counts))
        slots = counts // stride
        edges = (
            (months.min() + stride * (np.arange(slots.max() + 2) - source.ends)).astype("datetime64[ns]").view(np.int64)
        )
    elif not ((wall - wall.min()) % step).any():
        slots = (wall - wall.min()) // step
        edges = wall.min() + step * (np.arange(slots.max() + 2) - source.ends)
    else:
        return None
    if stamps.offsets is not None:
        zone = fixed_zone(int(stamps.offsets[0])) if np.ptp(stamps.offsets) == 0 else zone
        if (localize(wall, zone) != wall - stamps.offsets).any():
            return None
    return _track(localize(edges, zone), slots, np.arange(len(wall)), step)


def _typical_year(source: Source, stamps: Stamps, case_zone: dt.tzinfo | None) -> Track:
    """The rows by their place in the year, in standard time. Their own years, which may be mixed, are dropped."""
    zone = source.zone or case_zone
    step = source.step or usual_step(stamps.wall) or HOUR
    if DAY % step:
        raise source.fault(f"the rows of a typical year must divide a day; these are {duration(step)} apart.")
    times, offset = stamps.wall - step * source.ends, 0
    if stamps.offsets is not None:
        offset = int(stamps.offsets.min())
        times = times - stamps.offsets + offset
    elif zone is not None:
        offset = standard_offset(zone, int(times[0]))
        if step <= HOUR and not stamps.standard:
            instants = instants_of(source, stamps.wall, zone)
            times = np.where(instants == NOT_A_TIME, NOT_A_TIME, instants + offset - step * source.ends)
    rows = np.flatnonzero(times != NOT_A_TIME)
    index = index_of(times[rows])
    # A February that stops at the 28th may still stamp the end of its last row 1 March.
    leap_rows = (index.month == 2) & (index.day == 29) & ((times[rows] % DAY + step < DAY) | (step == DAY))
    days = 366 if leap_rows.any() else 365
    phase = int(times[rows[0]] % step)
    if (odd := rows[times[rows] % step != phase]).size:
        raise source.fault(f"the rows are {duration(step)} apart, but this one falls between two of them.", int(odd[0]))
    slots = _place_in_year(times[rows] - phase, days) // step
    track = _track(phase + step * np.arange(days * DAY // step + 1), slots, rows, step)
    return replace(track, typical_offset=offset)


def _place_in_year(times: Times, days: int) -> Times:
    """Time since New Year in a year of `days` days. A year of 365 gives its 28 February for the 29th too."""
    index = index_of(times)
    day, leap = index.day_of_year.to_numpy(np.int64) - 1, np.asarray(index.is_leap_year)
    day = day - (leap & (day >= _LEAP_DAY)) if days == 365 else day + (~leap & (day >= _LEAP_DAY))
    return np.asarray(day * DAY + times % DAY, dtype=np.int64)


def window(track: Track, begin: int, end: int) -> tuple[Times, Indices] | None:
    """The edges and places of the intervals that overlap a stretch of time. None if the track doesn't reach."""
    if track.typical_offset is not None:
        lead, step = track.typical_offset - int(track.edges[0]), track.step
        clock = step * np.arange((begin + lead) // step, -(-(end + lead) // step) + 1)
        return clock - lead, _place_in_year(clock[:-1], len(track.rows) * step // DAY) // step
    if begin < track.edges[0] or end > track.edges[-1]:
        return None
    first, last = np.searchsorted(track.edges, begin, "right") - 1, np.searchsorted(track.edges, end, "left")
    return track.edges[first : last + 1], np.arange(first, last)
