"""The audit's own calendar, from nothing but the first stamp, the length of a step and their number."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hyhub.auditing.formulas import Value, evaluate
from hyhub.horizon import Flags, Floats, Indices

_THURSDAY = 3
"""The weekday of 1970-01-01, from which NumPy counts."""
_CALENDAR_UNITS = {"day": "D", "month": "M", "calendar_year": "Y"}


class Clock:
    def __init__(self, start: pd.Timestamp, step: pd.Timedelta, steps: int) -> None:
        self.start, self.step, self.steps = start, step, steps
        self.step_hours = step.total_seconds() / 3600
        self.years = steps * self.step_hours / (365 * 24)

    def stamp(self, step: int) -> pd.Timestamp:
        return self.start + step * self.step

    @cached_property
    def _wall(self) -> NDArray[np.datetime64]:
        """What the site's clock shows as each step starts."""
        instants = self.start.to_datetime64() + np.arange(self.steps) * self.step.to_timedelta64()
        if self.start.tz is None:
            return np.asarray(instants)
        return pd.DatetimeIndex(instants, tz="UTC").tz_convert(self.start.tz).tz_localize(None).to_numpy()

    def _count(self, unit: str) -> NDArray[np.int64]:
        """The whole seconds, hours, days, months or years on the wall clock since 1970."""
        return self._wall.astype(f"datetime64[{unit}]").astype(np.int64)

    def calendar(self) -> dict[str, NDArray[Any]]:
        """What `when` may ask of each step."""
        weekday = (self._count("D") + _THURSDAY) % 7
        return {"hour": self._count("h") % 24, "weekday": weekday, "month": self._count("M") % 12 + 1}

    def chosen(self, when: str | None) -> Flags:
        """The steps that a `when` covers."""
        if when is None:
            return np.ones(self.steps, dtype=bool)
        calendar, seconds = self.calendar(), self._count("s") % (24 * 3600)
        return evaluate(
            when, lambda name: Value(calendar[name], seconds=seconds if name == "hour" else None), {}
        ).values

    def periods(self, per: str) -> tuple[Indices, Floats]:
        """The number of each step's calendar period, and the share of each period that its steps cover."""
        if per == "year":
            return self._years()
        if per == "week":
            unit, length, firsts = "D", 7, self._count("D") - self.calendar()["weekday"]
        else:
            unit, length, firsts = _CALENDAR_UNITS[per], 1, self._count(_CALENDAR_UNITS[per])
        starts, period_of, counts = np.unique(firsts, return_inverse=True, return_counts=True)
        begin, end = (self._instants(edges.astype(f"datetime64[{unit}]")) for edges in (starts, starts + length))
        return period_of, counts * self.step_hours / ((end - begin).total_seconds().to_numpy() / 3600)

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
