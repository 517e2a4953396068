"""The steps that a case runs over, and the calendar periods that they fall in.

Only here is a power multiplied by the length of a step. The audit and the readers of files keep their own clocks.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HOURS_PER_YEAR = 8760
NO_STEP = -1
HOUR = pd.Timedelta(hours=1)

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Amount = TypeVar("Amount", float, Floats)
Per = Literal["day", "week", "month", "year", "calendar_year"]


@dataclass(frozen=True)
class Period:
    """The steps that start in one calendar day, week (from Monday), month or year, or in one year of the horizon."""

    label: str
    steps: Indices
    share: float
    """The hours of those steps over the hours of the whole period."""
    places: Indices
    counts: Floats
    """How often each of `steps` occurs in it."""
    occurrences: float
    """How often it occurs in the horizon."""


class Steps(ABC):
    """What follows from each step's duration, its weight in the horizon and its predecessor.

    A *place* is a step of the calendar. It is the step itself, unless typical periods are laid out in a sequence.
    """

    @cached_property
    @abstractmethod
    def durations(self) -> Floats:
        """In hours."""

    @cached_property
    @abstractmethod
    def occurrences(self) -> Floats:
        """How often each step occurs in the horizon."""

    @cached_property
    @abstractmethod
    def previous(self) -> Indices:
        """The step that each continues from, or NO_STEP where it starts from an initial state."""

    @cached_property
    @abstractmethod
    def place_steps(self) -> Indices:
        """The step at each place."""

    @cached_property
    @abstractmethod
    def place_weights(self) -> Floats: ...

    def period(self, label: str, places: Indices, share: float, occurrences: float = 1.0) -> Period:
        steps, own = np.unique(self.place_steps[places], return_inverse=True)
        counts = np.bincount(own, self.place_weights[places]) / occurrences
        return Period(label, steps, share, places, counts, occurrences)

    def by_place(self, amounts: Floats) -> Floats:
        """Each step's amount over the horizon, shared out among its places."""
        return (amounts / self.occurrences)[self.place_steps] * self.place_weights

    def within_step(self, power: Floats | float) -> Floats:
        """The kWh that a power moves in each step, as a store sees it."""
        return power * self.durations

    def compounded(self, per_hour: float) -> Floats:
        return np.asarray(per_hour**self.durations)

    def energies(self, power: Floats | Flags | float) -> Floats:
        """The kWh that a power in each step stands for in the horizon."""
        return np.asarray(power * self.durations * self.occurrences)

    def energy(self, power: Floats | Flags) -> float:
        return float(self.energies(power).sum())

    def mean(self, values: Floats) -> float:
        return self.energy(values) / float(self.durations @ self.occurrences)

    def earlier(self, distance: int) -> Indices:
        """For each step, the one that lies so far back, or NO_STEP if an initial state comes first."""
        steps, leap = np.arange(len(self.previous)), self.previous
        while distance:  # by powers of two, since a distance may be vast
            if distance % 2:
                steps = np.where(steps == NO_STEP, NO_STEP, leap[steps])
            distance, leap = distance // 2, np.where(leap == NO_STEP, NO_STEP, leap[leap])
        return steps

    def runs(self, flagged: Flags) -> list[Indices]:
        """The steps of each unbroken run of flagged ones."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        steps, count = np.flatnonzero(flagged), len(flagged)
        joined = steps[(self.previous[steps] != NO_STEP) & flagged[self.previous[steps]]]
        links = coo_array((np.ones(len(joined)), (joined, self.previous[joined])), shape=(count, count))
        labels = connected_components(links, directed=False)[1][steps]
        return np.split(steps[np.argsort(labels, kind="stable")], np.flatnonzero(np.diff(np.sort(labels))) + 1)

    def history(self, length: int) -> list[list[int]]:
        """For each step, itself and those before it: `length` at most, the oldest first."""
        # Twice round a cycle forbids all that more rounds would.
        previous, found, length = self.previous.tolist(), [], min(length, 2 * len(self.previous))
        for step in range(len(previous)):
            own = [step]
            while len(own) < length and previous[own[-1]] != NO_STEP:
                own.append(previous[own[-1]])
            found.append(own[::-1])
        return found


@dataclass(frozen=True)
class Horizon(Steps):
    """Equal steps of elapsed time. `start` carries the time zone, if the case has one."""

    start: pd.Timestamp
    step: pd.Timedelta
    steps: int

    def named_pieces(self) -> dict[str, "Horizon"]:
        """Each typical period as a horizon of its own. A full horizon is one, with no name."""
        return {"": self}

    @property
    def step_hours(self) -> float:
        return self.step / HOUR

    @cached_property
    def durations(self) -> Floats:
        return np.full(self.steps, self.step_hours)

    @cached_property
    def occurrences(self) -> Floats:
        return np.ones(self.steps)

    @cached_property
    def previous(self) -> Indices:
        return np.append(NO_STEP, np.arange(self.steps - 1))

    @property
    def is_typical(self) -> bool:
        return False

    @cached_property
    def calendar(self) -> "Horizon | None":
        """The places as a horizon. Typical periods have none without a sequence."""
        return self

    @cached_property
    def piece_steps(self) -> list[Indices]:
        """The steps of each typical period, or else all."""
        return [np.arange(self.steps)]

    @cached_property
    def repeats(self) -> list[Indices]:
        """The places of each occurrence of a typical period in its sequence, or else `piece_steps`."""
        return self.piece_steps

    @cached_property
    def place_steps(self) -> Indices:
        return np.arange(self.steps)

    @cached_property
    def place_weights(self) -> Floats:
        return self.occurrences

    @cached_property
    def billing_periods(self) -> list[Period]:
        """The months, or without a calendar the typical periods."""
        return self.periods("month")

    @cached_property
    def hours(self) -> float:
        return self.hours_of(float(self.occurrences.sum()))

    @property
    def years(self) -> float:
        return self.hours / HOURS_PER_YEAR

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        """The start of each step."""
        return pd.DatetimeIndex(self.start + pd.to_timedelta(np.arange(self.steps) * self.step.value), name="time")

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        """The start of each step on the wall clock, without a zone."""
        return self.stamps.tz_localize(None)

    def hours_of(self, steps: Amount) -> Amount:
        """The length of so many steps in a row."""
        return steps * self.step_hours

    def steps_in(self, hours: Amount) -> Amount:
        return hours / self.step_hours

    def whole_steps(self, hours: float) -> int:
        """A duration in steps, rounded up."""
        return int(np.ceil(self.steps_in(hours) - 1e-9))

    def steps_within(self, hours: float) -> int:
        """A duration in steps, rounded down."""
        return int(self.steps_in(hours) + 1e-9)

    def periods(self, per: Per, *, merged: bool = True) -> list[Period]:
        """`merged` makes one period of the days that are the same typical day."""
        if per == "year":
            return self._years_from_start()
        codes, periods = self.local.to_period("Y" if per == "calendar_year" else per[0].upper()).factorize()
        order = np.argsort(codes, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return [
            self.period(str(period), steps, len(steps) * self.step_hours / self._elapsed_hours(period))
            for period, steps in zip(periods, members, strict=True)
        ]

    def _years_from_start(self) -> list[Period]:
        anniversaries = (self.local[0] + pd.DateOffset(years=count) for count in range(1, int(self.years) + 3))
        periods = []
        for begin, end in pairwise([self.start, *map(self._instant, anniversaries)]):
            if len(steps := np.flatnonzero((self.stamps >= begin) & (self.stamps < end))):
                share = len(steps) * self.step_hours / ((end - begin) / HOUR)
                periods.append(self.period(f"year from {begin:%Y-%m-%d}", steps, share))
        return periods

    def _elapsed_hours(self, period: pd.Period) -> float:
        return (self._instant((period + 1).start_time) - self._instant(period.start_time)) / HOUR

    def _instant(self, wall_clock: pd.Timestamp) -> pd.Timestamp:
        return wall_clock.tz_localize(self.start.tz, ambiguous=True, nonexistent="shift_forward")
