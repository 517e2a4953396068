"""A horizon of typical periods, each of which occurs many times."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hyhub.horizon import Floats, Horizon, Indices, Per, Period


@dataclass(frozen=True)
class TypicalHorizon(Horizon):
    """The steps are those of the periods, end to end. `start` is that of the calendar, if there is a sequence."""

    names: tuple[str, ...]
    pieces: tuple[Horizon, ...]
    weights: tuple[float, ...]
    sequence: tuple[int, ...]
    """The number of each period, in the order of the calendar."""

    def named_pieces(self) -> dict[str, Horizon]:
        return dict(zip(self.names, self.pieces, strict=True))

    @property
    def is_typical(self) -> bool:
        return True

    @cached_property
    def calendar(self) -> Horizon | None:
        """It keeps the wall clock all year, so that a typical day is always one day of it."""
        if not self.sequence:
            return None
        return Horizon(self.start.tz_localize(None), self.step, len(self.place_steps))

    @cached_property
    def piece_steps(self) -> list[Indices]:
        return np.split(np.arange(self.steps), np.cumsum([piece.steps for piece in self.pieces[:-1]], dtype=np.intp))

    @cached_property
    def occurrences(self) -> Floats:
        return np.repeat(self.weights, [piece.steps for piece in self.pieces]).astype(float)

    @cached_property
    def previous(self) -> Indices:
        """A period repeats, so its first step follows its last."""
        return np.concatenate([np.roll(steps, 1) for steps in self.piece_steps])

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.pieces[0].stamps.append([piece.stamps for piece in self.pieces[1:]]), name="time")

    @cached_property
    def repeats(self) -> list[Indices]:
        order = self.sequence or range(len(self.pieces))
        ends = np.cumsum([self.pieces[n].steps for n in order])
        return np.split(np.arange(ends[-1]), ends[:-1])

    @cached_property
    def place_steps(self) -> Indices:
        return np.concatenate([self.piece_steps[n] for n in self.sequence or range(len(self.pieces))])

    @cached_property
    def place_weights(self) -> Floats:
        return np.ones(len(self.place_steps)) if self.sequence else self.occurrences

    @cached_property
    def billing_periods(self) -> list[Period]:
        if self.calendar:
            return self.periods("month")
        return [self.period(name, steps, 1.0) for name, steps in zip(self.names, self.piece_steps, strict=True)]

    def periods(self, per: Per, *, merged: bool = True) -> list[Period]:
        if self.calendar is None:
            return self._days() if per == "day" else [self.period("year", np.arange(self.steps), self.years)]
        each = [self.period(one.label, one.places, one.share) for one in self.calendar.periods(per)]
        return _merged(each) if merged and per == "day" else each

    def _days(self) -> list[Period]:
        """Each 24 hours from the start of a period."""
        days = []
        for name, steps, weight in zip(self.names, self.piece_steps, self.weights, strict=True):
            numbers = np.floor(self.hours_of(np.arange(len(steps), dtype=np.float64)) / 24 + 1e-9).astype(int)
            for number in np.unique(numbers).tolist():
                own, label = steps[numbers == number], f"{name}, day {number + 1}" if numbers.any() else name
                days.append(self.period(label, own, self.hours_of(len(own)) / 24, weight))
        return days


def _merged(periods: list[Period]) -> list[Period]:
    """Those that have the same steps, as one that occurs so many times. It has the label of the first."""
    alike: dict[tuple[bytes, bytes], list[Period]] = {}
    for period in periods:
        alike.setdefault((period.steps.tobytes(), period.counts.tobytes()), []).append(period)
    return [
        replace(own[0], places=np.concatenate([one.places for one in own]), occurrences=len(own))
        for own in alike.values()
    ]
