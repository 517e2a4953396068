"""Resamples a series to the case's steps, conserving energy. Checks for gaps, and fills them on request."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Flags, Floats, Horizon, Indices
from hyhub.readers.alignment.cumulative import differences
from hyhub.readers.alignment.time_axis import (
    NO_ROW,
    TimeAxis,
    advice_on_uneven_rows,
    build_axis,
    mixes_years,
    overlapping,
)
from hyhub.readers.forms import Fill
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import RawSeries, Stamps, Times
from hyhub.readers.timestamps.dates import DAY, HOUR, format_duration
from hyhub.readers.timestamps.summer_time import unrepeated_hour
from hyhub.readers.timestamps.zones import format_time, index_of, localize

_MOST_FAULTS = 5
_ROWS_TO_DETECT_STEP = 6


@dataclass(frozen=True)
class Resampled:
    values: Floats
    axis: TimeAxis
    filled: int
    rows_used: int
    lengths: Times
    """The lengths of the series' intervals within the horizon."""


def step_edges(horizon: Horizon) -> Times:
    return horizon.start.value + horizon.step.value * np.arange(horizon.steps + 1)


def sorted_union(*times: Times) -> Times:
    """Like np.union1d, but far faster on arrays that are already sorted."""
    together = np.sort(np.concatenate(times), kind="stable")
    return np.asarray(together[np.diff(together, prepend=together[0] - 1) > 0])


def average(edges: Times, values: Floats, onto: Times) -> Floats:
    """The time-weighted mean of a step function over each interval of `onto`, which lies within `edges`."""
    if np.array_equal(edges, onto):
        return values
    cuts = sorted_union(onto, edges[(edges > onto[0]) & (edges < onto[-1])])
    pieces = values[np.searchsorted(edges, cuts[:-1], "right") - 1]
    starts = np.searchsorted(cuts, onto[:-1])
    shares = np.diff(cuts) / np.diff(onto)[np.searchsorted(onto, cuts[:-1], "right") - 1]
    means = np.add.reduceat(pieces * shares, starts)
    # Rounding must not lift a mean of ones above 1, nor make a constant vary.
    return np.asarray(np.clip(means, np.minimum.reduceat(pieces, starts), np.maximum.reduceat(pieces, starts)))


def resample(series: RawSeries, horizon: Horizon, fill: Fill | None = None, per_interval: bool = False) -> Resampled:
    """With `per_interval`, a row holds an amount for its whole interval, and the result is per hour."""
    pieces = list(horizon.named_pieces().values())
    if not (series.typical or (series.stamps and series.stamps.dated)):  # its rows have the periods end to end
        pieces = [Horizon(pieces[0].start, horizon.step, horizon.steps)]
    axis = _axis(series, pieces[0])
    each = [_onto(series, axis, piece, fill, per_interval) for piece in pieces]
    values, lengths = np.concatenate([one.values for one in each]), np.concatenate([one.lengths for one in each])
    return Resampled(values, axis, sum(one.filled for one in each), sum(one.rows_used for one in each), lengths)


def _onto(series: RawSeries, axis: TimeAxis, horizon: Horizon, fill: Fill | None, per_interval: bool) -> Resampled:
    onto, zone = step_edges(horizon), horizon.start.tz
    found = overlapping(axis, int(onto[0]), int(onto[-1]))
    if found is None:
        advice = ", or set typical_year: true to lay the file over another year" if series.file else ""
        own, needed = (_period(times[0], times[-1], zone) for times in (axis.edges, onto))
        raise series.fault(f"{series.name} runs {own}, but the case runs {needed}. Change `time`{advice}.")
    edges, slots = found
    _check_repeats(series, axis, edges, slots, zone)
    _check_readable(series, axis.rows[slots], edges, zone)
    values = np.where(axis.rows == NO_ROW, np.nan, series.values[axis.rows])
    if series.cumulative:
        values = differences(np.insert(values, 0, series.values[axis.opening]))
        _check_no_fall(series, axis.rows[slots], np.isnan(values[slots]) & (fill is None), edges, zone)
    if per_interval:
        values = values / (np.diff(axis.edges) / HOUR)
    gaps = np.isnan(values[slots])
    if gaps.any():
        fillable = fill == "zero" or (fill is not None and not per_interval)
        _check_gaps_can_be_filled(series, axis, slots, fillable)
    values = _filled(values, fill)[slots] if fill and gaps.any() else values[slots]
    if np.isnan(values).any():
        raise _gap_faults(series, axis, slots, edges, np.isnan(values), zone, fill)
    used = sorted_union(axis.rows[slots])
    return Resampled(average(edges, values, onto), axis, int(gaps.sum()), int((used != NO_ROW).sum()), np.diff(edges))


