"""Which rules and size limits hold a plan back, and what a unit more room in each would save."""

from functools import cached_property
from typing import Any

import numpy as np

from hyhub.cases.horizon import Flags, Indices
from hyhub.models.matrix.program import Program
from hyhub.results.slopes import TIGHT, NonlinearRows, Slopes, is_tight, nonlinear_rows, slopes_at
from hyhub.solvers.solution import Solution

_NEARLY = 1e3
"""Times the usual tolerance."""


def binding_rules(program: Program, solution: Solution) -> list[dict[str, Any]]:
    """For each rule in force: `binds`, in `binding` `of` its steps or periods (`per`), its least `slack`, its `worth`.

    The worth is what the last goal would fall by if the rule gave one unit in all its steps or periods. It is None
    where the solution's duals don't tell.
    """
    plan = _Plan(program, solution)
    in_force = {group.name for group in program.row_groups}
    return [plan.rule(name) for name in program.case.rules if f"rules.{name}" in in_force]


def binding_limits(program: Program, solution: Solution) -> list[dict[str, Any]]:
    """Each chosen size that lies at its `size.max`, or at a `size.min` above 0, with the worth of a unit more room."""
    plan, lp, found = _Plan(program, solution), program.lp, []
    for name, column in program.sizes.items():
        for limit, value, sign in (("size.max", lp.upper[column], -1), ("size.min", lp.lower[column], 1)):
            reached = abs(plan.x[column] - value) <= TIGHT * max(1, plan.x[column])
            if reached and value > 0 and lp.lower[column] < lp.upper[column]:
                slopes = None if plan.held[column] else plan.slopes
                worth = None if slopes is None else _known(np.maximum(sign * slopes.columns[column], 0))
                found.append({"name": name, "limit": limit, "value": float(value), "worth": worth})
    return found


def _known(worth: float | None) -> float | None:
    return None if worth is None or np.isnan(worth) else float(worth)


class _Plan:
    def __init__(self, program: Program, solution: Solution) -> None:
        self.program, self.x, self.duals = program, solution.x[: program.lp.width], solution.duals

    @cached_property
    def slopes(self) -> Slopes | None:
        return None if self.duals is None else slopes_at(self.program, self.x, self.duals)

    @cached_property
    def nonlinear(self) -> NonlinearRows:
        return nonlinear_rows(self.program, self.x)

    @cached_property
    def held(self) -> Flags:
        """The columns that move only in whole steps, and so have no slope."""
        held = self.program.lp.integer.copy()
        for name, column in self.program.sizes.items():
            held[column] = self.program.enforces(self.program.case.part(name), "whole_modules")
        return held

    def rule(self, name: str) -> dict[str, Any]:
        program, lp, label = self.program, self.program.lp, f"rules.{name}"
        groups, rows = [group for group in program.row_groups if group.name == label], program.rows(label)
        activity = lp.matrix[rows] @ self.x
        slack = np.minimum(activity - lp.row_lower[rows], lp.row_upper[rows] - activity)
        tight = is_tight(slack, lp.matrix[rows], self.x)
        if self.duals is not None:
            # A plan that is proven only within a gap may stop just short of a limit that has a price.
            tight |= (abs(self.duals.rows[rows]) > TIGHT) & is_tight(slack / _NEARLY, lp.matrix[rows], self.x)
        keys = [key for group in groups for key in group.keys]
        worth = self._worth(rows, rows[tight])

        if places := [place for place, row in enumerate(program.nonlinear) if row.name == label]:
            keys += [program.nonlinear[place].constraint.index() for place in places]
            slack, tight = (
                np.append(slack, self.nonlinear.slack[places]),
                np.append(tight, self.nonlinear.tight[places]),
            )
            if worth is not None and self.nonlinear.tight[places].any():
                worth = self._worth_of_nonlinear(np.array(places), worth)
        by_step = any(group.by_step for group in groups)
        least = float(slack.min()) if len(slack) else None
        return {
            "name": name,
            "binds": bool(tight.any()),
            "binding": len({key for key, is_binding in zip(keys, tight, strict=True) if is_binding}),
            "of": len(set(keys)),
            "per": "step" if by_step else program.case.rules[name].per or "horizon",
            "slack": 0.0 if tight.any() and least is not None and abs(least) < 100 * TIGHT else least,
            "worth": _known(worth),
        }

    def _worth(self, rows: Indices, tight: Indices) -> float | None:
        if self.duals is None:
            return None
        if not len(tight):
            return 0.0
        matrix, lp = self.program.lp.matrix[tight], self.program.lp
        columns = np.unique(matrix.indices).astype(np.intp)
        columns = columns[lp.lower[columns] < lp.upper[columns]]
        if len(columns) and self.held[columns].all():
            return None
        if self.duals.sizes_held and len(columns) and np.isin(columns, self.program.size_columns).all():
            return self._worth_by_held_sizes(tight, columns[~self.held[columns]])
        return float(abs(self.duals.rows[rows]).sum())

    def _worth_by_held_sizes(self, tight: Indices, sizes: Indices) -> float | None:
        """A row of held sizes has no dual. Its worth is the slope along which those sizes would all grow in step."""
        lp = self.program.lp
        sizes = sizes[self.x[sizes] < lp.upper[sizes] * (1 - TIGHT)]
        if self.slopes is None or self.duals is None or not len(sizes):
            return None
        row, rows = tight[0], lp.matrix[tight][:, sizes].toarray()
        direction = np.where(rows[0] * self.x[sizes] * rows[0].sum() > 0, self.x[sizes], 0)
        direction = direction if direction.any() else np.eye(len(sizes))[np.argmax(abs(rows[0]))]
        if not (room := float(rows[0] @ direction)):
            return None
        gain = -float((self.slopes.columns[sizes] + self.duals.rows[tight] @ rows) @ direction) / room
        return abs(gain) if lp.row_lower[row] == lp.row_upper[row] else max(gain, 0.0)

    def _worth_of_nonlinear(self, places: Indices, of_linear_rows: float) -> float | None:
        if self.slopes is None or self.duals is None:
            return None
        columns = self.nonlinear.jacobian[places].indices
        if self.duals.sizes_held and np.isin(columns, self.program.size_columns).all():
            return None
        return of_linear_rows + float(abs(self.slopes.nonlinear[places]).sum())
