"""Several cases as one, each under a prefix. Sites are joined so, and so are the stages of a model."""

from collections.abc import Callable, Mapping
from typing import Any

from hyhub.cases.names import scoped, scoped_constraint
from hyhub.cases.rules.parser import renamed
from hyhub.cases.rules.specs import Cost, Rule
from hyhub.cases.schema import Case

SECTIONS = ("carriers", "components", "series", "variables", "costs", "rules")


def side_by_side(cases: Mapping[str, Case]) -> dict[str, Any]:
    """The sections and the `drop` of one case that holds them all."""
    found: dict[str, Any] = {section: {} for section in SECTIONS} | {"drop": []}
    for scope, case in cases.items():

        def prefixed(name: str, scope: str = scope) -> str:
            return scoped(scope, name)

        for section in SECTIONS:
            found[section] |= {
                prefixed(name): with_names(one, prefixed) for name, one in getattr(case, section).items()
            }
        found["drop"] += [scoped_constraint(scope, name) for name in case.drop]
    return found


def with_names(entry: Any, change: Callable[[str], str]) -> Any:
    """An entry of a section, with each carrier and quantity that it names changed."""
    if isinstance(entry, Cost):
        return entry.derived(amount=renamed(entry.amount, change))
    if isinstance(entry, Rule):
        texts = {key: renamed(text, change) for key in ("require", "if") if (text := getattr(entry, key))}
        return entry.derived(**texts, exclusive=[renamed(text, change) for text in entry.exclusive])
    return entry.with_carriers(change) if hasattr(entry, "with_carriers") else entry
