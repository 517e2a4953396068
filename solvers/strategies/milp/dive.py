"""A diving heuristic: round the relaxed optimum's discrete decisions, fix them, and solve the LP again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.hull import with_tangents
from hyhub.models.matrix.linear import LinearProgram, widened
from hyhub.models.matrix.pieces import largest_curve_error, with_loads
from hyhub.models.matrix.program import FLOW_TOLERANCE, ExclusiveColumns, Program, joined
from hyhub.solvers.accounts import depend_on_peaks, with_cheapest_accounts
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.least import at_least_values
from hyhub.solvers.proof import relative_gap
from hyhub.solvers.rounding import Direction, Rounding, flows_to_fix
from hyhub.solvers.strategies.milp.relax_and_fix import RelaxAndFix
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.strategies.milp.vertex import at_a_vertex
from hyhub.solvers.watch import Watch

Solve = Callable[[LinearProgram, Outcome, Watch], Outcome]
"""Solves a continuous program, starting near an earlier outcome."""

_REPAIR_ROUNDS = 4
_MOST_SHORT_WINDOWS = 8
_FIRST_RADIUS = 0.02
"""The first trust region of the loads around their tangents."""
_MOST_TANGENT_ROUNDS = 8
_CURVE_TOLERANCE = 4e-7
_VIOLATION_TOLERANCE = 1e-6


class Dive:
    """`program` is the task's own, with its curves enclosed."""

    def __init__(self, task: Task, program: Program, solve: Solve) -> None:
        self.task, self.exact, self.program, self.solve, self.watch = task, task.program, program, solve, task.watch
        self.switches = np.flatnonzero(program.lp.integer & (program.column_steps != NO_STEP))
        self.counts = np.flatnonzero(program.lp.integer & (program.column_steps == NO_STEP))
        self.rounding = Rounding(program)

    def plan_from(self, relaxed: Outcome, watch: Watch, *, partial_rounds: int = 0) -> Plan | None:
        """The first `partial_rounds` fix only the violated decisions, so that the others can adapt."""
        assert relaxed.x is not None
        self.watch, x = watch, relaxed.x[: self.program.lp.width]
        lp, outcome = self._with_design_of(x), replace(relaxed, x=x)
        if not (len(self.switches) or self.exact.curves) and not len(self.counts):
            return self._as_plan(self._with_exclusions_kept(lp.relaxed(), outcome))
        for _ in range(partial_rounds):
            if (deeper := self._fix_violated(lp, outcome)) is None:
                break
            lp, outcome = deeper
        assert outcome.x is not None
        # Sum-up rounding ("nearest") switches often, which is expensive if starts have a cost.
        has_starts = any(len(unit.starts) for unit in self.program.units)
        directions: list[Direction] = ["down", "nearest", "up"] if has_starts else ["nearest", "down", "up"]
        for direction in directions if len(self.switches) else directions[:1]:
            guide = self.rounding.guide(lp, outcome.x, direction)
            if plan := self._with_integers_fixed(lp, guide, outcome):
                return plan
        return None

    def plan_with(self, decided: Floats, near: Outcome, watch: Watch) -> Plan | None:
        """The best plan with the discrete decisions of a point that satisfies all discrete conditions."""
        self.watch, lp = watch, self.program.lp
        zeroed = joined(one.all_but_largest(decided, one.running(decided)) for one in self.program.exclusions)
        return self._with_integers_fixed(lp.bounded(zeroed, upper=0.0), decided, near)

    def _with_design_of(self, x: Floats) -> LinearProgram:
        """Fix the scalar integers: counts rounded up, and a cost's tiers as the flows and sizes reach them."""
        lp, columns, x = self.program.lp, self.counts, x.copy()
        for rows in self.program.conditions:
            if rows.when == 0 and rows.switches[0] in columns:
                x[rows.switches[rows.excess(x) > _VIOLATION_TOLERANCE]] = 1
        if len(columns):
            # A relaxation may leave a peak too high, where only the blocks would price it.
            x = (at_least_values if depend_on_peaks(self.program) else with_cheapest_accounts)(self.program, x)
        counts = np.ceil(x[columns] - 1e-7 * abs(x[columns]))
        counts = np.clip(counts, np.ceil(lp.lower[columns]), np.floor(lp.upper[columns]))
        return self.program.with_modular_sizes(lp.held(columns, counts))

    def _fix_violated(self, lp: LinearProgram, outcome: Outcome) -> tuple[LinearProgram, Outcome] | None:
        assert outcome.x is not None
        program, x = self.program, outcome.x
        guide, leaning = self.rounding.guide(lp, x, "nearest"), self.rounding.leaning(x)
        broken = self.switches[abs(leaning - np.round(leaning))[self.switches] > 1e-6]
        broken = broken[lp.lower[broken] < lp.upper[broken]]
        # In each run of fractional steps, every other one stays free to make up for its neighbours.
        broken = broken[_every_other(broken)]
        zeroed = joined(flows_to_fix(exclusion, x, guide, everywhere=False) for exclusion in program.exclusions)
        if not (len(broken) or len(zeroed)):
            return None
        lp = lp.held(broken, guide[broken]).bounded(zeroed, upper=0.0)
        deeper = self._optimum(self._with_active_conditions(lp), outcome)
        return None if deeper is None else (lp, deeper)

    def _with_active_conditions(self, lp: LinearProgram) -> LinearProgram:
        """`lp` as an LP with every conditional row. Those whose switch is not fixed to their value have no limit."""
        conditions = self.program.conditions
        if not conditions:
            return lp.relaxed()
        is_fixed = lp.lower == lp.upper
        limits = [
            np.where(is_fixed[one.switches] & (lp.lower[one.switches] == one.when), one.limit, np.inf)
            for one in conditions
        ]
        rows = sparse.vstack([widened(one.matrix, lp.width) for one in conditions], format="csr")
        return lp.relaxed().with_rows(rows, upper=np.concatenate(limits))

    def _with_integers_fixed(self, lp: LinearProgram, guide: Floats, near: Outcome) -> Plan | None:
        program = self.program
        lp = program.with_modular_sizes(lp.held(lp.integer, np.round(guide[lp.integer])))
        found = self._solved(self._with_active_conditions(lp), near)
        return self._as_plan(self._on_exact_curves(*found) if found and self.exact.curves else found)

    def _as_plan(self, found: tuple[LinearProgram, Outcome] | None) -> Plan | None:
        if found is None or found[1].x is None:
            return None
        plan = Plan(with_loads(self.exact, found[1].x), found[1].duals)
        return plan if self.exact.keeps_discrete(plan.x) else None

    def _optimum(self, lp: LinearProgram, near: Outcome) -> Outcome | None:
        outcome = self.solve(lp, near, self.watch)
        return None if outcome.x is None else replace(outcome, x=at_a_vertex(self.task, lp, outcome, self.watch))

    def _solved(self, lp: LinearProgram, near: Outcome) -> tuple[LinearProgram, Outcome] | None:
        optimum = self._optimum(lp, near)
        return None if optimum is None else self._with_exclusions_kept(lp, optimum)

    def _with_exclusions_kept(self, lp: LinearProgram, optimum: Outcome) -> tuple[LinearProgram, Outcome] | None:
        """Repair the steps that violate an exclusion, window by window. If that is not enough, solve the LP again."""
        exclusions, task = self.program.exclusions, self.task
        # If many windows need slack, the switches are the likely cause, and another rounding may do better.
        most_short = _MOST_SHORT_WINDOWS if len(self.switches) else np.inf
        best: tuple[LinearProgram, Outcome] | None = None
        least = np.inf
        for _ in range(_REPAIR_ROUNDS):
            x = optimum.x
            assert x is not None
            if not any(exclusion.broken(x).any() for exclusion in exclusions):
                return (lp, optimum) if task.objective(x) < least else best
            windows = RelaxAndFix(task, self.program, lp, x, self.watch)
            if (repaired := windows.decide(split_gap=False, most_short=most_short)) is None:
                break
            lp = lp.bounded(joined(_zeroed_by_repair(exclusion, x, repaired) for exclusion in exclusions), upper=0.0)
            if lp.row_excess(repaired).max() <= FLOW_TOLERANCE:
                if (value := task.objective(repaired)) < least:
                    best, least = (lp, replace(optimum, x=repaired)), value
                if not self._repair_opens_gap(task.objective(x), least):
                    break
            if (again := self._optimum(lp, optimum)) is None:
                break
            optimum = again
        return best

    def _repair_opens_gap(self, before: float, repaired: float) -> bool:
        """Whether only the cost of the repair keeps the gap open, so that solving again is worthwhile."""
        task = self.task
        return relative_gap(before, task.bound) <= task.gap < relative_gap(repaired, task.bound)

    def _on_exact_curves(self, lp: LinearProgram, outcome: Outcome) -> tuple[LinearProgram, Outcome] | None:
        """Successive linear programming: tangents in place of the hull, within a trust region that shrinks."""
        on_hull = np.zeros(lp.height, dtype=bool)
        on_hull[self.exact.lp.height : self.program.lp.height] = True
        on_hull[self.program.lp.height + sum(len(rows.limit) for rows in self.exact.conditions) :] = True
        lp = lp.without_rows(on_hull)
        radius = _FIRST_RADIUS
        for _ in range(_MOST_TANGENT_ROUNDS):
            assert outcome.x is not None
            found = self._solved(with_tangents(self.exact, lp, outcome.x, radius), outcome)
            if found is None:
                radius *= 6
                continue
            lp, outcome = replace(lp, upper=found[0].upper), found[1]
            assert outcome.x is not None
            error = largest_curve_error(self.exact, outcome.x)
            if error <= _CURVE_TOLERANCE:
                return lp, outcome
            # The error grows with the square of the radius.
            radius = max(radius * np.sqrt(_CURVE_TOLERANCE / 2 / error), 2 * error)
        return None


def _zeroed_by_repair(exclusion: ExclusiveColumns, before: Floats, repaired: Floats) -> Indices:
    """The flows that the repair chose to leave at 0, in the steps that it changed."""
    changed = np.any(abs(repaired - before)[exclusion.columns] > FLOW_TOLERANCE, axis=1)
    running, broken = exclusion.running(repaired), exclusion.broken(before)
    return joined(
        [exclusion.all_but_largest(repaired, changed & running), exclusion.all_but_largest(before, broken & ~running)]
    )


def _every_other(places: Indices) -> Flags:
    starts = np.flatnonzero(np.diff(places, prepend=-2) > 1)
    return np.asarray((np.arange(len(places)) - np.repeat(starts, np.diff(starts, append=len(places)))) % 2 == 0)
