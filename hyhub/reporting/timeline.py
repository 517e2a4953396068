"""Time on a figure: a stretch of steps, calendar periods, and the grid of hours by days."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from hyhub.horizon import HOUR, Floats, Horizon, Indices
from hyhub.results.display import number, span

LONG_HOURS = 15 * 24
"""Past this, a horizon is shown by periods and heat maps, and step by step for one week only."""

_MOST_POINTS = 750
_MOST_TICKS = 8
_MOST_PANELS, _MOST_PANEL_LABELS, _LABEL_LETTERS = 40, 14, 84
# The hours between ticks, pandas' name for that, and how a tick reads.
_TICKS = (
    *((minutes / 60, f"{minutes}min", "%H:%M") for minutes in (1, 5, 15, 30, 60, 120, 180)),
    *((hours, f"{hours}h", "%a %H:%M") for hours in (6, 12)),
    *((24 * days, f"{days}D", "%a %d %b") for days in (1, 2)),
    *((168 * weeks, f"{weeks}W-MON", "%d %b") for weeks in (1, 2)),
    *((730 * months, f"{months}MS", "%b %Y") for months in (1, 2, 3, 6)),
    *((8760 * years, f"{years}YS", "%Y") for years in (1, 2, 5, 10, 50)),
)


def is_long(time: Horizon) -> bool:
    return not time.is_typical and time.hours > LONG_HOURS and time.hours_of(1) < 24


@dataclass(frozen=True)
class Stretch:
    """Consecutive steps, drawn against the hours since the horizon began. Many steps are drawn in groups."""

    time: Horizon
    first: int
    count: int

    @classmethod
    def whole(cls, time: Horizon) -> "Stretch":
        return cls(time, 0, time.steps)

    @cached_property
    def group(self) -> int:
        """The number of steps in one drawn point. Past 60 days it is whole days, to avoid aliasing the daily cycle."""
        least, a_day = math.ceil(self.count / _MOST_POINTS), max(round(self.time.steps_in(24)), 1)
        return a_day * math.ceil(least / a_day) if self.time.hours_of(self.count) > 60 * 24 else least

    @cached_property
    def _starts(self) -> Indices:
        return np.arange(0, self.count, self.group)

    @cached_property
    def edges(self) -> Floats:
        return np.asarray(self.time.hours_of(self.first + np.append(self._starts, self.count)))

    def reduced(self, values: Floats, how: np.ufunc) -> Floats:
        return np.asarray(how.reduceat(values[self.first : self.first + self.count], self._starts))

    def means(self, values: Floats) -> Floats:
        """Of the values that aren't NaN."""
        counts = self.reduced(1.0 * ~np.isnan(values), np.add)
        return np.asarray(self.reduced(np.nan_to_num(values), np.add) / np.where(counts, counts, np.nan))

    def set_axis(self, axes: Axes, *, labelled: bool = True) -> None:
        if self.time.is_typical:
            self._set_panels(axes, labelled)
            return
        start = self.time.stamps[self.first]
        ticks = calendar_ticks(start.tz_localize(None), self.time.hours_of(self.count)) if labelled else {}
        # A time that the clocks skip gets no tick, and one that they repeat gets its first.
        placed = pd.DatetimeIndex(list(ticks)).tz_localize(start.tz, np.ones(len(ticks), bool), nonexistent="NaT")
        hours, exists = np.asarray((placed - self.time.start) / HOUR), placed.notna()
        axes.set_xticks(hours[exists], list(compress(ticks.values(), exists)))
        axes.set_xlim(self.edges[0], self.edges[-1])
        if labelled:
            axes.set_xlabel(f"Time, from {start:%Y-%m-%d %H:%M}")

    def _set_panels(self, axes: Axes, labelled: bool) -> None:
        """A panel for each typical period, with its name and its weight."""
        time, names = self.time, list(self.time.named_pieces())
        edges = time.hours_of(np.array([0, *(steps[-1] + 1 for steps in time.piece_steps)], dtype=np.float64))
        every = math.ceil(len(names) / _MOST_PANEL_LABELS)
        width = max(_LABEL_LETTERS * every // len(names), 3)
        labels = [
            f"{name[:width]}\n×{number(time.occurrences[own[0]], 3)}"
            for name, own in zip(names, time.piece_steps, strict=True)
        ]
        axes.set_xticks((edges[1:] + edges[:-1])[::every] / 2 if labelled else [], labels[::every] if labelled else [])
        axes.tick_params("x", length=0, labelsize=8.5)
        axes.grid(False, axis="x")
        if len(names) <= _MOST_PANELS:
            axes.vlines(edges[1:-1], 0, 1, "white", linewidth=3, transform=axes.get_xaxis_transform(), zorder=5)
        axes.set_xlim(edges[0], edges[-1])
        if labelled:
            lengths = " or ".join(dict.fromkeys(span(hours) for hours in np.diff(edges).tolist()))
            axes.set_xlabel(f"Typical periods of {lengths}, and how often each occurs")


def calendar_ticks(start: pd.Timestamp, hours: float) -> dict[pd.Timestamp, str]:
    _, every, layout = next((tick for tick in _TICKS if hours / tick[0] <= _MOST_TICKS), _TICKS[-1])
    stamps = pd.date_range(start.normalize(), start + hours * HOUR, freq=every)
    return {stamp: stamp.strftime(layout) for stamp in stamps[stamps >= start]}


class DayGrid:
    """The horizon as 24 hours by its days, on the wall clock."""

    def __init__(self, time: Horizon) -> None:
        # A step longer than an hour is sampled once in each of its hours.
        spacing = min(time.hours_of(1), 1.0)
        offsets = np.arange(round(time.hours / spacing), dtype=np.float64) * spacing
        self._steps = (time.steps_in(offsets) + 1e-6).astype(np.intp)
        seconds = np.round(offsets * 3600).astype("int64").astype("timedelta64[s]")
        stamps = (time.start + pd.TimedeltaIndex(seconds)).tz_localize(None)
        self._midnight = stamps[0].normalize()
        self._cells = np.maximum(np.asarray((stamps - self._midnight) // HOUR), 0)
        self.days = int(self._cells.max()) // 24 + 1

    def means(self, values: Floats) -> Floats:
        """A row for each hour of the day; NaN where there is no value."""
        counts = np.bincount(self._cells, ~np.isnan(values[self._steps]), minlength=24 * self.days)
        sums = np.bincount(self._cells, np.nan_to_num(values[self._steps]), minlength=24 * self.days)
        return (sums / np.where(counts, counts, np.nan)).reshape(self.days, 24).T

    def show(self, axes: Axes, pixels: NDArray[Any], *, labelled: bool = True) -> None:
        axes.imshow(pixels, aspect="auto", interpolation="none", origin="lower", extent=(0, self.days, 0, 24))
        ticks = calendar_ticks(self._midnight, 24 * self.days) if labelled else {}
        axes.set_xticks([(stamp - self._midnight).days for stamp in ticks], list(ticks.values()))
        axes.set_yticks([0, 12, 24])
        axes.set_ylabel("Hour of day")
