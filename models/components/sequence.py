"""A store's level through a sequence of typical periods.

`level` is that in the period's first repeat. In any other, it differs by what is left of the difference between their
opening levels. So only the highest and the lowest opening level of each period need limits.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from hyhub.horizon import Floats, Indices
from hyhub.models.ledger import Expression, StoreDynamics, Variable
from hyhub.models.site import SiteModel


@dataclass(frozen=True)
class CalendarLevels:
    level: Variable
    opening: Variable
    """For each repeat of a period, in each scenario."""
    kept: Floats
    """For each step, the share of the opening level that is left at its end."""
    first: Indices
    """For each step, the first repeat of its period."""
    steps: Indices
    repeat: Indices
    """These two are by place in the calendar."""

    def at(self, place: int) -> Expression:
        t, own = int(self.steps[place]), int(self.repeat[place])
        if own == (first := int(self.first[t])):
            return self.level[t]
        return self.level[t] + float(self.kept[t]) * (self.opening[own] - self.opening[first])

    def values(self, level: Floats, opening: Floats) -> Floats:
        differences = opening[self.repeat] - opening[self.first[self.steps]]
        return level[self.steps] + self.kept[self.steps] * differences


def calendar_levels(model: SiteModel, name: str, dynamics: StoreDynamics) -> CalendarLevels:
    block, snapshots = model.block(name), model.snapshots
    block.opening_level = pyo.Var(range(len(snapshots.repeats)), within=pyo.NonNegativeReals)
    model.ledger.states.append(block.opening_level)
    kept, first, retention = np.empty(snapshots.count), np.empty(snapshots.count, np.intp), np.array(dynamics.retention)
    for number, places in reversed(list(enumerate(snapshots.repeats))):
        steps = snapshots.place_steps[places]
        kept[steps], first[steps] = np.cumprod(retention[steps]), number
    repeat = np.repeat(np.arange(len(snapshots.repeats)), [len(places) for places in snapshots.repeats])
    return CalendarLevels(block.level, block.opening_level, kept, first, snapshots.place_steps, repeat)


def add_sequence(model: SiteModel, name: str, levels: CalendarLevels, at_start: list[Expression] | None) -> None:
    """Each repeat opens with what the one before closed with. `at_start` is the initial level by step, if stated."""
    block, snapshots, opening = model.block(name), model.snapshots, levels.opening
    in_scenario = len(snapshots.repeats) // len(snapshots.scenarios)

    def carried_over(_: object, n: int) -> Expression:
        if n % in_scenario == 0 and at_start:
            return opening[n] == at_start[levels.steps[snapshots.repeats[n][0]]]
        before = n - 1 if n % in_scenario else n + in_scenario - 1
        return opening[n] == levels.at(snapshots.repeats[before][-1])

    block.sequence = rows = pyo.Block()
    rows.carried_over = pyo.Constraint(opening.index_set(), rule=carried_over)
    firsts = [int(levels.first[levels.steps[places[0]]]) for places in snapshots.repeats]
    later = [n for n, first in enumerate(firsts) if first != n]
    rows.above, rows.below = (pyo.Var(sorted(set(firsts)), within=pyo.NonNegativeReals) for _ in range(2))
    model.ledger.epigraph_variables += [rows.above, rows.below]
    rows.highest = pyo.Constraint(later, rule=lambda b, n: b.above[firsts[n]] >= opening[n] - opening[firsts[n]])
    rows.lowest = pyo.Constraint(later, rule=lambda b, n: b.below[firsts[n]] >= opening[firsts[n]] - opening[n])
    lowest = extreme_levels(levels, rows.below, -1)
    rows.not_negative = pyo.Constraint(model.steps, rule=lambda _, t: lowest[t] >= 0)


def extreme_levels(levels: CalendarLevels, distance: Variable, sign: int) -> list[Expression]:
    """In each step, the highest or the lowest level of all repeats."""
    terms = zip(levels.kept.tolist(), levels.first.tolist(), strict=True)
    return [levels.level[t] + sign * kept * distance[first] for t, (kept, first) in enumerate(terms)]
