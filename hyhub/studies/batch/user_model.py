"""Carry what a user did to a built model over to the model of another version of its case."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables, replace_expressions

from hyhub.cases.notes import warning
from hyhub.cases.pathway import whole_of
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.models.matrix.compile import compile_model
from hyhub.models.site import SiteModel
from hyhub.planning.building import build
from hyhub.solvers.proof import fingerprint

_AS_RULE = "Write it as a rule of the case, which follows every change."


class UserModel:
    def __init__(self, model: SiteModel) -> None:
        self.model = model

    @cached_property
    def _as_built(self) -> SiteModel:
        return build(whole_of(self.model.case))

    def check(self) -> None:
        """The copy for the model's own case must be the same program."""
        own, copied = compile_model(self.model), compile_model(self.on(whole_of(self.model.case))[0])
        if fingerprint(own) != fingerprint(copied) or len(own.nonlinear) != len(copied.nonlinear):
            raise InputError(
                "The model was changed in a way that can't be repeated for other values. You may add variables, "
                "constraints and an objective, fix or bound variables, and deactivate constraints."
            )

    def on(self, case: Case) -> tuple[SiteModel, list[str]]:
        """The new model, and a warning if the user's constraints may hold numbers of the old case."""
        if case.time != whole_of(self.model.case).time or list(case.scenarios) != list(
            whole_of(self.model.case).scenarios
        ):
            raise InputError(f"What you added to the model was written for other steps or scenarios. {_AS_RULE}")
        copy = _Copy(self.model, build(case))
        copy.match(self.model, self._as_built, copy.new)
        copy.add_own_parts()
        if not (copy.has_rows and (changed := list(_changed_quantities(self._as_built, copy.new)))):
            return copy.new, []
        text = (
            f"{', '.join(changed[:5])} changed with the case. If a constraint that was added in Python uses that, it "
            f"still holds the first model's numbers. {_AS_RULE}"
        )
        return copy.new, [warning("stale_constraint", text)]


class _Copy:
    def __init__(self, old: SiteModel, new: SiteModel) -> None:
        self.old, self.new, self.has_rows = old, new, False
        self._twin: dict[int, Any] = {}
        """By the id of each old variable and named expression."""
        self._own: list[tuple[Any, Any]] = []
        """The user's constraints and objective, each with the new block that it goes in."""

    def match(self, old: Any, as_built: Any, new: Any) -> None:
        """Pair the parts of a block, and repeat the user's changes to them. `as_built` is None in the user's blocks."""
        for part in old.component_objects(descend_into=False):
            name = part.local_name
            original = None if as_built is None else as_built.component(name)
            if part.ctype is pyo.Objective:
                self._own += [(part, new)] if part.active else []
            elif original is None and part.ctype is pyo.Constraint:
                self._own.append((part, new))
            elif original is None and part.ctype in (pyo.Var, pyo.Block):
                self._add(new, name, twin := part.ctype(*self._index(part)))
                self._match_members(part, None, twin)
            elif original is not None and (twin := new.component(name)) is not None:
                self._match_members(part, original, twin)

    def _match_members(self, part: Any, original: Any, twin: Any) -> None:
        if part.ctype not in (pyo.Var, pyo.Block, pyo.Expression, pyo.Constraint):
            return
        for key, member in part.items():
            if key not in twin:
                continue
            before, after = None if original is None or key not in original else original[key], twin[key]
            self._twin[id(member)] = after
            if part.ctype is pyo.Var:
                _repeat_limits(member, before, after)
            elif part.ctype is pyo.Block:
                self.match(member, before, after)
            if not member.active and (before is None or before.active):
                (twin if not part.active else after).deactivate()

    def _index(self, part: Any) -> list[Any]:
        if not part.is_indexed():
            return []
        by_step = part.index_set() is self.old.steps and len(part) == len(self.old.steps)
        return [self.new.steps if by_step else list(part.keys())]

    def _add(self, block: Any, name: str, part: Any) -> None:
        if block.component(name) is not None:
            raise InputError(f"What you added to the model as '{name}' has the name of a part of the changed case.")
        block.add_component(name, part)

    def add_own_parts(self) -> None:
        for part, block in self._own:
            if part.ctype is pyo.Objective:
                self._add_objective(part)
                continue
            self._add(block, part.local_name, twin := pyo.Constraint(*self._index(part)))
            for key, row in part.items():
                if row.active:
                    twin[key], self.has_rows = self._moved(row.expr, part.name), True

    def _add_objective(self, part: Any) -> None:
        for one in (one for one in part.values() if one.active):
            if one.expr is not self.old.ledger.objective or not one.is_minimizing():
                self.new.objective.set_value(self._moved(one.expr, part.name))
                self.new.objective.sense, self.has_rows = one.sense, True

    def _moved(self, expression: Any, owner: str) -> Any:
        moved = replace_expressions(expression, self._twin)
        for lost in (one for one in identify_variables(moved) if one.model() is not self.new):
            raise InputError(f"{owner} uses {lost.name}, which this version of the case doesn't have.")
        return moved


def _repeat_limits(member: Any, before: Any, after: Any) -> None:
    if before is None or member.domain is not before.domain:
        after.domain = member.domain
    if before is None or member.lb != before.lb:
        after.setlb(member.lb)
    if before is None or member.ub != before.ub:
        after.setub(member.ub)
    if member.fixed and (before is None or not before.fixed or member.value != before.value):
        after.fix(member.value)
    elif before is not None and before.fixed and not member.fixed:
        after.unfix()


def _changed_quantities(old: SiteModel, new: SiteModel) -> Iterator[str]:
    """Those that are data, such as a demand: a constraint takes their numbers, not their names."""
    for name, quantity in old.ledger.quantities.items():
        is_data = getattr(quantity, "ctype", None) is pyo.Param and name in new.ledger.quantities
        if is_data and list(quantity.values()) != [*map(_number, new.ledger.quantities[name].values())]:
            yield name


def _number(member: Any) -> float | None:
    return float(member) if pyo.is_constant(member) else None
