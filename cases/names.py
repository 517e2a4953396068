"""Names within a site or a stage. `north.grid` is the grid of the site `north`, and `2030.north.grid` is that in 2030.

A name that a user chooses holds no dot, so the parts can always be told apart.
"""

import re
from collections.abc import Mapping
from typing import TypeVar

_Value = TypeVar("_Value")
_SECTIONS = ("rules.", "costs.")


def short(name: str) -> str:
    """A carrier's, a rule's or a variable's own name."""
    return name.rpartition(".")[2]


def scope_of(name: str) -> str:
    """The site and stage of a component or a carrier. Empty if it has neither."""
    return name.rpartition(".")[0]


def scoped(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


def scoped_constraint(scope: str, name: str) -> str:
    """As `drop` takes it, where `rules.cap` becomes `rules.north.cap`."""
    section = next(filter(name.startswith, _SECTIONS), "")
    return section + scoped(scope, name.removeprefix(section))


def unscoped(scope: str, name: str) -> str | None:
    """A quantity's, an owner's or a constraint's name within a scope. None if it lies outside."""
    if not scope or name.startswith(f"{scope}."):
        return name.removeprefix(scope and f"{scope}.")
    section = next((one for one in _SECTIONS if name.startswith(f"{one}{scope}.")), None)
    return section and section + name.removeprefix(f"{section}{scope}.")


def without_scope(scope: str, text: str) -> str:
    """A message, with the names in it as they are within a scope."""
    return re.sub(
        rf"(?<![\w,])(?<![^\W_]\.)`?{re.escape(scope)}`?\.(?=[^\W\d]|`)|(?<=rules\.){re.escape(scope)}\.", "", text
    )


def within(scope: str, entries: Mapping[str, _Value]) -> dict[str, _Value]:
    return {own: value for name, value in entries.items() if (own := unscoped(scope, name))}
