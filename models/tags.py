"""What each variable and constraint is, so that nothing downstream has to read its name."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from pyomo.core import Var

from hyhub.cases.schema import Part
from hyhub.horizon import Indices

Role = Literal["physics", "limit", "definition", "user"]
"""A limit is one that the case sets and could lift. A definition only gives a variable its meaning."""
Cause: TypeAlias = str | Callable[[Indices], str | None] | None
"""A sentence that names a constraint as a cause, perhaps from the steps in which it acts. None if it is never one."""

_Component = TypeVar("_Component")


class MeanStep(str):
    """The key of a row that holds for one step's mean over the scenarios."""


@dataclass(frozen=True)
class Tag:
    name: str
    """As results, `drop` and exported files write it."""
    role: Role
    part: Part | None = None
    """The component and mode, or the carrier, that it belongs to."""
    word: str = ""
    rule: str | None = None
    """The case's rule that it stems from."""
    cause: Cause = field(default=None, compare=False)
    accounting: bool = False
    """Whether it is a variable that only works out a cost: its value is the cheapest that the flows and sizes allow.

    On a constraint, it says that the accounting variables can meet it whatever the flows, sizes and peaks are.
    """
    settled_after: int = 0
    """Accounting variables are minimised in this order, where a bill's floor would leave a tie between its lines."""

    def as_cause(self, steps: Indices | None = None) -> str | None:
        if callable(self.cause):
            return self.cause(np.empty(0, dtype=np.intp) if steps is None else steps)
        return self.cause


def part_tag(part: Part, word: str, role: Role, cause: Cause = None) -> Tag:
    return Tag(f"{part.name}.{word}", role, part, word, cause=cause)


def tagged(component: _Component, tag: Tag) -> _Component:
    vars(component)["hyhub_tag"] = tag
    return component


def describe(component: Any, role: Role, cause: Cause = None) -> None:
    """Tag a variable, a constraint or a block of constraints that stands in a part's own block."""
    tagged(component, part_tag(component.parent_block().hyhub_part, component.local_name, role, cause))


def is_in_force(component: Any) -> bool:
    """Whether it is active, and so is each block around it."""
    return component is None or (component.active and is_in_force(component.parent_block()))


def describe_account(variable: Any, part: Part, word: str, settled_after: int = 0) -> None:
    tagged(variable, replace(part_tag(part, word, "definition"), accounting=True, settled_after=settled_after))


def declared_tag(component: Any) -> Tag | None:
    tag: Tag | None = vars(component).get("hyhub_tag")
    return tag


def default_tag(component: Any) -> Tag:
    """That of the nearest block around it that has one, or else one that says what little its place tells."""
    while (tag := declared_tag(component)) is None:
        parent = component.parent_block()
        if parent is None:
            return Tag("", "user")
        if part := vars(parent).get("hyhub_part"):
            if component.ctype is Var:
                return part_tag(part, component.local_name, "physics")
            tag = part_tag(part, component.local_name, "limit")
            return replace(tag, cause=f"the constraint {tag.name}.")
        component = parent
    return tag


def tag_of(component: Any) -> Tag:
    """Whatever has no tag of its own was added in Python once the model was built."""
    if tag := declared_tag(component):
        return tag
    name = default_tag(component).name or component.name
    return Tag(name, "user", word=component.local_name, cause=f"your constraint '{name}'.")
