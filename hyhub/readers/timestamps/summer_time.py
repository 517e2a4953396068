"""Stamps around a clock change: which hour each row means, and which clocks the stamps allow."""

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd

from hyhub.horizon import Flags, Floats, Indices
from hyhub.readers.raw_series import RawSeries, Times
from hyhub.readers.timestamps.dates import DAY, HOUR, MINUTE
from hyhub.readers.timestamps.zones import COMMON_ZONES, NOT_A_TIME, fixed_zone, format_time, localize, standard_offset


def rows_in_utc(series: RawSeries, wall: Times, zone: dt.tzinfo | None) -> Times:
    """Each row's time in UTC. The order of the rows resolves the hour that repeats in autumn.

    A blank or padding row in the hour skipped in spring gets NOT_A_TIME.
    """
    if zone is None:
        return wall
    wall = wall + HOUR * _labelled_an_hour_early(wall, zone) if series.starts or series.cumulative else wall
    early, late = _both_readings(wall, zone)
    twice = np.flatnonzero(early != late)
    skipped = np.flatnonzero((early == NOT_A_TIME) & ~np.isnan(series.values))
    if skipped.size and not _are_padding(series.values, skipped):
        if _labelled_an_hour_early(wall, zone)[skipped[0]]:
            advice = "The next hour is missing. Set stamps: end if a stamp ends its interval, or stamps: start if not."
        elif shows_clock_change(wall, zone):
            advice = series.where_advice or "The file does repeat an hour in autumn, so remove the rows of this hour."
        else:
            advice = _clock_advice(wall, zone, "remove the rows of this hour")
        message = f"{format_time(wall[skipped[0]])} does not exist in {zone}: the clocks skip it. {advice}"
        raise series.fault(message, int(skipped[0]))
    advances = np.diff(wall[early == late])
    if (advances < 0).any() and (advances > 0).any():
        _check_same_both_times(series, wall, twice)
    elif (advances < 0).any():
        twice = twice[::-1]
    second = twice[pd.Index(wall[twice]).duplicated()]
    early[second] = late[second]
    return early


def _both_readings(wall: Times, zone: dt.tzinfo) -> tuple[Times, Times]:
    """The earlier and the later UTC time of each stamp. They differ in the repeated hour."""
    days, day = np.unique(wall // DAY * DAY, return_inverse=True)
    before, after = (days + shift - localize(days + shift, zone) for shift in (-DAY // 2, DAY + DAY // 2))
    near = (before != after)[day]  # localizing is slow, so only rows near a clock change are done one by one
    early, late = wall - before[day], wall - before[day]
    both = [localize(wall[near], zone, summer=summer, skip=True) for summer in (True, False)]
    early[near], late[near] = np.minimum(*both), np.maximum(*both)
    return early, late


def _labelled_an_hour_early(wall: Times, zone: dt.tzinfo) -> Flags:
    """The rows in the skipped hour of a file that runs 01:00, 02:00, 04:00, as PG&E's does."""
    flags = _both_readings(wall, zone)[0] == NOT_A_TIME
    hours = wall // HOUR
    flags[flags] = ~np.isin(hours[flags] + 1, hours) & np.isin(hours[flags] + 2, hours)
    return np.asarray(flags)


def shows_clock_change(wall: Times, zone: dt.tzinfo) -> bool:
    """Whether the stamps skip or repeat an hour where the zone's clocks do."""
    times, counts = np.unique(wall, return_counts=True)
    early, late = _both_readings(times, zone)
    distances = np.diff(times)
    skips = (distances - np.diff(early) == HOUR) & (distances == distances.min(initial=DAY) + HOUR)
    return bool(skips.any() or (counts[early != late] > np.median(counts)).any())


def unrepeated_hour(series: RawSeries, zone: dt.tzinfo | None) -> tuple[str, ...]:
    """A warning if stamps that are read on the case's clock run through the end of summer time without a change."""
    stamps = series.stamps
    if zone is None or stamps is None or series.zone or series.provider or stamps.offsets is not None:
        return ()
    wall = stamps.wall
    if stamps.standard or stamps.period or series.uneven or (wall % MINUTE).any():
        return ()  # such stamps need not repeat
    early, late = _both_readings(wall, zone)
    covers_the_hour = (abs(np.diff(wall))[(early != late)[1:]] <= HOUR).any()
    # A stamp that ends the repeated hour lies just after it.
    if not covers_the_hour or shows_clock_change(wall, zone) or shows_clock_change(wall - series.ends, zone):
        return ()
    advice = _clock_advice(wall, zone, f"set `fill` and timezone: {zone}")
    return (f"No hour repeats when the clocks of {zone} go back. {advice}",)


def _clock_advice(wall: Times, zone: dt.tzinfo, if_local: str) -> str:
    """The clocks that fit stamps which don't change with `zone`."""
    if fitting := [f"timezone: {name}" for name in COMMON_ZONES if shows_clock_change(wall, zoneinfo.ZoneInfo(name))]:
        return f"The stamps follow the summer time of another zone. Set {' or '.join(fitting)}, or one like it."
    standard = standard_offset(zone, int(wall[0]))
    meanings = {standard: "standard time all year", standard + HOUR: "summer time all year", 0: "UTC"}
    options = ", ".join(f"timezone: {fixed_zone(offset)} for {meaning}" for offset, meaning in meanings.items())
    return (
        f"The stamps don't show which clock they keep, so check with the file's source. Then give it {options}. "
        f"If it is in local time with 24 hours on every day, {if_local}."
    )


def _are_padding(values: Floats, rows: Indices) -> bool:
    """Whether the rows are zeros between nonzero values. Among other zeros, as for PV at night, they may be real."""
    beside = np.setdiff1d(np.clip(np.concatenate([rows - 1, rows + 1]), 0, len(values) - 1), rows)
    return bool(beside.size and not values[rows].any() and values[beside].all())


def _check_same_both_times(series: RawSeries, wall: Times, twice: Times) -> None:
    seen: dict[int, float] = {}
    for row in map(int, twice):
        if abs(seen.setdefault(wall[row], series.values[row]) - series.values[row]) > 0:
            message = f"{format_time(wall[row])} comes twice as the clocks go back, and the rows are not in order"
            advice = series.where_advice or "Sort them, or add UTC offsets."
            raise series.fault(f"{message} of time, so which came first is unknown. {advice}", row)
