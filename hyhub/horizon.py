"""The steps that a case runs over, and the calendar periods that they fall in."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HOURS_PER_YEAR = 8760
HOUR = pd.Timedelta(hours=1)

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Per = Literal["day", "week", "month", "year", "calendar_year"]


@dataclass(frozen=True)
class Period:
    """The steps that start in one calendar day, week (from Monday), month or year, or in one year of the horizon."""

    label: str
    steps: Indices
    share: float
    """The hours of those steps over the hours of the whole period."""


@dataclass(frozen=True)
class Horizon:
    """Equal steps of elapsed time. `start` carries the time zone, if the case has one."""

    start: pd.Timestamp
    step: pd.Timedelta
    steps: int

    @property
    def step_hours(self) -> float:
        return self.step / HOUR

    @property
    def hours(self) -> float:
        return self.steps * self.step_hours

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

    def whole_steps(self, hours: float) -> int:
        """A duration in steps, rounded up."""
        return int(np.ceil(hours / self.step_hours - 1e-9))

    def periods(self, per: Per) -> list[Period]:
        if per == "year":
            return self._years_from_start()
        codes, periods = self.local.to_period("Y" if per == "calendar_year" else per[0].upper()).factorize()
        order = np.argsort(codes, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return [
            Period(str(period), steps, len(steps) * self.step_hours / self._elapsed_hours(period))
            for period, steps in zip(periods, members, strict=True)
        ]

    def _years_from_start(self) -> list[Period]:
        anniversaries = (self.local[0] + pd.DateOffset(years=count) for count in range(1, int(self.years) + 3))
        periods = []
        for begin, end in pairwise([self.start, *map(self._instant, anniversaries)]):
            if len(steps := np.flatnonzero((self.stamps >= begin) & (self.stamps < end))):
                share = len(steps) * self.step_hours / ((end - begin) / HOUR)
                periods.append(Period(f"year from {begin:%Y-%m-%d}", steps, share))
        return periods

    def _elapsed_hours(self, period: pd.Period) -> float:
        return (self._instant((period + 1).start_time) - self._instant(period.start_time)) / HOUR

    def _instant(self, wall_clock: pd.Timestamp) -> pd.Timestamp:
        return wall_clock.tz_localize(self.start.tz, ambiguous=True, nonexistent="shift_forward")
