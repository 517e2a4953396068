"""Infers the keys of `time` that the case leaves out from its series."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Horizon
from hyhub.limits import MAX_STEPS
from hyhub.readers.alignment.time_axis import TimeAxis, build_axis, usual_step
from hyhub.readers.limits import FIRST_YEAR, LAST_YEAR
from hyhub.readers.raw_series import RawSeries
from hyhub.readers.timestamps.dates import DAY, HOUR, format_duration
from hyhub.readers.timestamps.zones import (
    NOT_A_TIME,
    format_time,
    is_utc,
    localize,
    timestamp,
    wall_clock,
    zone_from_offsets,
)

_DEFAULT_START = pd.Timestamp("2023-01-01")
_EXAMPLE = "time: {start: 2023-01-01 00:00, step: 1h, steps: 8760}"


@dataclass
class HorizonHints:
    """What the series of a case say about its time."""

    series: list[RawSeries] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    """The lengths of the lists and arrays."""
    local: str | None = None
    """The name of something that needs local time, such as a schedule."""
    faults: list[Fault] = field(default_factory=list)
    """The errors of the series that could not be read."""

    @property
    def dated(self) -> list[RawSeries]:
        return [series for series in self.series if series.stamps and series.stamps.dated and not series.typical]

    @property
    def yearless(self) -> list[RawSeries]:
        return [series for series in self.series if series.stamps and series.stamps.yearless]


def infer_zone(hints: HorizonHints, start: pd.Timestamp | None) -> dt.tzinfo | None:
    """For a case that names no zone: the one that its stamps follow. UTC says nothing of local time."""
    zoned = [(series, zone) for series in hints.dated if (zone := _zone_of(series))]
    local = [(series, zone) for series, zone in zoned if not is_utc(zone)]
    if start is not None and start.tz is not None and not local and not is_utc(start.tz):
        return start.tz
    if not zoned:
        return start.tz if start is not None else None
    if not local:
        naive = next((series.name for series in hints.dated + hints.yearless if not _zone_of(series)), None)
        if needs := hints.local or naive:
            raise _ask_zone(f"{zoned[0][0].name} is in UTC and {needs} is in local time")
        return dt.UTC
    for _, zone in local:
        if all(_follows(series, own, zone) for series, own in local):
            return zone
    raise _ask_zone(f"{' and '.join(dict.fromkeys(series.name for series, _ in local))} keep different clocks")


def _ask_zone(reason: str) -> InputError:
    return InputError(Fault(f"{reason}. Set the site's time zone, such as timezone: Europe/Berlin.", key="timezone"))


def _zone_of(series: RawSeries) -> dt.tzinfo | None:
    if series.site_offset is not None:
        return None
    if series.zone or series.stamps is None or series.stamps.offsets is None:
        return series.zone
    zone = zone_from_offsets(series.stamps.wall - series.stamps.offsets, series.stamps.offsets)
    if zone is None:
        raise _ask_zone(f"the UTC offsets in {series.name} follow no known zone")
    return zone


def _follows(series: RawSeries, own: dt.tzinfo, zone: dt.tzinfo) -> bool:
    assert series.stamps is not None
    wall, offsets = series.stamps.wall, series.stamps.offsets
    instants = localize(wall, own) if offsets is None else wall - offsets
    return own == zone or bool((wall_clock(instants, zone) == wall_clock(instants, own)).all())


def infer_horizon(
    start: pd.Timestamp | None,
    step: pd.Timedelta | None,
    steps: int | None,
    zone: dt.tzinfo | None,
    hints: HorizonHints,
) -> Horizon:
    """Defaults to the finest step among the series, and the period that they all cover."""
    _check_size(steps)
    start = None if start is None else _in_zone(start, zone)
    if start is None or step is None or steps is None:
        if hints.faults:
            raise InputError(*dict.fromkeys(hints.faults))
        length = step.value if step is not None else _finest_step(hints, zone)
        axes = [(series, build_axis(series, series.stamps, zone, length)) for series in hints.dated if series.stamps]
        start = _common_start(axes, zone, length, hints) if start is None else start
        step = pd.Timedelta(length)
        steps = _common_steps(axes, start, length, hints) if steps is None else steps
    _check_size(steps)
    if start.value + steps * step.value > pd.Timestamp(LAST_YEAR, 12, 31).value:
        raise InputError(Fault(f"the case would run past the year {LAST_YEAR}.", key="steps"))
    return Horizon(start, step, steps)


def _check_size(steps: int | None) -> None:
    if steps is not None and not 1 <= steps <= MAX_STEPS:
        message = f"{steps:,} steps are outside the limit of 1 to {MAX_STEPS:,}. Set fewer `steps`, or a longer `step`."
        raise InputError(Fault(message, key="steps"))


def _in_zone(start: pd.Timestamp, zone: dt.tzinfo | None) -> pd.Timestamp:
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InputError(Fault(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}.", key="start"))
    if start.tz is not None:
        return timestamp(start.value, zone)
    summer, winter = (localize(np.array([start.value]), zone, summer=flag, skip=True)[0] for flag in (True, False))
    if summer == NOT_A_TIME:
        message = f"{format_time(start.value)} does not exist in {zone}: the clocks skip it."
        raise InputError(Fault(message, key="start"))
    if summer != winter:
        advice = f"Write {format_time(summer, zone)} or {format_time(winter, zone)}."
        raise InputError(Fault(f"{format_time(start.value)} comes twice in {zone}. {advice}", key="start"))
    return timestamp(summer, zone)


def _finest_step(hints: HorizonHints, zone: dt.tzinfo | None) -> int:
    steps = [step for series in hints.series if (step := _step_of(series, zone)) and step <= 7 * DAY]
    if not steps:
        raise InputError(Fault(f"no series tells how long a step is. Give it, as in {_EXAMPLE}.", key="step"))
    return min(steps)


def _step_of(series: RawSeries, zone: dt.tzinfo | None = None) -> int | None:
    if series.stamps is None or len(series.values) == 1 or (series.step and not series.cumulative):
        return series.step
    if series.typical or not series.stamps.dated:
        return usual_step(series.stamps.wall)
    axis = build_axis(series, series.stamps, zone, HOUR)
    return None if axis.uneven else axis.step


def _common_start(
    axes: list[tuple[RawSeries, TimeAxis]], zone: dt.tzinfo | None, step: int, hints: HorizonHints
) -> pd.Timestamp:
    if axes:
        latest = max((axis for _, axis in axes), key=lambda axis: int(axis.edges[0]))
        to_next_step = -int(wall_clock(latest.edges[:1], zone)[0]) % min(step, DAY) if latest.uneven else 0
        return timestamp(latest.edges[0] + to_next_step, zone)
    if hints.local:
        raise InputError(Fault(f"{hints.local} needs to know the date. Give the start, as in {_EXAMPLE}.", key="start"))
    clocks = [_first_clock(series) for series in hints.series if series.stamps and not series.stamps.dated]
    clocks += [_first_in_year(series) for series in hints.yearless]
    return _in_zone(_DEFAULT_START + pd.Timedelta(max(clocks, default=0)), zone)


def _first_in_year(series: RawSeries) -> int:
    first = pd.Timestamp(_first_clock(series))
    return (first - pd.Timestamp(first.year, 1, 1)).value


def _first_clock(series: RawSeries) -> int:
    assert series.stamps is not None
    return int(series.stamps.wall[0]) - series.ends * (_step_of(series) or HOUR)


def _common_steps(axes: list[tuple[RawSeries, TimeAxis]], start: pd.Timestamp, step: int, hints: HorizonHints) -> int:
    if axes:
        series, axis = min(axes, key=lambda pair: int(pair[1].edges[-1]))
        if (steps := (int(axis.edges[-1]) - start.value) // step) < 1:
            later = [other.name for other, its in axes if its.edges[0] == start.value and other is not series]
            end = format_time(axis.edges[-1], start.tz)
            raise series.fault(
                f"{series.name} ends at {end}, which leaves no step of {format_duration(step)} "
                f"after {later[0] if later else 'the case'} starts at {format_time(start.value, start.tz)}. "
                "To lay a file over another year, set typical_year: true."
            )
        return steps
    undated = [series for series in hints.series if not series.typical] + hints.yearless
    bare = [(len(series.values) - bool(series.cumulative)) * (_step_of(series) or step) // step for series in undated]
    if not hints.lengths + bare:
        raise InputError(Fault(f"no series tells how many steps there are. Give them, as in {_EXAMPLE}.", key="steps"))
    return (hints.lengths + bare)[0]
