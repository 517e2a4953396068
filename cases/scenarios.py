"""Scenarios, which share their sizes, and the risk measure (CVaR) over their costs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel

from hyhub.cases.fields import Efficiency, Share, key
from hyhub.cases.loading.document import Entries, KeyPath, shown
from hyhub.cases.loading.resolve import Reader, Scope, Spec
from hyhub.errors import InputError
from hyhub.horizon import Floats

RISK_GOAL = "risk_weighted_cost"
_RUNNING_COSTS = frozenset(
    """start_cost fixed_om price escalation carbon_price carbon_escalation fixed_cost_per_year penalty
    amount per_size""".split()  # noqa: SIM905
)
_Value = TypeVar("_Value")


class OverridesReader(Reader):
    def read(self, raw: object, scope: Scope) -> Entries:
        if not isinstance(raw, Entries):
            example = "{components.load.profile.scale: 1.2}"
            raise InputError(f"must map paths to values, such as {example}, not {shown(raw)}.")
        return raw

    def describe(self) -> str:
        return "path → value"


class Scenario(Spec):
    """One future, with a schedule of its own. Sizes, and variables with one value, are shared by all."""

    weight: Efficiency = key("Its probability. The weights add up to 1.")
    set: Annotated[dict[str, Any], OverridesReader()] = key(
        "How it differs from the case, as with `--set`: in series and running costs only.", {}
    )


class Risk(Spec):
    """Minimise (1 − weight) × the expected cost + weight × the mean cost of the worst scenarios (CVaR)."""

    tail: Efficiency = key("The probability that the worst scenarios make up together.")
    weight: Share = key("What they count for. 0 is the expected cost alone.")

    def tail_mean(self, costs: Floats, weights: Floats) -> float:
        order = np.argsort(-costs)
        inside = np.diff(np.minimum(np.cumsum(weights[order]), self.tail), prepend=0)
        return float(inside @ costs[order] / inside.sum())

    def weighted(self, costs: Floats, weights: Floats) -> float:
        return float((1 - self.weight) * (weights @ costs) + self.weight * self.tail_mean(costs, weights))


def _items(value: object) -> dict[Any, Any] | None:
    if isinstance(value, BaseModel | dict):
        return dict(value)
    return dict(enumerate(value)) if isinstance(value, list) else None


def differences(base: Any, other: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any, Any]]:
    """Each written value in which two cases, or two parts of them, differ: its path and both values."""
    ours, theirs = _items(base), _items(other)
    if ours is None or theirs is None or type(base) is not type(other):
        if ours is not None or theirs is not None or not np.array_equal(base, other):
            yield path, base, other
        return
    for name in dict.fromkeys([*ours, *theirs]):
        is_derived = isinstance(base, Spec) and (name in base.not_keys or not (base.states(name) or other.states(name)))
        if not is_derived or (_items(ours[name]) is not None and name not in base.not_keys):
            yield from differences(ours.get(name), theirs.get(name), (*path, str(name)))


def why_not_varied(path: KeyPath, base: object, other: object) -> str | None:
    """What forbids a scenario to change a value, if anything does."""
    if base is None or other is None:
        return "a scenario can't add or remove a key. State it in the case too, and give it another value here."
    if isinstance(base, np.ndarray) and isinstance(other, np.ndarray):
        return None
    if path[-1] == "fixed_om":  # it may be a share in one scenario and money in another
        return None
    if path[-1] == "start_cost" and type(base) is not type(other):
        return "a scenario can't change whether a start_cost is per start or per unit of size."
    if isinstance(base, float | str) and path[-1] in (*_RUNNING_COSTS, "total"):
        return None
    if path[0] == "rules":
        return "a scenario can't change a rule. Name a series in the rule, and change that."
    return "a scenario may change series and running costs, but not the equipment, its capital cost or the steps."


def joined_series(alike: Sequence[_Value], join: Callable[[list[Floats]], Floats]) -> _Value:
    """Merge cases or parts of one shape: `join` combines their series, and of numbers the largest magnitude is kept."""
    first: Any = alike[0]
    if isinstance(first, np.ndarray):
        return join(list(alike))  # type: ignore[arg-type, return-value]
    if any(isinstance(one, BaseModel) != isinstance(first, BaseModel) for one in alike):
        return next(filter(None, alike), alike[0])
    if isinstance(first, float):
        return max(alike, key=abs)  # type: ignore[arg-type]
    if not (items := _items(first)):
        return alike[0]
    others = [_items(one) or {} for one in alike]
    joined = {name: joined_series([other[name] for other in others], join) for name in items}
    if isinstance(first, BaseModel):
        merged: Any = first.model_copy(update=joined)
        merged.model_fields_set.intersection_update(first.model_fields_set)
        return merged  # type: ignore[no-any-return]
    return joined if isinstance(first, dict) else list(joined.values())  # type: ignore[return-value]


def with_series(value: _Value, change: Callable[[Floats], Floats]) -> _Value:
    """A case or a part, with each of its series changed alike."""
    return joined_series([value], lambda series: change(series[0]))
