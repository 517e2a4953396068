"""The steps of the model: the horizon, once for each scenario, numbered from 0."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Floats, Horizon, Indices, Per, Period, Steps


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
        before = self.time.previous[self.position]
        return np.where(before == NO_STEP, NO_STEP, before + self.scenario * self.time.steps)

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        return self.time.stamps[self.position]

    def periods(self, per: Per | None) -> list[Period]:
        """Each scenario's calendar periods, or its whole horizon."""
        own = self.time.periods(per) if per else [Period("all", np.arange(self.time.steps), 1.0)]
        if not self.names:
            return own
        return [
            replace(period, label=f"{period.label} of scenario {name}", steps=steps[period.steps])
            for name, steps in zip(self.names, self.scenarios, strict=True)
            for period in own
        ]
