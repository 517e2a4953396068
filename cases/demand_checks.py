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
    """On a `total` that may be split or repeated in a way that was not meant, as a van's at its charger."""
    for name, spec in _demands(case).items():
        is_open = np.ones(case.time.steps, dtype=bool) if spec.max is None else spec.max > 0
        if spec.total and spec.per == "day" and is_open.any():
            yield from _days_against_windows(case, name, is_open)
        elif spec.total and spec.per == "window" and not case.time.is_typical:
            yield from _windows_against_horizon(case, name, is_open)


def _days_against_windows(case: Case, name: str, is_open: Flags) -> Iterator[Note]:
    time, days, remedy = case.time, case.time.periods("day"), "For the whole total in each window, write per: window."
    firsts = np.array([day.steps[0] for day in days])
    before = time.previous[firsts]
    if not is_open.all() and np.any(is_open[firsts] & is_open[before] & (before != NO_STEP)):
        yield warning("window_cut", f"per: day cuts a window of {name} in two, at midnight. {remedy}")
    if parts := [day for day in days if day.share < 1 - 1e-9]:
        share = f"{100 * parts[0].share:.3g} % of its total on {parts[0].label}"
        text = f"{name} gets only {share}, a day that the horizon covers in part."
        yield Note("part_of_total", text) if is_open.all() else warning("part_of_total", f"{text} {remedy}")


def _windows_against_horizon(case: Case, name: str, is_open: Flags) -> Iterator[Note]:
    """The step before the horizon is taken to be as it is a day later, and the step after as a day earlier."""
    day = case.time.steps_within(24)
    if is_open.all() and len(is_open) > day:
        yield warning("one_window", f"The max of {name} is never 0, so its total is due only once in the horizon.")
    elif 0 < day <= len(is_open) and not is_open.all():
        cut = {"starts": is_open[0] and is_open[day - 1], "ends": is_open[-1] and is_open[-day]}
        if ends := " and ".join(word for word, is_cut in cut.items() if is_cut):
            text = f"The horizon {ends} within a window of {name}, and a part of a window takes the whole total."
            yield warning("window_cut", text)
