"""Flexible demand against the steps: what can't work, and what may not be meant."""

from collections.abc import Iterator

import numpy as np

from hyhub.cases.components import Demand
from hyhub.cases.loading.resolve import Problem
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Flags
from hyhub.limits import MAX_SHIFT_TERMS


def _demands(case: Case) -> dict[str, Demand]:
    return {name: spec for name, spec in case.components.items() if isinstance(spec, Demand)}


def shift_problems(case: Case) -> Iterator[Problem]:
    time = case.time
    for name, spec in _demands(case).items():
        for key in ("delay", "advance") if spec.shiftable and time else ():
            hours, path = getattr(spec.shiftable, key), ("components", name, "shiftable", key)
            if hours > 0 and not time.steps_within(hours):
                yield path, f"is shorter than a step of {time.hours_of(1):g} h, so nothing could move."
            elif hours > 0 and min(time.steps_within(hours), time.steps) * time.steps > MAX_SHIFT_TERMS:
                most = time.hours_of(MAX_SHIFT_TERMS // time.steps)
                yield path, f"may be at most {most:g} h on {time.steps:,} steps. Use a 'total' per week or month."


def window_remarks(case: Case) -> Iterator[Note]:
    """On a demand that is only there at times, such as a van at its charger."""
    for name, spec in _demands(case).items():
        if spec.max is not None and spec.total and (is_open := spec.max > 0).any() and not is_open.all():
            if spec.per == "day":
                yield from _days_against_windows(case, name, is_open)
            elif spec.per == "window" and not case.time.is_typical and is_open[0] and is_open[-1]:
                text = "The horizon starts and ends within a window of"
                yield Note("window_cut", f"{text} {name}, and its whole total is due in both parts.")


def _days_against_windows(case: Case, name: str, is_open: Flags) -> Iterator[Note]:
    time, days, remedy = case.time, case.time.periods("day"), "For the whole total in each window, write per: window."
    firsts = np.array([day.steps[0] for day in days])
    before = time.previous[firsts]
    if np.any(is_open[firsts] & is_open[before] & (before != NO_STEP)):
        yield warning("window_cut", f"per: day cuts a window of {name} in two, at midnight. {remedy}")
    if parts := [day for day in days if day.share < 1 - 1e-9]:
        share = f"{100 * parts[0].share:.3g} % of its total on {parts[0].label}"
        yield warning("part_of_total", f"{name} gets only {share}, a day that the horizon covers in part. {remedy}")
