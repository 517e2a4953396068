"""The horizon, from what the case says of its time and what its series imply."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.horizon import Horizon
from hyhub.limits import MAX_STEPS
from hyhub.readers.dates import DAY, HOUR
from hyhub.readers.limits import FIRST_YEAR, LAST_YEAR
from hyhub.readers.source import Source
from hyhub.readers.track import Track, duration, place, usual_step
from hyhub.readers.zones import NOT_A_TIME, is_utc, localize, moment, shown, wall_clock, zone_behind

_ANY_START = pd.Timestamp("2023-01-01")
_EXAMPLE = "time: {start: 2023-01-01 00:00, step: 1h, steps: 8760}"


@dataclass
class Clues:
    """What the series of a case say about its time."""

    sources: list[Source] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    """Of the lists and arrays."""
    local: str | None = None
    """A series that goes by the local calendar, if there is one."""
    faults: list[Fault] = field(default_factory=list)
    """Of the series that could not be read."""

    @property
    def dated(self) -> list[Source]:
        return [source for source in self.sources if source.stamps and source.stamps.dated and not source.typical]

    @property
    def yearless(self) -> list[Source]:
        return [source for source in self.sources if source.stamps and source.stamps.yearless]


def infer_zone(clues: Clues, start: pd.Timestamp | None) -> dt.tzinfo | None:
    """For a case that names no zone: the one that its stamps follow. UTC says nothing of local time."""
    zoned = [(source, zone) for source in clues.dated if (zone := _zone_of(source))]
    local = [(source, zone) for source, zone in zoned if not is_utc(zone)]
    if start is not None and start.tz is not None and not local and not is_utc(start.tz):
        return start.tz
    if not zoned:
        return start.tz if start is not None else None
    if not local:
        naive = next((source.name for source in clues.dated + clues.yearless if not _zone_of(source)), None)
        if needs := clues.local or naive:
            raise _ask_zone(f"{zoned[0][0].name} is in UTC and {needs} is in local time")
        return dt.UTC
    for _, zone in local:
        if all(_follows(source, own, zone) for source, own in local):
            return zone
    raise _ask_zone(f"{' and '.join(dict.fromkeys(source.name for source, _ in local))} keep different clocks")


def _ask_zone(reason: str) -> InputError:
    return InputError(Fault(f"{reason}. Set the site's time zone, such as timezone: Europe/Berlin.", key="timezone"))


def _zone_of(source: Source) -> dt.tzinfo | None:
    if source.site_offset is not None:
        return None
    if source.zone or source.stamps is None or source.stamps.offsets is None:
        return source.zone
    zone = zone_behind(source.stamps.wall - source.stamps.offsets, source.stamps.offsets)
    if zone is None:
        raise _ask_zone(f"the UTC offsets in {source.name} follow no known zone")
    return zone


def _follows(source: Source, own: dt.tzinfo, zone: dt.tzinfo) -> bool:
    assert source.stamps is not None
    wall, offsets = source.stamps.wall, source.stamps.offsets
    instants = localize(wall, own) if offsets is None else wall - offsets
    return own == zone or bool((wall_clock(instants, zone) == wall_clock(instants, own)).all())


def infer_horizon(
    start: pd.Timestamp | None, step: pd.Timedelta | None, steps: int | None, zone: dt.tzinfo | None, clues: Clues
) -> Horizon:
    """What is left out is the finest step among the series, and the stretch that they all cover."""
    _check_size(steps)
    start = None if start is None else _on_clock(start, zone)
    if start is None or step is None or steps is None:
        if clues.faults:
            raise InputError(*dict.fromkeys(clues.faults))
        length = step.value if step is not None else _finest_step(clues, zone)
        tracks = [(source, place(source, source.stamps, zone, length)) for source in clues.dated if source.stamps]
        start = _common_start(tracks, zone, length, clues) if start is None else start
        step = pd.Timedelta(length)
        steps = _common_steps(tracks, start, length, clues) if steps is None else steps
    _check_size(steps)
    if start.value + steps * step.value > pd.Timestamp(LAST_YEAR, 12, 31).value:
        raise InputError(Fault(f"the case would run past the year {LAST_YEAR}.", key="steps"))
    return Horizon(start, step, steps)


def _check_size(steps: int | None) -> None:
    if steps is not None and not 1 <= steps <= MAX_STEPS:
        message = f"{steps:,} steps are outside the limit of 1 to {MAX_STEPS:,}. Set fewer `steps`, or a longer `step`."
        raise InputError(Fault(message, key="steps"))


def _on_clock(start: pd.Timestamp, zone: dt.tzinfo | None) -> pd.Timestamp:
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InputError(Fault(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}.", key="start"))
    if start.tz is not None:
        return moment(start.value, zone)
    summer, winter = (localize(np.array([start.value]), zone, summer=flag, skip=True)[0] for flag in (True, False))
    if summer == NOT_A_TIME:
        raise InputError(Fault(f"{shown(start.value)} does not exist in {zone}: the clocks skip it.", key="start"))
    if summer != winter:
        message = f"{shown(start.value)} comes twice in {zone}. Write {shown(summer, zone)} or {shown(winter, zone)}."
        raise InputError(Fault(message, key="start"))
    return moment(summer, zone)


def _finest_step(clues: Clues, zone: dt.tzinfo | None) -> int:
    steps = [step for source in clues.sources if (step := _step_of(source, zone)) and step <= 7 * DAY]
    if not steps:
        raise InputError(Fault(f"no series tells how long a step is. Give it, as in {_EXAMPLE}.", key="step"))
    return min(steps)


def _step_of(source: Source, zone: dt.tzinfo | None = None) -> int | None:
    if source.stamps is None or len(source.values) == 1 or (source.step and not source.cumulative):
        return source.step
    if source.typical or not source.stamps.dated:
        return usual_step(source.stamps.wall)
    track = place(source, source.stamps, zone, HOUR)
    return None if track.uneven else track.step


def _common_start(tracks: list[tuple[Source, Track]], zone: dt.tzinfo | None, step: int, clues: Clues) -> pd.Timestamp:
    if tracks:
        latest = max((track for _, track in tracks), key=lambda track: int(track.edges[0]))
        to_next_step = -int(wall_clock(latest.edges[:1], zone)[0]) % min(step, DAY) if latest.uneven else 0
        return moment(latest.edges[0] + to_next_step, zone)
    if clues.local:
        raise InputError(Fault(f"{clues.local} needs to know the date. Give the start, as in {_EXAMPLE}.", key="start"))
    clocks = [_first_clock(source) for source in clues.sources if source.stamps and not source.stamps.dated]
    clocks += [_first_in_year(source) for source in clues.yearless]
    return _on_clock(_ANY_START + pd.Timedelta(max(clocks, default=0)), zone)


def _first_in_year(source: Source) -> int:
    first = pd.Timestamp(_first_clock(source))
    return (first - pd.Timestamp(first.year, 1, 1)).value


def _first_clock(source: Source) -> int:
    assert source.stamps is not None
    return int(source.stamps.wall[0]) - source.ends * (_step_of(source) or HOUR)


def _common_steps(tracks: list[tuple[Source, Track]], start: pd.Timestamp, step: int, clues: Clues) -> int:
    if tracks:
        source, track = min(tracks, key=lambda pair: int(pair[1].edges[-1]))
        if (steps := (int(track.edges[-1]) - start.value) // step) < 1:
            later = [other.name for other, its in tracks if its.edges[0] == start.value and other is not source]
            raise source.fault(
                f"{source.name} ends at {shown(track.edges[-1], start.tz)}, which leaves no step of {duration(step)} "
                f"after {later[0] if later else 'the case'} starts at {shown(start.value, start.tz)}. "
                "To lay a file over another year, set typical_year: true."
            )
        return steps
    undated = [source for source in clues.sources if not source.typical] + clues.yearless
    bare = [(len(source.values) - bool(source.cumulative)) * (_step_of(source) or step) // step for source in undated]
    if not clues.lengths + bare:
        raise InputError(Fault(f"no series tells how many steps there are. Give them, as in {_EXAMPLE}.", key="steps"))
    return (clues.lengths + bare)[0]
