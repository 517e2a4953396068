"""Which rules and size limits are binding, and the shadow price (`worth`) of each."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.rules.language import names_outside_sums
from hyhub.cases.rules.parser import parse
from hyhub.cases.schema import Case, Rule
from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.program import ConditionalRows, ExclusiveColumns, Group, Program
from hyhub.models.tags import MeanStep
from hyhub.results.least_duals import least_duals
from hyhub.results.slopes import TIGHT, NonlinearRows, Slopes, is_tight, nonlinear_rows, slopes_at
from hyhub.solvers.solution import Solution

SHADOW_PRICES = "shadow_prices"
"""The table of `Margins.python_rows`."""
_LOOSENING = 1e3
"""A row with a nonzero dual counts as binding within this many times the usual tolerance."""


def _float_or_none(worth: float | None) -> float | None:
    return None if worth is None or np.isnan(worth) else float(worth) + 0.0


def _savings(duals: Floats, is_equation: Flags) -> Floats:
    """The saving per unit. Relaxing an inequality never costs, but raising an equation's right side may."""
    return np.where(is_equation, -duals, abs(duals)) + 0.0


def _period_of(case: Case, rule: Rule) -> str:
    named = (case.variables.get(name) for text in rule.formulas for name in names_outside_sums(parse(text)))
    return rule.per or next((own.period for own in named if own and own.period), "horizon")


def _are_mean_steps(keys: list[Any]) -> bool:
    """The rows of a rule with `over: scenarios` span several scenarios, so they belong to no one step."""
    return any(isinstance(key, MeanStep) for key in keys)


def _without_duals(binding: int, count: int, per: str, slack: float | None) -> dict[str, Any]:
    entry = {"binds": binding > 0, "binding": binding, "of": count, "per": per, "slack": slack}
    return entry | {"worth": None, "equation": False}


