"""The steps of the model: the horizon, once for each scenario, numbered from 0."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Flags, Floats, Horizon, Indices, Per, Period, Steps


@dataclass(frozen=True)
class Snapshots(Steps):
    """Each array has an entry for each step of each scenario."""

    time: Horizon
    probabilities: tuple[float, ...] = (1.0,)
    names: tuple[str, ...] = ()
    """Of the scenarios, if there are several."""

    @classmethod
    def of(cls, case: Case) -> Self:
        return cls(case.time, tuple(case.weights.tolist()), tuple(case.scenarios) if case.is_stochastic else ())

    @property
    def count(self) -> int:
        return len(self.probabilities) * self.time.steps

    @cached_property
    def scenario(self) -> Indices:
        return np.arange(self.count) // self.time.steps

    @cached_property
    def position(self) -> Indices:
        """The step's place in the horizon."""
        return np.arange(self.count) % self.time.steps

    @cached_property
    def scenarios(self) -> list[Indices]:
        """The steps of each."""
        return np.split(np.arange(self.count), len(self.probabilities))

    @cached_property
    def durations(self) -> Floats:
        return self.time.durations[self.position]

    @cached_property
    def occurrences(self) -> Floats:
        return self.time.occurrences[self.position]

    @cached_property
    def probability(self) -> Floats:
        """That of the step's scenario."""
        return np.array(self.probabilities)[self.scenario]

    @cached_property
    def previous(self) -> Indices:
        return self._in_each(self.time.previous, self.time.steps)

    @cached_property
    def place_steps(self) -> Indices:
        return self._in_each(self.time.place_steps, self.time.steps)

    @cached_property
    def place_weights(self) -> Floats:
        return np.tile(self.time.place_weights, len(self.probabilities))

    def places_before(self, distance: int) -> Indices:
        """For each place, the one so far back within its repeat. A full horizon counts as one that repeats too."""
        return np.concatenate([np.roll(places, distance) for places in self.repeats])

    @cached_property
    def piece_steps(self) -> list[Indices]:
        return [steps[own] for steps in self.scenarios for own in self.time.piece_steps]

    @cached_property
    def scenario_places(self) -> list[Indices]:
        return np.split(np.arange(len(self.place_steps)), len(self.probabilities))

    @cached_property
    def repeats(self) -> list[Indices]:
        return [places[own] for places in self.scenario_places for own in self.time.repeats]

    def _in_each(self, numbers: Indices, count: int) -> Indices:
        """Numbers of steps or places, of which each scenario has `count`."""
        shifted = [np.where(numbers == NO_STEP, NO_STEP, numbers + n * count) for n in range(len(self.probabilities))]
        return np.concatenate(shifted)

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        return self.time.stamps[self.position]

    def periods(self, per: Per | None, *, merged: bool = True) -> list[Period]:
        """Each scenario's calendar periods, or its whole horizon."""
        if (per, merged) not in self._periods:
            time = self.time
            own = time.periods(per, merged=merged) if per else [time.period("all", self.scenario_places[0], 1.0)]
            self._periods[per, merged] = [
                replace(one, label=f"{one.label} of scenario {name}", steps=steps[one.steps], places=places[one.places])
                for name, steps, places in zip(self.names, self.scenarios, self.scenario_places, strict=False)
                for one in own
            ] or own
        return self._periods[per, merged]

    def windows(self, is_open: Flags) -> list[Period]:
        """Each unbroken run of open steps. It has no places of its own."""
        return [
            Period(f"window {n}", steps, 1.0, steps[:0], np.ones(len(steps)), float(self.occurrences[steps[0]]))
            for n, steps in enumerate(self.runs(is_open), 1)
        ]

    @cached_property
    def _periods(self) -> dict[tuple[Per | None, bool], list[Period]]:
        return {}
