"""Amounts, times and limits as a user would name them."""

from collections.abc import Iterable

import numpy as np

from hyhub.cases.components import Converter, Renewable
from hyhub.cases.horizon import Horizon, Indices
from hyhub.cases.schema import Case
from hyhub.models.matrix.program import Program

_MOST_CAUSES = 12


def amount(value: float) -> str:
    """Four digits or all the whole ones, and no exponent."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, precision=4, fractional=False, trim="-")


def listed(words: Iterable[str], joint: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last


def runs_of(steps: Indices) -> list[Indices]:
    """Sorted steps, split into unbroken stretches."""
    return np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)


def stretch(time: Horizon, steps: Indices) -> str:
    """From the start of the first step to the end of the last."""
    begin, end = time.stamps[steps[0]], time.stamps[steps[-1]] + time.step
    if begin.date() == end.date():
        return f"on {begin:%Y-%m-%d} from {begin:%H:%M} to {end:%H:%M}"
    return f"from {begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"


def times(time: Horizon, steps: Indices) -> str:
    first, *others = runs_of(np.unique(steps))
    later = sum(map(len, others))
    return stretch(time, first) + (f", and in {later:,} later step{'s' * (later > 1)}" if later else "")


def paragraph(finding: str, causes: Iterable[str], advice: Iterable[str] = ()) -> str:
    unique = list(dict.fromkeys(causes))
    if len(unique) > _MOST_CAUSES:
        unique[_MOST_CAUSES - 1 :] = [f"and {len(unique) - _MOST_CAUSES + 1} more."]
    return "\n".join([finding, *(f"  - {cause}" for cause in unique), *dict.fromkeys(advice)])


def size_amount(case: Case, name: str, value: float) -> str:
    spec = case.sized().get(name)
    return f"{amount(value)} {spec.size_label if spec else ''}".strip()


def size_limit(program: Program, name: str, *, upper: bool) -> str:
    lower_bound, upper_bound = (bounds[program.sizes[name]] for bounds in (program.lp.lower, program.lp.upper))
    size = size_amount(program.case, name, upper_bound if upper else lower_bound)
    if lower_bound == upper_bound:
        return f"{name} has a fixed size of {size}, which is too {'small' if upper else 'large'}."
    return f"{name} is at its size.{'max' if upper else 'min'} of {size}."


def rule_of(case: Case, name: str) -> str | None:
    """The rule behind a constraint's name, as it was written."""
    key = name.removeprefix("rules.")
    if key == name or key not in case.rules:
        return None
    rule = case.rules[key]
    scope = (f", when {rule.when}" if rule.when else "") + (f", per {rule.per}" if rule.per else "")
    return f"rule '{key}' ({' '.join((rule.require + scope).split())})"


def is_built_in(case: Case, name: str) -> bool:
    owner = name.partition(".")[0]
    return "." in name and not rule_of(case, name) and owner in (*case.components, *case.carriers, "rule_sums")


def constraint(case: Case, name: str, steps: Indices) -> str | None:
    """A constraint as a cause, given the steps in which it acts. None for one that only keeps the books."""
    if rule := rule_of(case, name):
        return f"{rule}."
    if not is_built_in(case, name):
        return f"your constraint '{name}'."
    owner, _, word = name.rpartition(".")
    spec = case.parts().get(owner)
    if spec is None:
        return None
    sized = case.sized().get(owner)
    if word == "capacity":
        return _availability(owner, spec, steps)
    if word in ("min_level", "min_load"):
        share, curved = getattr(spec, word), isinstance(spec, Converter) and not spec.states(word)
        least = f" ({size_amount(case, owner, share * sized.size.min)})" if sized and sized.size.fixed else ""
        return f"{owner} has a {word} of {amount(share)} of its size{least}{', from its curve' * curved}."
    if word == "max_rate":
        return f"{owner} has a max_rate of {amount(getattr(spec, word))} of its size per hour."
    if word in ("min_up_time", "min_down_time"):
        return f"{owner} has a {word} of {amount(getattr(spec, word))} h."
    if word == "whole_modules" and sized:
        return f"{owner} comes in modules of {size_amount(case, owner, sized.size.module or 0)}."
    if word == "continuity":
        return _start_of_store(owner, spec, steps)
    if word == "exclusive":
        what = {"Storage": "charge and discharge", "Market": "buy and sell"}.get(type(spec).__name__, "run two modes")
        return f"{owner} can't {what} in one step ({name})."
    if word == "cyclic":
        return f"{owner} must end as full as it began ({name})."
    if word.startswith("pieces"):
        return f"{owner} follows its part-load curve."
    return None if word in ("start", "off", "wear_by_use", "demand_charge") else f"the constraint {name}."


def _availability(owner: str, spec: object, steps: Indices) -> str | None:
    availability = getattr(spec, "availability", None)
    if availability is None or not len(steps):
        return None
    low, high = availability[steps].min(), availability[steps].max()
    span = amount(low) if low == high else f"{amount(low)} to {amount(high)}"
    if isinstance(spec, Renewable) and not spec.curtailable and high > 0:
        return f"{owner} is not curtailable, and has an availability of {span} then."
    return f"{owner} has an availability of {span} then." if low < 1 else None


def _start_of_store(owner: str, spec: object, steps: Indices) -> str | None:
    initial_level, loss = getattr(spec, "initial_level", None), getattr(spec, "loss_per_hour", 0)
    facts = (
        [f"starts at an initial_level of {amount(initial_level)}"] if initial_level is not None and 0 in steps else []
    )
    facts += [f"loses {amount(loss)} of its level per hour"] if loss else []
    return f"{owner} {listed(facts)}." if facts else None