class Margins:
    """The binding constraints of a solution, and their shadow prices."""

    def __init__(self, program: Program, solution: Solution) -> None:
        self.program, self.x = program, solution.x[: program.lp.width]
        self.duals = solution.duals and least_duals(program, self.x, solution.duals)

    @cached_property
    def slopes(self) -> Slopes | None:
        return None if self.duals is None else slopes_at(self.program, self.x, self.duals)

    @cached_property
    def nonlinear(self) -> NonlinearRows:
        return nonlinear_rows(self.program, self.x)

    @cached_property
    def discrete(self) -> Flags:
        """The integer columns and the sizes in whole modules. These have no reduced cost."""
        discrete = self.program.lp.integer.copy()
        for name, column in self.program.sizes.items():
            discrete[column] = self.program.enforces(self.program.case.part(name), "whole_modules")
        return discrete

    def rules(self) -> list[dict[str, Any]]:
        """For each rule in force: whether and where it binds, its least `slack`, and its `worth`.

        The worth is what the last goal would fall by if the rule were relaxed by one unit in all its steps or periods;
        for an equation, if its right side rose by one. It is None where the solution's duals don't tell.
        """
        program, found = self.program, []
        in_rows = {group.name for group in program.row_groups}
        for name, rule in program.case.rules.items():
            label, per = f"rules.{name}", _period_of(program.case, rule)
            if conditions := [rows for rows in program.conditions if rows.name == label]:
                found.append({"name": name, **self._conditional(conditions, per)})
            elif exclusions := [one for one in program.exclusions if one.name == label]:
                found.append({"name": name, **self._exclusive(exclusions[0])})
            elif label in in_rows:
                found.append({"name": name, **self._constraint(label, per)})
        return found

    def _conditional(self, conditions: list[ConditionalRows], per: str) -> dict[str, Any]:
        """A rule with an `if` binds only where that condition holds."""
        binding, slacks = set(), list[float]()
        for rows in conditions:
            slack, in_force = -rows.excess(self.x), rows.in_force(self.x)
            tight = in_force & is_tight(slack, rows.matrix, self.x)
            binding |= {key for key, is_binding in zip(rows.keys, tight, strict=True) if is_binding}
            slacks += np.where(tight, 0, slack)[in_force].tolist()
        keys = {key for rows in conditions for key in rows.keys}
        per = "step" if any(isinstance(key, int) for key in keys) else per
        return _without_duals(len(binding), len(keys), per, min(slacks, default=None))

    def _exclusive(self, exclusion: ExclusiveColumns) -> dict[str, Any]:
        """An `exclusive` rule binds where one flow runs, since that forces the others to 0."""
        covered = np.all(self.program.lp.upper[exclusion.columns] > 0, axis=1)
        return _without_duals(int(exclusion.running(self.x).sum()), int(covered.sum()), "step", None)

    def python_constraints(self) -> list[dict[str, Any]]:
        """As `rules`, for each constraint that was added to the model."""
        indexed = {group.name: group.component.is_indexed() for group in self._added_in_python}
        return [
            {"name": name, **self._constraint(name, "row" if many else "horizon")} for name, many in indexed.items()
        ]

    def python_rows(self) -> pd.DataFrame | None:
        """The shadow price of each linear row of the constraints that were added to the model."""
        if self.duals is None or not self._added_in_python:
            return None
        rows = [
            (group.name, "all" if key is None else str(key), worth)
            for group in self._added_in_python
            for key, worth in zip(group.keys, self._worth_by_row(group), strict=True)
        ]
        return pd.DataFrame(rows, columns=["constraint", "index", "worth"]).astype({"worth": float})

    def limits(self) -> list[dict[str, Any]]:
        """Each chosen size that lies at its `size.max`, or at a `size.min` above 0, with the worth of a unit more."""
        lp, sized, found = self.program.lp, self.program.case.sized(), []
        for name, column in self.program.sizes.items():
            existing = sized[name].size.existing if name in sized else 0.0
            for limit, value, sign in (("size.max", lp.upper[column], -1), ("size.min", lp.lower[column], 1)):
                reached = abs(self.x[column] - value) <= TIGHT * max(1, self.x[column])
                if reached and value > existing and lp.lower[column] < lp.upper[column]:
                    slopes = None if self.discrete[column] else self.slopes
                    worth = None if slopes is None else _float_or_none(np.maximum(sign * slopes.columns[column], 0))
                    found.append({"name": name, "limit": limit, "value": float(value), "worth": worth})
        return found

    @cached_property
    def _added_in_python(self) -> list[Group]:
        return [group for group in self.program.row_groups if group.tag.role == "user" and not group.tag.rule]

    def _constraint(self, label: str, per: str) -> dict[str, Any]:
        program = self.program
        groups, rows = [group for group in program.row_groups if group.name == label], program.rows(label)
        slack, tight = self._slack(rows)
        keys = [key for group in groups for key in group.keys]
        worth, equations = self._worth(rows, rows[tight]), self._is_equation(rows).tolist()

        if places := [place for place, row in enumerate(program.nonlinear) if row.name == label]:
            keys += [program.nonlinear[place].constraint.index() for place in places]
            equations += [program.nonlinear[place].constraint.equality for place in places]
            slack = np.append(slack, self.nonlinear.slack[places])
            tight = np.append(tight, self.nonlinear.tight[places])
            if worth is not None and self.nonlinear.tight[places].any():
                worth = self._worth_of_nonlinear(np.array(places), worth)
        least = float(slack.min()) if len(slack) else None
        return {
            "binds": bool(tight.any()),
            "binding": len({key for key, is_binding in zip(keys, tight, strict=True) if is_binding}),
            "of": len(set(keys)),
            "per": "step" if any(group.by_step for group in groups) or _are_mean_steps(keys) else per,
            "slack": 0.0 if tight.any() and least is not None and abs(least) < 100 * TIGHT else least,
            "worth": _float_or_none(worth),
            "equation": any(equations),
        }

    def _slack(self, rows: Indices) -> tuple[Floats, Flags]:
        """The slack of each row, and whether the row is binding."""
        lp = self.program.lp
        activity = lp.matrix[rows] @ self.x
        slack = np.minimum(activity - lp.row_lower[rows], lp.row_upper[rows] - activity)
        tight = is_tight(slack, lp.matrix[rows], self.x)
        if self.duals is not None:
            # A plan that is proven only within a gap may stop just short of a limit that has a price.
            tight |= (abs(self.duals.rows[rows]) > TIGHT) & is_tight(slack / _LOOSENING, lp.matrix[rows], self.x)
            # A rule on equipment that isn't built reads 0 ≤ 0. It counts as binding only if it has a price.
            terms = abs(lp.matrix[rows])
            all_zero = (np.asarray(terms @ abs(self.x)) <= TIGHT) & (np.diff(terms.indptr) > 1)
            has_no_price = not (np.any(abs(self.duals.rows[rows]) > TIGHT) or self.duals.sizes_held)
            tight &= ~(all_zero & has_no_price & ~self._is_equation(rows) & (np.asarray(terms @ self.discrete) == 0))
        return slack, tight

    def _is_equation(self, rows: Indices) -> Flags:
        return np.asarray(self.program.lp.row_lower[rows] == self.program.lp.row_upper[rows])

    def _worth_by_row(self, group: Group) -> list[float | None]:
        assert self.duals is not None
        rows, tight = group.places, self._slack(group.places)[1]
        if group.by_step and self._worth(rows, rows[tight]) is not None and not self.duals.sizes_held:
            return list(_savings(self.duals.rows[rows], self._is_equation(rows)).tolist())
        return [_float_or_none(self._worth(rows[[n]], rows[[n]][tight[[n]]])) for n in range(len(rows))]

    def _worth(self, rows: Indices, tight: Indices) -> float | None:
        if self.duals is None:
            return None
        if not len(tight):
            return 0.0
        matrix, lp = self.program.lp.matrix[tight], self.program.lp
        columns = np.unique(matrix.indices).astype(np.intp)
        columns = columns[lp.lower[columns] < lp.upper[columns]]
        if len(columns) and self.discrete[columns].all():
            return None
        if self.duals.sizes_held and len(columns) and np.isin(columns, self.program.size_columns).all():
            return self._worth_by_held_sizes(tight, columns[~self.discrete[columns]])
        return float(_savings(self.duals.rows[rows], self._is_equation(rows)).sum())

    def _worth_by_held_sizes(self, tight: Indices, sizes: Indices) -> float | None:
        """A row on fixed sizes has no dual. Use the goal's derivative as those sizes all grow in proportion."""
        lp = self.program.lp
        sizes = sizes[self.x[sizes] < lp.upper[sizes] * (1 - TIGHT)]
        if self.slopes is None or self.duals is None or not len(sizes):
            return None
        row, rows = tight[0], lp.matrix[tight][:, sizes].toarray()
        direction = np.where(rows[0] * self.x[sizes] * rows[0].sum() > 0, self.x[sizes], 0)
        direction = direction if direction.any() else np.eye(len(sizes))[np.argmax(abs(rows[0]))]
        if not (row_change := float(rows[0] @ direction)):
            return None
        gain = -float((self.slopes.columns[sizes] + self.duals.rows[tight] @ rows) @ direction) / row_change
        return gain if lp.row_lower[row] == lp.row_upper[row] else max(gain, 0.0)

    def _worth_of_nonlinear(self, places: Indices, of_linear_rows: float) -> float | None:
        if self.slopes is None or self.duals is None:
            return None
        columns = self.nonlinear.jacobian[places].indices
        if self.duals.sizes_held and np.isin(columns, self.program.size_columns).all():
            return None
        is_equation = np.array([self.program.nonlinear[place].constraint.equality for place in places])
        return of_linear_rows + float(_savings(self.slopes.nonlinear[places], is_equation).sum())
