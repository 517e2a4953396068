"""The `time` section, as it is written."""

import datetime
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import pandas as pd

from hyhub.cases.fields import Name, Quantity, Text, key
from hyhub.cases.loading.document import Entries, KeyPath, shown
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, read
from hyhub.cases.loading.typical_time import SequenceReader, typical_horizon, typical_problems
from hyhub.errors import Fault, InputError
from hyhub.horizon import HOURS_PER_YEAR, Horizon
from hyhub.limits import MAX_HORIZON_YEARS, MAX_STEPS

_YEARS = range(1900, 2150)


class StartReader(Reader):
    def read(self, raw: object, scope: Scope) -> pd.Timestamp:
        is_year_first = isinstance(raw, str) and re.match(r"\d{4}[-/]\d\d?[-/]\d\d?([T ][\d:.+\-Z ]+)?$", raw.strip())
        if not is_year_first and not isinstance(raw, datetime.date):
            raise InputError(f"must be a date with the year first, such as 2023-01-02 00:00, not {shown(raw)}.")
        try:
            start = pd.Timestamp(raw if isinstance(raw, datetime.date) else str(raw))
        except ValueError:
            raise InputError(f"{shown(raw)} is not on the calendar. The order is year, month, day.") from None
        if start.year not in _YEARS:
            raise InputError(f"must lie in the years {_YEARS[0]} to {_YEARS[-1]}, not {shown(raw)}.")
        return start

    def describe(self) -> str:
        return "date and time"


class StepReader(Reader):
    def read(self, raw: object, scope: Scope) -> pd.Timedelta:
        if isinstance(raw, str) and re.search(r"\d\s*month", raw):
            raise InputError("steps are of equal length, which months are not. Give hours or days.")
        seconds = Quantity("h", positive=True, high=HOURS_PER_YEAR).read(raw, scope) * 3600
        if round(seconds) < 1 or abs(seconds - round(seconds)) > 0.01:
            raise InputError(f"must be a whole number of seconds, such as 15min or 1h, not {shown(raw)}.")
        return pd.Timedelta(seconds=round(seconds))

    def describe(self) -> str:
        return "h, above 0"


class StepsReader(Reader):
    def read(self, raw: object, scope: Scope) -> int:
        if isinstance(raw, str) and raw.strip().isdecimal() and len(raw) < 20:
            raw = int(raw)
        if not isinstance(raw, int | float) or isinstance(raw, bool) or not 1 <= raw <= MAX_STEPS or raw % 1:
            raise InputError(f"must be a whole number from 1 to the limit of {MAX_STEPS:,}, not {shown(raw)}.")
        return int(raw)

    def describe(self) -> str:
        return "whole number"


class TypicalPeriod(Spec):
    """A day, or any other run of steps, that stands for many like it."""

    start: Annotated[pd.Timestamp, StartReader()] = key("The date at which files and schedules are read for it.")
    weight: Annotated[float, Quantity(positive=True)] | None = key(
        "How often it occurs. It need not be whole. A `sequence` gives it.", None
    )
    steps: Annotated[int, StepsReader()] | None = key("Its number of steps. By default, one day's.", None)


class Time(Spec):
    """The steps that the case runs over. What is left out follows from the series."""

    start: Annotated[pd.Timestamp, StartReader()] | None = key("When the first step starts: `2023-01-02 00:00`.", None)
    step: Annotated[pd.Timedelta, StepReader()] | None = key("The length of a step: `15min`, `1h`.", None)
    steps: Annotated[int, StepsReader()] | None = key("The number of steps.", None)
    timezone: Text | None = key("The site's clock, such as `Europe/Berlin`. Without it, clocks never change.", None)
    typical: dict[Name, TypicalPeriod] = key("In place of `steps`: [typical days](../guides/typical-days.md).", {})
    sequence: Annotated[Any, SequenceReader()] = key(
        "The order of the typical periods, from `start` or else 1 January: `[winter: 59, summer: 306]`.", None
    )

    def problems(self) -> Iterator[Problem]:
        return typical_problems(self)


class TimeReader(Reader):
    def read(self, raw: object, scope: Scope) -> Horizon | None:
        read(Time, raw, scope)
        return scope.run.horizon

    def describe(self) -> str:
        return "[time](#time)"


_BILLED_BY_CLOCK = ("demand_charge", "tariff", "minimum_bill")


def _by_local_clock(tree: Entries) -> str | None:
    """The first rule or demand charge that goes by the local calendar."""
    for section, words in (("rules", ("when", "per")), ("variables", ("per",)), ("components", _BILLED_BY_CLOCK)):
        entries = tree.get(section)
        for name, entry in entries.items() if isinstance(entries, Entries) else ():
            for word in words:
                if isinstance(entry, Entries) and entry.get(word) not in (None, "step"):
                    return f"{section}.{name}.{word}"
    return None


def find_horizon(first: Scope, second: Scope) -> Horizon | None:
    """The horizon that the `time` section and the series of the first pass give. Faults go to the second."""
    run, faults_before = first.run, len(first.run.faults)
    time = read(Time, run.tree["time"], first.at("time"))
    if len(run.faults) > faults_before:
        return None  # the second pass finds these again

    if problems := list(time.problems()):
        for path, message in problems:
            second.report(message, "time", *path)
        return None
    start, steps = (next(iter(time.typical.values())).start, 1) if time.typical else (time.start, time.steps)
    by_local_clock = None if start is not None and start.tz else _by_local_clock(run.tree)

    def attempt(sources: Iterable[tuple[object, Path]]) -> Horizon | list[Fault]:
        try:
            found = run.series.horizon(start, time.step, steps, time.timezone, list(sources), by_local_clock)
            return typical_horizon(time, found) if time.typical else found
        except InputError as error:
            return error.faults

    horizon = attempt(run.sources.values())
    if isinstance(horizon, list):
        # A fault that one series brings about by itself belongs to that series' key.
        alone: dict[KeyPath, Horizon | list[Fault]] = {("time",): attempt([])}
        alone |= {path: attempt([source]) for path, source in run.sources.items()}
        for fault in horizon:
            causes = [path for path, found in alone.items() if isinstance(found, list) and fault in found]
            second.at(*(causes[0] if causes and not fault.key else ("time",))).adopt(InputError(fault))
        return None
    if horizon.years > MAX_HORIZON_YEARS:
        second.report(f"the steps span {horizon.years:,.0f} years, past the limit of {MAX_HORIZON_YEARS}.", "time")
        return None
    return horizon
