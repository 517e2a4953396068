"""Optimise one window after the other, and keep the first part of each."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hyhub.errors import InfeasibleError
from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.linear import LinearProgram, entries, widened
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.reduced import activity_range
from hyhub.models.matrix.stretch import stretch_of
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Backend
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import best_point
from hyhub.solvers.strategies.rolling.forecast import believed
from hyhub.solvers.strategies.rolling.links import Links, in_operation
from hyhub.solvers.strategies.rolling.misses import with_misses
from hyhub.solvers.strategies.rolling.settings import Settings
from hyhub.solvers.strategies.rolling.shifting import settled_in, with_sure_advances
from hyhub.solvers.watch import Watch


class Controller:
    """`x` starts as the whole-horizon plan. Its steps before `done` are those that have been run."""

    def __init__(
        self,
        program: Program,
        days: list[Program],
        plan: Floats,
        settings: Settings,
        backend: Backend,
        options: Options,
    ) -> None:
        self.plan, self.settings, self.backend, self.options = plan, settings, backend, options
        self.program, *self.days = (in_operation(one, plan) for one in (program, *days))
        self.days = with_sure_advances(self.program, self.days)
        self._settled_in = settled_in(self.program)
        self.links, self.steps = Links(self.program), program.snapshots.count
        self._planned = {goal: abs(program.measures[goal](plan)) for goal in program.goals}
        self.x, self.done, self.windows, self.short_of_plan = plan.copy(), 0, 0, 0
        self.lower, self.upper = self.program.lp.lower.copy(), self.program.lp.upper.copy()
        """What the past leaves of each column without a step: a month's peak is at least what it was so far."""

    def run(self, watch: Watch) -> None:
        while self.done < self.steps and not watch.expired:
            watch.report(f"rolling, window {self.windows + 1:,} of {-(-self.steps // self.settings.every):,}")
            self._advance(watch)

    def rejoin(self, watch: Watch) -> bool:
        """Steer back onto the plan within a few windows and follow it from there, if that can be done."""
        steps = slice(self.done, self.steps)
        window = self.links.window(steps)
        part = self._cut(self.program, window, steps)
        later = part.column_steps >= 4 * self.settings.window
        part = replace(part, lp=part.lp.held(later, self.plan[window.columns[later]]))
        if (x := best_point(part, self.backend, self.options, watch)) is not None:
            self.x[window.columns] = x
        return x is not None

    def _advance(self, watch: Watch) -> None:
        steps = slice(self.done, min(self.done + self.settings.window, self.steps))
        window, kept = self.links.window(steps), min(self.settings.every, steps.stop - steps.start)
        part = self._cut(self.program, window, steps)
        for days, earlier in enumerate(self.days):
            part = believed(part, self._cut(earlier, window, steps), kept + days * part.case.time.whole_steps(24))
        # All that is shifted is served within the window.
        part = replace(part, lp=part.lp.held(self._settled_in[window.columns] >= steps.stop, 0.0))
        if self.settings.end_value == "none":
            part = replace(part, lp=self._with_open_future(part.lp, window, steps.stop))
        aimed = self._with_plans_levels(self._with_share_of_gap(part, window, kept), window, steps.stop)
        x = best_point(aimed, self.backend, self.options, watch)
        if x is None and not watch.expired:
            x = best_point(with_misses(aimed, part.lp.height, kept), self.backend, self.options, watch)
        if watch.expired:
            return
        if x is None:
            raise InfeasibleError(
                f"No feasible plan: the window from {part.snapshots.stamps[0]:%Y-%m-%d %H:%M} has no schedule from the "
                "state that earlier windows left, even with demand unmet. Try a longer --window, or --end-value plan."
            )
        self.short_of_plan += bool(np.any(aimed.lp.row_excess(x[: part.lp.width])[part.lp.height :] > 1e-6))
        self._keep(part, window, x[: part.lp.width], kept)

    def _cut(self, program: Program, window: Window, steps: slice) -> Program:
        part = stretch_of(program, window, steps, self.x)
        stepless = part.column_steps == NO_STEP
        columns = window.columns[stepless]
        return replace(part, lp=part.lp.bounded(stepless, self.lower[columns], self.upper[columns]))

    def _with_share_of_gap(self, part: Program, window: Window, kept: int) -> Program:
        """Each goal is shifted to the window's share of the plan's value, so that the windows' gaps add up to one.

        Unshifted, it holds the whole horizon's capital cost, and a gap of that could exceed all that a window decides.
        """
        measures = {}
        for goal, measure in part.measures.items():
            share = self._planned[goal] * kept / self.steps
            measures[goal] = replace(measure, constant=share - float(measure.weights @ self.x[window.columns]))
        return replace(part, measures=measures)

    def _with_plans_levels(self, part: Program, window: Window, end: int) -> Program:
        """At the end of the horizon the case's own conditions take their place."""
        if self.settings.end_value == "none" or end == self.steps:
            return part
        levels = joined(columns[self.program.column_steps[columns] == end - 1] for columns in self.program.states)
        rows = entries((len(levels), part.lp.width), (np.arange(len(levels)), window.columns.searchsorted(levels), 1.0))
        return replace(part, lp=part.lp.with_rows(rows, lower=self.plan[levels] * (1 - 1e-9)))

    @cached_property
    def _reach(self) -> LinearProgram:
        """The range of each flow that its own step allows."""
        program = self.program
        return with_implied_bounds(program.lp.without_rows(self.links.stepless_rows), program.exclusions)

    @cached_property
    def _sets_a_cost(self) -> Flags:
        rows = self.program.rows_where(lambda tag: tag.role == "definition" and not tag.rule)
        return np.isin(np.arange(self.program.lp.height), rows)

    def _with_open_future(self, lp: LinearProgram, window: Window, end: int) -> LinearProgram:
        """The steps after the window add nothing to a bill, and whatever they could to meet a budget."""
        program, stepless = self.program, self.program.row_steps[window.rows] == NO_STEP
        rows = window.rows[stepless]
        future = program.lp.matrix[rows]
        future.data = future.data * (program.column_steps[future.indices] >= end)
        least, most = activity_range(replace(self._reach, matrix=future, row_lower=np.zeros(len(rows))))
        planned, is_bill = future @ self.x, self._sets_a_cost[rows]
        lower, upper = lp.row_lower.copy(), lp.row_upper.copy()
        lower[stepless] += planned - np.where(is_bill, 0, most)
        upper[stepless] += planned - np.where(is_bill, 0, least)
        return replace(lp, row_lower=lower, row_upper=upper)

    def _keep(self, part: Program, window: Window, x: Floats, kept: int) -> None:
        own = part.column_steps < kept
        self.x[window.columns[own]] = x[own]
        self.done, self.windows = self.done + kept, self.windows + 1
        run = np.flatnonzero((part.row_steps != NO_STEP) & (part.row_steps < kept))
        past = replace(
            part.lp, matrix=part.lp.matrix[run], row_lower=part.lp.row_lower[run], row_upper=part.lp.row_upper[run]
        )
        for rows in part.conditions:
            has_run = np.asarray(abs(rows.matrix) @ (own & (part.column_steps != NO_STEP))) > 0
            switches = rows.switches[has_run & (part.column_steps[rows.switches] == NO_STEP)]
            if rows.of_rule:
                self._fix(window.columns[switches])
            in_force = np.flatnonzero(has_run & rows.in_force(x))
            past = past.with_rows(widened(rows.matrix[in_force], len(x)), upper=rows.limit[in_force])
        self._carry(past, window, x, (part.column_steps == NO_STEP) & (part.lp.lower < part.lp.upper))

    def _carry(self, past: LinearProgram, window: Window, x: Floats, free: Flags) -> None:
        """Each free column keeps the room that the rows of the past leave it. Several in one row share it."""
        terms = past.matrix.tocoo()
        own = free[terms.col]
        row, column, factor = terms.row[own], terms.col[own], terms.data[own]
        activity, sharing = past.matrix @ x, np.bincount(row, minlength=past.height)[row]
        rooms = np.array([np.minimum(past.row_lower - activity, 0), np.maximum(past.row_upper - activity, 0)])
        fall, rise = np.sort(rooms[:, row] / (factor * sharing), axis=0)
        np.maximum.at(self.lower, window.columns[column], x[column] + fall)
        np.minimum.at(self.upper, window.columns[column], x[column] + rise)

    def _fix(self, columns: Indices) -> None:
        self.lower[columns] = self.upper[columns] = self.x[columns]
