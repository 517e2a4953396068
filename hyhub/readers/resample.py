"""A source on the case's steps: cut, checked for gaps, filled on request, and averaged so that energy is kept."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Flags, Floats, Horizon, Indices
from hyhub.readers.dates import DAY, HOUR
from hyhub.readers.files import quoted
from hyhub.readers.forms import Fill
from hyhub.readers.source import Source, Stamps, Times
from hyhub.readers.totals import differences
from hyhub.readers.track import (
    NO_ROW,
    Track,
    advice_on_uneven_rows,
    duration,
    in_order,
    mixes_years,
    place,
    window,
)
from hyhub.readers.zones import localize, shown

_MOST_FAULTS = 5
_ROWS_THAT_SHOW_A_STEP = 6


@dataclass(frozen=True)
class Laid:
    values: Floats
    track: Track
    filled: int
    rows_used: int
    lengths: Times
    """Of the intervals that the case uses."""


def step_edges(horizon: Horizon) -> Times:
    return horizon.start.value + horizon.step.value * np.arange(horizon.steps + 1)


def merged(*times: Times) -> Times:
    """Sorted, each once. On runs that are already sorted, this is far faster than np.union1d."""
    together = np.sort(np.concatenate(times), kind="stable")
    return np.asarray(together[np.diff(together, prepend=together[0] - 1) > 0])


def average(edges: Times, values: Floats, onto: Times) -> Floats:
    """The time-weighted mean of a step function over each interval of `onto`, which lies within `edges`."""
    if np.array_equal(edges, onto):
        return values
    cuts = merged(onto, edges[(edges > onto[0]) & (edges < onto[-1])])
    pieces = values[np.searchsorted(edges, cuts[:-1], "right") - 1]
    starts = np.searchsorted(cuts, onto[:-1])
    shares = np.diff(cuts) / np.diff(onto)[np.searchsorted(onto, cuts[:-1], "right") - 1]
    means = np.add.reduceat(pieces * shares, starts)
    # Rounding must not lift a mean of ones above 1, nor make a constant vary.
    return np.asarray(np.clip(means, np.minimum.reduceat(pieces, starts), np.maximum.reduceat(pieces, starts)))


def lay(source: Source, horizon: Horizon, fill: Fill | None = None, per_interval: bool = False) -> Laid:
    """With `per_interval`, a row holds an amount for its whole interval, and the result is per hour."""
    track, onto, zone = _track(source, horizon), step_edges(horizon), horizon.start.tz
    found = window(track, int(onto[0]), int(onto[-1]))
    if found is None:
        raise source.fault(
            f"{source.name} runs from {shown(track.edges[0], zone)} up to {shown(track.edges[-1], zone)}, but the case "
            f"runs from {shown(onto[0], zone)} up to {shown(onto[-1], zone)}. Change `time`"
            + (", or set typical_year: true to lay the file over another year." if source.file else ".")
        )
    edges, places = found
    _check_repeats(source, track, edges, places, zone)
    _check_readable(source, track.rows[places], edges, zone)
    values = np.where(track.rows == NO_ROW, np.nan, source.values[track.rows])
    if source.cumulative:
        values = differences(np.insert(values, 0, source.values[track.opening]))
        _check_no_fall(source, track.rows[places], np.isnan(values[places]) & (fill is None), edges, zone)
    if per_interval:
        values = values / (np.diff(track.edges) / HOUR)
    gaps = np.isnan(values[places])
    if gaps.any():
        _check_gaps_are_true(source, track, places, fillable=fill == "zero" or (fill is not None and not per_interval))
    values = _filled(values, fill)[places] if fill and gaps.any() else values[places]
    if np.isnan(values).any():
        raise _gap_faults(source, track, places, edges, np.isnan(values), zone, fill)
    used = merged(track.rows[places])
    return Laid(average(edges, values, onto), track, int(gaps.sum()), int((used != NO_ROW).sum()), np.diff(edges))


def _track(source: Source, horizon: Horizon) -> Track:
    stamps, count, zone = source.stamps, len(source.values), horizon.start.tz
    if stamps is not None and not stamps.dated:
        midnight = localize(np.array([horizon.local[0].value // DAY * DAY]), zone)
        stamps = Stamps(midnight + stamps.wall, np.zeros(count, np.int64) if zone else None)
    if stamps is None and source.cumulative:
        step = source.step or horizon.step.value
        stamps = Stamps(horizon.start.value + step * np.arange(count), np.zeros(count, np.int64) if zone else None)
    if stamps is None and source.typical:
        stamps = _a_year_in_order(source)
    if stamps is not None:
        return place(source, stamps, zone, horizon.step.value)
    if source.step is None and count != horizon.steps:
        raise source.fault(
            f"{source.name} has {count:,} rows and no stamps, but the case has {horizon.steps:,} steps. "
            "If its rows run from the start of the case, say how long each lasts, such as step: 1h."
        )
    return in_order(count, horizon.start.value, source.step or horizon.step.value)


def _a_year_in_order(source: Source) -> Stamps:
    """Stamps from New Year for a typical year that has none."""
    count = len(source.values)
    days = next((days for days in (365, 366) if count % days == 0 and DAY % (count // days) == 0), None)
    if days is None or source.step not in (None, days * DAY // count):
        raise source.fault(f"a typical year without stamps must be a whole year, such as 8,760 rows; not {count:,}.")
    new_year = pd.Timestamp(2023 if days == 365 else 2024, 1, 1).value
    return Stamps(new_year + days * DAY // count * np.arange(count), standard=True)


def _check_repeats(source: Source, track: Track, edges: Times, places: Indices, zone: dt.tzinfo | None) -> None:
    repeated = np.flatnonzero(track.repeats[places] != NO_ROW)
    if not repeated.size:
        return
    first, again = (int(rows[places[repeated[0]]]) for rows in (track.rows, track.repeats))
    also = f", here and on line {source.lines[first]}" if source.lines else ""
    more = f" So do {len(repeated) - 1:,} more." if len(repeated) > 1 else ""
    if source.how_to_pick:
        advice = source.how_to_pick
    elif source.typical:
        advice = "A typical year holds each day once."
    elif zone is None and len(repeated) * track.step <= DAY:
        advice = "If the clocks went back then, set time.timezone, such as Europe/Berlin. If not, remove one row."
    else:
        advice = "Keep one row for each time."
    stamp = shown(edges[repeated[0] + source.ends], zone)
    raise source.fault(f"the stamp {stamp} comes twice{also}.{more} {advice}", again)


def _check_no_fall(source: Source, rows: Indices, falls: Flags, edges: Times, zone: dt.tzinfo | None) -> None:
    if falls.any():
        first = int(falls.argmax())
        advice = "If the meter was reset or misread, set fill: interpolate to estimate what was used then."
        message = f"the running total falls, or jumps back after a fall, at {shown(edges[first + 1], zone)}."
        raise source.fault(f"{message} {source.how_to_pick or advice}", int(rows[first]))


def _check_gaps_are_true(source: Source, track: Track, places: Indices, fillable: bool) -> None:
    """Refuses the gaps that filling would turn into wrong numbers."""
    if source.stamps is None or source.typical or not (track.rows[places] == NO_ROW).any():
        return
    if source.file and mixes_years(source.stamps.wall):
        raise source.fault("the months come from different years. Set typical_year: true to lay them over the case's.")
    present = np.flatnonzero(track.rows != NO_ROW)
    strides = np.diff(present)
    if fillable or len(strides) < _ROWS_THAT_SHOW_A_STEP:
        return
    runs = np.lib.stride_tricks.sliding_window_view(strides, _ROWS_THAT_SHOW_A_STEP)
    longer = (runs[:, 0] > 1) & (runs.min(axis=1) == runs.max(axis=1)) & (runs[:, 0] * track.step <= HOUR)
    if (changes := np.flatnonzero(longer)).size:
        other = duration(int(strides[changes[0]]) * track.step)
        message = f"the rows are {other} apart here, and {duration(track.step)} elsewhere."
        raise source.fault(f"{message} {advice_on_uneven_rows(source)}", int(track.rows[present[changes[0]]]))


def _check_readable(source: Source, rows: Indices, edges: Times, zone: dt.tzinfo | None) -> None:
    bad = np.flatnonzero(np.isin(rows, list(source.unreadable)))
    if bad.size:
        row = int(rows[bad[0]])
        mark = f' with decimal: "{mark}"' if (mark := source.guesses.get("decimal")) == "," else ""
        more = f" Nor are {len(bad) - 1:,} more cells." if len(bad) > 1 else ""
        message = f"{quoted(source.unreadable[row])} in {quoted(source.column)} at {shown(edges[bad[0]], zone)}"
        raise source.fault(f"{message} is not a number{mark}.{more}", row)


def _filled(values: Floats, fill: Fill) -> Floats:
    """NaN stays where there is nothing to fill from."""
    known = np.flatnonzero(~np.isnan(values))
    if not known.size:
        return values
    if fill == "zero":
        return np.nan_to_num(values)
    everywhere = np.arange(len(values))
    if fill == "previous":
        return values[np.maximum.accumulate(np.where(np.isnan(values), 0, everywhere))]
    return np.asarray(np.interp(everywhere, known, values[known], left=np.nan, right=np.nan))


def _gap_faults(
    source: Source, track: Track, places: Indices, edges: Times, gaps: Flags, zone: dt.tzinfo | None, fill: Fill | None
) -> InputError:
    bounds = np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2)
    faults = []
    for begin, end in bounds[:_MOST_FAULTS]:
        onward = track.rows[places[begin] :]
        row = next(map(int, onward[onward != NO_ROW]), None)
        what = f"{quoted(source.column)} has no value" if onward[0] != NO_ROW else "there is no row"
        when = f"at {shown(edges[begin], zone)}"
        if end - begin > 1:
            when = f"from {shown(edges[begin], zone)} up to {shown(edges[end], zone)} ({end - begin:,} rows)"
        skipped = zone is None and onward[0] == NO_ROW and _may_be_clock_change(int(edges[begin]), int(edges[end]))
        hint = " If the clocks went forward then, set time.timezone." if skipped else ""
        faults += source.fault(f"{what} {when}.{hint}", row).faults
    more = f" There are {len(bounds):,} gaps in all." if len(bounds) > _MOST_FAULTS else ""
    if fill:
        advice = f"fill: {fill} has no value beside it to start from."
    elif source.file:
        advice = (
            f"Its rows are {duration(track.step)} apart. To fill gaps, set `fill` to interpolate, previous or zero."
        )
    else:
        advice = "Fill it first, for example with Series.interpolate()."
    last: Fault = faults.pop()
    return InputError(*faults, replace(last, message=f"{last.message}{more} {advice}"))


def _may_be_clock_change(begin: int, end: int) -> bool:
    """Numbered periods lack the last hour of that day."""
    return end - begin == HOUR and (begin % DAY <= 3 * HOUR or end % DAY == 0)
