"""The audit's own calendar and weights, from nothing but what the `time` section states."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hyhub.auditing.formulas import Value, evaluate
from hyhub.cases.typical import TypicalHorizon
from hyhub.horizon import Flags, Floats, Horizon, Indices

_THURSDAY = 3
"""The weekday of 1970-01-01, from which NumPy counts."""
_CALENDAR_UNITS = {"day": "D", "month": "M", "calendar_year": "Y"}


def _count(wall: NDArray[np.datetime64], unit: str) -> NDArray[np.int64]:
    """The whole seconds, hours, days, months or years since 1970."""
    return wall.astype(f"datetime64[{unit}]").astype(np.int64)


class Clock:
    """A sequence of typical periods is replayed: the clock has a step for each of the calendar's."""

    def __init__(self, time: Horizon) -> None:
        self.start, self.step, self.is_typical = time.start, time.step, isinstance(time, TypicalHorizon)
        self._periods, weights, self.sequence = (
            (time.pieces, time.weights, time.sequence) if isinstance(time, TypicalHorizon) else ((time,), (1.0,), ())
        )
        order, sizes = list(self.sequence or range(len(self._periods))), np.array([one.steps for one in self._periods])
        self._length = np.repeat(sizes[order], sizes[order])
        self._first = np.repeat(np.cumsum(sizes[order]) - sizes[order], sizes[order])
        """For each step, the length and the first step of its period."""
        self.steps, self.step_hours = len(self._first), time.step.total_seconds() / 3600
        self._offset = np.arange(self.steps) - self._first
        self.source = np.repeat((np.cumsum(sizes) - sizes)[order], sizes[order]) + self._offset
        """For each step, the case's own step that has its values."""
        self.weights = np.ones(self.steps) if self.sequence else np.repeat(weights, sizes)
        self.years = float(self.weights.sum()) * self.step_hours / (365 * 24)
        self.has_calendar = bool(self.sequence) or not self.is_typical
        self.store_starts = np.array([0]) if self.has_calendar else np.unique(self._first)
        self.store_ends = np.append(self.store_starts[1:], self.steps) - 1
        if self.sequence:
            self.start = self.start.tz_localize(None)

    def stamp(self, step: int) -> pd.Timestamp:
        return self.start + step * self.step if self.has_calendar else pd.Timestamp(self._dates[step])

    @property
    def first_repeats(self) -> Indices:
        """For each of the case's own steps, the first that replays it."""
        return np.unique(self.source, return_index=True)[1]

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.weights))

    def before(self, values: Floats, initial: float | None, steps: int = 1) -> Floats:
        """The values so many steps earlier. A typical period follows itself, as a horizon does with no `initial`."""
        earlier = values[self._first + (self._offset - steps) % self._length]
        return np.asarray(
            earlier if self.is_typical or initial is None else np.where(self._offset < steps, initial, earlier)
        )

    def within_last(self, hours: float, events: Floats) -> Floats:
        """For each step, the events in it and in those that began less than so many hours before."""
        steps, so_far = int(np.ceil(hours / self.step_hours - 1e-9)), np.append(0, np.cumsum(events))
        ends, firsts, lasts = np.arange(1, self.steps + 1), self._first, self._first + self._length
        if not self.is_typical:
            return np.asarray(so_far[ends] - so_far[np.maximum(ends - steps, 0)])
        rounds, place = np.divmod(self._offset + 1 - steps, self._length)
        return np.asarray(so_far[ends] - so_far[firsts + place] - rounds * (so_far[lasts] - so_far[firsts]))

    @property
    def pieces(self) -> list[Indices]:
        """The steps of each repeat of a typical period, or else all."""
        return np.split(np.arange(self.steps), np.unique(self._first)[1:])

    def runs(self, flagged: Flags) -> Indices:
        """The number of each step's unbroken run of flagged steps, from 1. It is 0 for the others."""
        numbers, count = np.zeros(self.steps, dtype=np.intp), 0
        for steps in self.pieces:
            own = np.roll(steps, -int(np.argmin(flagged[steps]))) if self.is_typical else steps
            starts = np.cumsum(np.diff(flagged[own].astype(int), prepend=0) > 0)
            numbers[own], count = (count + starts) * flagged[own], count + starts[-1]
        return numbers

    def _wall_from(self, start: pd.Timestamp, steps: int) -> NDArray[np.datetime64]:
        """What the site's clock shows as each step starts."""
        instants = start.to_datetime64() + np.arange(steps) * self.step.to_timedelta64()
        if start.tz is None:
            return np.asarray(instants)
        return pd.DatetimeIndex(instants, tz="UTC").tz_convert(start.tz).tz_localize(None).to_numpy()

    @cached_property
    def _wall(self) -> NDArray[np.datetime64]:
        return self._wall_from(self.start, self.steps)

    @cached_property
    def _dates(self) -> NDArray[np.datetime64]:
        """Those that `when` goes by: a typical period keeps its own."""
        dates = np.concatenate([self._wall_from(one.start, one.steps) for one in self._periods])
        return np.asarray(dates[self.source])

    def calendar(self) -> dict[str, NDArray[Any]]:
        """What `when` may ask of each step."""
        weekday = (_count(self._dates, "D") + _THURSDAY) % 7
        return {"hour": _count(self._dates, "h") % 24, "weekday": weekday, "month": _count(self._dates, "M") % 12 + 1}

    def billing_months(self) -> NDArray[np.int64]:
        """Each step's month of the calendar, from 1, whatever date its typical period has."""
        return _count(self._wall, "M") % 12 + 1

    def chosen(self, when: str | None) -> Flags:
        """The steps that a `when` covers."""
        if when is None:
            return np.ones(self.steps, dtype=bool)
        calendar, seconds = self.calendar(), _count(self._dates, "s") % (24 * 3600)
        return evaluate(
            when, lambda name, _: Value(calendar[name], seconds=seconds if name == "hour" else None), {}
        ).values

    def periods(self, per: str) -> tuple[Indices, Floats]:
        """The number of each step's calendar period, and the share of each period that its steps cover."""
        if not self.has_calendar:
            if per != "day":
                return np.zeros(self.steps, dtype=np.intp), np.array([self.years])
            day = np.floor(self._offset * self.step_hours / 24 + 1e-9)
            period_of = np.cumsum((self._offset == 0) | (np.diff(day, prepend=0) > 0)) - 1
            return period_of, np.bincount(period_of) * self.step_hours / 24
        if per == "year":
            return self._years()
        if per == "week":
            unit, length, firsts = "D", 7, (days := _count(self._wall, "D")) - (days + _THURSDAY) % 7
        else:
            unit, length, firsts = _CALENDAR_UNITS[per], 1, _count(self._wall, _CALENDAR_UNITS[per])
        starts, period_of, counts = np.unique(firsts, return_inverse=True, return_counts=True)
        begin, end = (self._instants(edges.astype(f"datetime64[{unit}]")) for edges in (starts, starts + length))
        return period_of, counts * self.step_hours / ((end - begin).total_seconds().to_numpy() / 3600)

    def occurrences(self, per: str | None) -> Floats:
        """For each step, how often its period occurs: only a typical day without a calendar does more than once."""
        return self.weights if per == "day" else np.ones(self.steps)

    def _years(self) -> tuple[Indices, Floats]:
        """Twelve months at a time, from the start."""
        first = self._wall[0]
        day, month = first.astype("datetime64[D]"), first.astype("datetime64[M]")
        months = month + 12 * np.arange(1, int(self.years) + 3)
        last_days = (months + 1).astype("datetime64[D]") - 1
        anniversaries = np.minimum(months + (day - month), last_days) + (first - day)
        ends = (self._instants(anniversaries) - self.start).total_seconds().to_numpy()
        seconds = self.step.total_seconds()
        numbers = np.searchsorted(ends, np.arange(self.steps) * seconds, side="right")
        years, period_of, counts = np.unique(numbers, return_inverse=True, return_counts=True)
        return period_of, counts * seconds / np.diff(ends, prepend=0)[years]

    def _instants(self, wall: NDArray[np.datetime64]) -> pd.DatetimeIndex:
        """The first moment at which the clock shows each of these times, also where it skips or repeats one."""
        times, earlier = pd.DatetimeIndex(wall.astype("datetime64[s]")), np.ones(len(wall), dtype=bool)
        return times.tz_localize(self.start.tz, ambiguous=earlier, nonexistent="shift_forward")
