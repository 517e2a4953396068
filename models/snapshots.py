"""The steps of the model: the horizon, once for each scenario, under flat whole numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hyhub.horizon import Floats, Horizon, Indices, Per, Period

NO_STEP = -1


@dataclass(frozen=True)
class Snapshots:
    """Each array has an entry for each step."""

    time: Horizon
    scenario: Indices
    position: Indices
    """The step's place in the horizon."""
    hours: Floats
    weight: Floats
    """What the step's costs count for in the objective."""
    previous: Indices
    """The step that it continues from, or NO_STEP where it starts from an initial state."""
    names: tuple[str, ...] = ()
    """Of the scenarios, if there are several."""

    @classmethod
    def of(cls, time: Horizon, weights: Sequence[float] = (1.0,), names: Sequence[str] = ()) -> Self:
        """One scenario for each weight."""
        steps = np.arange(len(weights) * time.steps)
        scenario, position = np.divmod(steps, time.steps)
        hours, previous = np.full(len(steps), time.step_hours), np.where(position > 0, steps - 1, NO_STEP)
        named = tuple(names) if len(weights) > 1 else ()
        return cls(time, scenario, position, hours, np.asarray(weights, dtype=float)[scenario], previous, named)

    @property
    def count(self) -> int:
        return len(self.scenario)

    @cached_property
    def stamps(self) -> pd.DatetimeIndex:
        return self.time.stamps[self.position]

    @cached_property
    def scenarios(self) -> list[Indices]:
        """The steps of each."""
        return np.split(np.arange(self.count), np.flatnonzero(self.previous == NO_STEP)[1:])

    @property
    def scenario_weights(self) -> Floats:
        return np.asarray(self.weight[self.previous == NO_STEP])

    def history(self, step: int, length: int) -> Iterator[int]:
        """The step and those before it, `length` at most, oldest first."""
        return iter(range(step - min(length - 1, int(self.position[step])), step + 1))

    def earlier(self, step: int, distance: int) -> int:
        """The step that lies so far back, or NO_STEP before the start."""
        return step - distance if self.position[step] >= distance else NO_STEP

    def periods(self, per: Per | None) -> list[Period]:
        """Each scenario's calendar periods, or its whole horizon."""
        own = self.time.periods(per) if per else [Period("all", np.arange(self.time.steps), 1.0)]
        if len(self.scenarios) == 1:
            return own
        return [
            replace(period, label=f"{period.label} of scenario {name}", steps=steps[period.steps])
            for name, steps in zip(self.names, self.scenarios, strict=True)
            for period in own
        ]