def _period(begin: int, end: int, zone: dt.tzinfo | None) -> str:
    return f"from {format_time(begin, zone)} up to {format_time(end, zone)}"


def _axis(series: RawSeries, horizon: Horizon) -> TimeAxis:
    stamps, count, zone = series.stamps, len(series.values), horizon.start.tz
    step = series.step or horizon.step.value
    edges = horizon.start.value + step * np.arange(count + 1)
    if stamps is not None and not stamps.dated:
        midnight = localize(np.array([horizon.local[0].value // DAY * DAY]), zone)
        stamps = Stamps(midnight + stamps.wall, np.zeros(count, np.int64) if zone else None)
    if stamps is None and series.cumulative:
        stamps = Stamps(edges[:-1], np.zeros(count, np.int64) if zone else None)
    if stamps is None and series.typical:
        stamps = _a_year_in_order(series)
    if stamps is not None:
        return build_axis(series, stamps, zone, horizon.step.value)
    if series.step is None and count != horizon.steps:
        raise series.fault(
            f"{series.name} has {count:,} rows and no stamps, but the case has {horizon.steps:,} steps. "
            "If its rows run from the start of the case, say how long each lasts, such as step: 1h."
        )
    return TimeAxis(edges, np.arange(count), np.full(count, NO_ROW), step)


def _a_year_in_order(series: RawSeries) -> Stamps:
    """Stamps from New Year for a typical year that has none."""
    count = len(series.values)
    days = next((days for days in (365, 366) if count % days == 0 and DAY % (count // days) == 0), None)
    if days is None or series.step not in (None, days * DAY // count):
        raise series.fault(f"a typical year without stamps must be a whole year, such as 8,760 rows; not {count:,}.")
    new_year = pd.Timestamp(2023 if days == 365 else 2024, 1, 1).value
    return Stamps(new_year + days * DAY // count * np.arange(count), standard=True)


def of_year(series: RawSeries, year: int | None) -> RawSeries:
    """The rows that the key `year` picks."""
    if year is None:
        return series
    if series.stamps is None or series.stamps.yearless or not series.stamps.dated:
        raise InputError(Fault(f"has no effect: {series.name} has no years to pick from.", key="year"))
    if year not in (years := _years(series)):
        message = f"{series.name} has no rows in {year}, only in {years.min()} to {years.max()}."
        raise InputError(Fault(message, key="year"))
    return series.take(np.flatnonzero(years == year))


def _years(series: RawSeries) -> Indices:
    """The year of each row's interval."""
    assert series.stamps is not None
    return index_of(series.stamps.wall - series.ends).year.to_numpy()


def _check_repeats(series: RawSeries, axis: TimeAxis, edges: Times, slots: Indices, zone: dt.tzinfo | None) -> None:
    repeated = np.flatnonzero(axis.repeats[slots] != NO_ROW)
    if not repeated.size:
        return
    first, again = (int(rows[slots[repeated[0]]]) for rows in (axis.rows, axis.repeats))
    also = f", here and on line {series.lines[first]}" if series.lines else ""
    more = f" So do {len(repeated) - 1:,} more." if len(repeated) > 1 else ""
    if series.where_advice:
        advice = series.where_advice
    elif series.typical and series.stamps and abs(series.stamps.wall[again] - series.stamps.wall[first]) > 300 * DAY:
        years = _years(series)
        found = ", ".join(map(str, np.unique(years)))
        message = f"the file holds several years ({found}), and a typical year needs one."
        raise series.fault(f"{message} Pick it with year: {np.bincount(years).argmax()} or another.")
    elif series.typical:
        advice = "A typical year holds each day once."
    elif zone is None and len(repeated) * axis.step <= DAY:
        advice = "If the clocks went back then, set time.timezone, such as Europe/Berlin. If not, remove one row."
    else:
        advice = "Keep one row for each time."
    stamp = format_time(edges[repeated[0] + series.ends], zone)
    raise series.fault(f"the stamp {stamp} comes twice{also}.{more} {advice}", again)


def _check_no_fall(series: RawSeries, rows: Indices, falls: Flags, edges: Times, zone: dt.tzinfo | None) -> None:
    if falls.any():
        first = int(falls.argmax())
        advice = "If the meter was reset or misread, set fill: interpolate to estimate what was used then."
        message = f"the running total falls, or jumps back after a fall, at {format_time(edges[first + 1], zone)}."
        raise series.fault(f"{message} {series.where_advice or advice}", int(rows[first]))


def _check_gaps_can_be_filled(series: RawSeries, axis: TimeAxis, slots: Indices, fillable: bool) -> None:
    """Refuses apparent gaps that are really mixed years or a change of interval: filling those is wrong."""
    if series.stamps is None or series.typical or not (axis.rows[slots] == NO_ROW).any():
        return
    if series.file and mixes_years(series.stamps.wall):
        raise series.fault("the months come from different years. Set typical_year: true to lay them over the case's.")
    present = np.flatnonzero(axis.rows != NO_ROW)
    strides = np.diff(present)
    if fillable or len(strides) < _ROWS_TO_DETECT_STEP:
        return
    runs = np.lib.stride_tricks.sliding_window_view(strides, _ROWS_TO_DETECT_STEP)
    longer = (runs[:, 0] > 1) & (runs.min(axis=1) == runs.max(axis=1)) & (runs[:, 0] * axis.step <= HOUR)
    if (changes := np.flatnonzero(longer)).size:
        other = format_duration(int(strides[changes[0]]) * axis.step)
        message = f"the rows are {other} apart here, and {format_duration(axis.step)} elsewhere."
        raise series.fault(f"{message} {advice_on_uneven_rows(series)}", int(axis.rows[present[changes[0]]]))


def _check_readable(series: RawSeries, rows: Indices, edges: Times, zone: dt.tzinfo | None) -> None:
    bad = np.flatnonzero(np.isin(rows, list(series.unreadable)))
    if bad.size:
        row = int(rows[bad[0]])
        mark = f' with decimal: "{mark}"' if (mark := series.guesses.get("decimal")) == "," else ""
        more = f" Nor are {len(bad) - 1:,} more cells." if len(bad) > 1 else ""
        message = f"{quoted(series.unreadable[row])} in {quoted(series.column)} at {format_time(edges[bad[0]], zone)}"
        raise series.fault(f"{message} is not a number{mark}.{more}", row)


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
    series: RawSeries,
    axis: TimeAxis,
    slots: Indices,
    edges: Times,
    gaps: Flags,
    zone: dt.tzinfo | None,
    fill: Fill | None,
) -> InputError:
    bounds = np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2)
    faults = []
    for begin, end in bounds[:_MOST_FAULTS]:
        onward = axis.rows[slots[begin] :]
        row = next(map(int, onward[onward != NO_ROW]), None)
        what = f"{quoted(series.column)} has no value" if onward[0] != NO_ROW else "there is no row"
        when = f"at {format_time(edges[begin], zone)}"
        if end - begin > 1:
            when = f"{_period(edges[begin], edges[end], zone)} ({end - begin:,} rows)"
        skipped = zone is None and onward[0] == NO_ROW and _may_be_clock_change(int(edges[begin]), int(edges[end]))
        hint = " If the clocks went forward then, set time.timezone." if skipped else ""
        faults += series.fault(f"{what} {when}.{hint}", row).faults
    more = f" There are {len(bounds):,} gaps in all." if len(bounds) > _MOST_FAULTS else ""
    if fill:
        advice = f"fill: {fill} has no value beside it to start from."
    elif series.file:
        step = format_duration(axis.step)
        advice = f"Its rows are {step} apart. To fill gaps, set `fill` to interpolate, previous or zero."
    else:
        advice = "Fill it first, for example with Series.interpolate()."
    last = faults.pop()
    message = " ".join([last.message + more, *unrepeated_hour(series, zone), advice])
    return InputError(*faults, replace(last, message=message))


def _may_be_clock_change(begin: int, end: int) -> bool:
    """Whether a gap is one hour at night. With numbered periods, a 23-hour day lacks its last hour."""
    return end - begin == HOUR and (begin % DAY <= 3 * HOUR or end % DAY == 0)
