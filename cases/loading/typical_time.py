"""`time.typical` and `time.sequence`, and the keys that can't go with them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hyhub.cases.loading.document import Entries, shown
from hyhub.cases.loading.resolve import Problem, Reader, Scope
from hyhub.cases.typical import TypicalHorizon
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.horizon import Horizon
from hyhub.limits import MAX_STEPS

_DAY = pd.Timedelta(days=1)


class SequenceReader(Reader):
    def read(self, raw: object, scope: Scope) -> list[tuple[str, int]]:
        if not (isinstance(raw, list) and raw):
            raise InputError(f"must list the periods in order, such as [winter: 90, summer: 275], not {shown(raw)}.")
        found = []
        for number, item in enumerate(raw, 1):
            for name, count in item.items() if isinstance(item, Entries) else [(item, 1)]:
                if isinstance(name, bool) or not isinstance(name, str | int):
                    raise InputError(f"entry {number} must be a period's name, or NAME: COUNT, not {shown(name)}.")
                if (
                    isinstance(count, bool)
                    or not isinstance(count, int | float)
                    or not 1 <= count <= MAX_STEPS
                    or count % 1
                ):
                    limits = f"a whole number from 1 to {MAX_STEPS:,}"
                    raise InputError(f"entry {number}: the count of '{name}' must be {limits}, not {shown(count)}.")
                found.append((str(name), int(count)))
        return found

    def describe(self) -> str:
        return "list of names, or of name: count"


def typical_problems(time: Any) -> Iterator[Problem]:
    if not time.states("typical"):
        yield from [(("sequence",), "needs 'typical', the periods that it names.")] if time.sequence else ()
        return
    if not time.typical:
        yield ("typical",), "needs at least one period, such as winter: {start: 2025-01-15, weight: 90}."
    if time.steps is not None:
        yield ("steps",), "can't stand beside 'typical', whose periods give the steps. Remove it."
    if time.sequence is None:
        if time.start is not None:
            yield ("start",), "is where the 'sequence' begins, and there is none. Each period has its own start."
        for name in (name for name, period in time.typical.items() if not period.states("weight")):
            yield ("typical", name), "needs a 'weight', how often it occurs, or else the case a 'sequence'."
        return
    counts = Counter[str]()
    for name, count in time.sequence:
        counts[name] += count
    for name in (name for name in counts if name not in time.typical):
        yield ("sequence",), f"there is no typical period '{name}'.{did_you_mean(name, time.typical)}"
    for name, period in time.typical.items():
        if not counts[name]:
            yield ("typical", name), "is not in the 'sequence', so it would have no effect."
        elif period.weight is not None and period.weight != counts[name]:
            fact = f"is {period.weight:g}, but the sequence has '{name}' {counts[name]:,} times"
            yield ("typical", name, "weight"), f"{fact}. Remove the weight, or correct one of them."


def typical_horizon(time: Any, first: Horizon) -> TypicalHorizon:
    """`first` has the step and the zone, which may come from the series."""
    pieces, zone = [], first.start.tz
    for name, period in time.typical.items():
        if period.steps is None and _DAY % first.step:
            raise InputError(Fault("needs 'steps', since a day is no whole number of steps.", key=f"typical.{name}"))
        pieces.append(Horizon(_in_zone(period.start, zone, name), first.step, period.steps or _DAY // first.step))
    names, runs = list(time.typical), time.sequence or []
    steps = sum(piece.steps for piece in pieces)
    if (most := max(steps, sum(pieces[names.index(name)].steps * count for name, count in runs))) > MAX_STEPS:
        key = "sequence" if runs else "typical"
        raise InputError(Fault(f"comes to {most:,} steps, past the limit of {MAX_STEPS:,}.", key=key))
    sequence = tuple(number for name, count in runs for number in [names.index(name)] * count)
    counts = Counter(sequence)
    weights = [counts[n] if runs else period.weight for n, period in enumerate(time.typical.values())]
    new_year = pd.Timestamp(pieces[0].start.year, 1, 1)
    start = _in_zone(new_year if time.start is None else time.start, zone, "") if runs else pieces[0].start
    return TypicalHorizon(start, first.step, steps, tuple(names), tuple(pieces), tuple(map(float, weights)), sequence)


def _in_zone(start: pd.Timestamp, zone: Any, name: str) -> pd.Timestamp:
    if start.tz is None:
        return start.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    if zone is None:
        key = f"typical.{name}.start" if name else "start"
        raise InputError(Fault("has a UTC offset, and the first period has none. Set time.timezone.", key=key))
    return start.tz_convert(zone)
