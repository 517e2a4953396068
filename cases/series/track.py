"""A source's rows on a grid of intervals, so that gaps and repeats show."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.cases.errors import InputError
from hyhub.cases.horizon import Indices
from hyhub.cases.series.dates import DAY, HOUR, MINUTE, SECOND
from hyhub.cases.series.limits import MAX_INTERVALS
from hyhub.cases.series.source import Source, Stamps, Times
from hyhub.cases.series.zones import (
    NOT_A_TIME,
    fixed_zone,
    index_of,
    instants_of,
    localize,
    shown,
    standard_offset,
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
    stamps = replace(stamps, wall=steadied(stamps.wall))
    if case_zone is None and (stamps.offsets is not None or source.zone):
        raise source.fault("the stamps have a time zone and the case has none. Set time.timezone.")
    if source.typical:
        return _typical_year(source, stamps, case_zone)
    zone = source.zone or case_zone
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
        raise source.fault(
            f"the rows are {duration(step)} apart, but {shown(times[odd], zone)} falls between two of them. "
            "If the interval changes, set `step` to the shortest, and fill: previous.",
            int(rows[odd]),
        )
    slots = (times - times.min()) // step
    if slots.max() >= MAX_INTERVALS:
        far = int(np.argmax(abs(times - int(np.median(times)))))
        raise source.fault(
            f"{shown(times[far], zone)} is far from the other stamps. Is its year right?", int(rows[far])
        )
    edges = times.min() + step * (np.arange(slots.max() + 2) - ends)
    return _track(edges, slots, rows, step)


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
    days = 366 if ((index.month == 2) & (index.day == 29)).any() else 365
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
