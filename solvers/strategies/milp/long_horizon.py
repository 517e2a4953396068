"""A long horizon: its relaxation by the interior point method, a plan from that at once, and then a smaller gap."""

from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError, UnboundedError
from hyhub.cases.horizon import Floats
from hyhub.models.matrix.big_m import with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.hull import enclosed
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.valid_inequalities import flow_covers, with_exclusion_cuts
from hyhub.models.snapshots import NO_STEP
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.strategies.milp.branching import WholeNumbers
from hyhub.solvers.strategies.milp.dive import Dive
from hyhub.solvers.strategies.milp.rays import endless_direction
from hyhub.solvers.strategies.milp.relax_and_fix import RelaxAndFix
from hyhub.solvers.strategies.milp.standby import with_standby_plan
from hyhub.solvers.strategies.milp.task import Task
from hyhub.solvers.strategies.milp.vertex import at_a_vertex
from hyhub.solvers.watch import Watch

_PATIENCE = 4
_CAP_PRICE = 1e4
"""One per cent of an earlier goal then weighs as much as this many of the present one."""
_MOST_BRANCHES = 80
"""Without a time limit."""
_SURPLUS = 1e-3
"""In kW. Less is not worth the flow covers."""


class UnsuitedError(Exception):
    """This method can't finish the program. The text says why."""


class LongHorizonSearch:
    def __init__(self, task: Task, segments: int) -> None:
        self.task, self.exact = task, task.program
        self.program = program = enclosed(task.program, segments) if task.program.curves else task.program
        self.dive, self.numbers = Dive(replace(task, program=program), self.exact, self._solve), WholeNumbers(program)
        self.stage = "relaxation"

    def run(self) -> None:
        """Each step is tried only while the gap is open, the cheapest first."""
        task = self.task
        with with_standby_plan(task, _first_plan):
            lp, relaxed = self._first_relaxation()
            if relaxed.x is None:
                return
            relaxed = self._at_a_vertex(lp, relaxed)
            self._plan_from(relaxed)
        self._polish(relaxed)
        if not task.over and (tighter := self._tightened(relaxed.x)).height > lp.height:
            lp, relaxed = self._again(tighter, relaxed) or (lp, relaxed)
        assert relaxed.x is not None
        if not task.over and not self.numbers.are_whole(lp, relaxed.x):
            relaxed = self._with_whole_numbers(lp, relaxed)
        # Rounding step by step can't weigh a start or an up time. The windows can.
        if not task.over and len(self.dive.switches) and not _switches_matter(self.program):
            self._plan_from(relaxed, _PATIENCE)
        if not task.over:
            self._plan_by_windows(relaxed)

    def _first_relaxation(self) -> tuple[LinearProgram, Outcome]:
        task, lp = self.task, _without_commitment_rows(self.program)
        relaxed = self._relax(lp, None)
        if relaxed.ending == "infeasible or unbounded":
            # It may only be that buying and selling at once pays without end.
            lp = self._tightened(None)
            relaxed = self._relax(lp, None)
        if relaxed.ending == "failed" and task.caps:
            relaxed = self._with_priced_caps(lp)
        if relaxed.ending == "infeasible" and task.best is None:
            raise InfeasibleError
        if relaxed.ending == "infeasible or unbounded":
            self._raise_if_unbounded(lp)
        if relaxed.x is None and not task.watch.expired and task.best is None:
            raise UnsuitedError(f"it ended the relaxation as '{relaxed.ending}'")
        return lp, relaxed

    def _with_priced_caps(self, lp: LinearProgram) -> Outcome:
        """Caps on earlier goals can leave too thin an interior. A steep price on them does nearly the same."""
        task = self.task
        assert task.best is not None
        rows = np.arange(self.exact.lp.height - task.caps, self.exact.lp.height)
        prices = _CAP_PRICE * abs(task.value) / np.maximum(np.asarray(abs(lp.matrix[rows]) @ abs(task.best.x)), 1e-9)
        priced = task.objective + Linear(np.asarray(lp.matrix[rows].T @ prices), -float(prices @ lp.row_upper[rows]))
        request = Request(lp.without_rows(rows).relaxed(), priced, task.options, task.watch)
        found = InteriorPoint().solve(replace(request, on_bounds=lambda _, bound: task.report(self.stage, bound)))
        task.raise_bound(None if found.bound is None else min(found.bound, task.value))
        keeps_caps = found.x is not None and lp.row_excess(found.x)[rows].max() <= 1e-9
        return replace(found, duals=None) if keeps_caps else Outcome("failed")

    def _raise_if_unbounded(self, lp: LinearProgram) -> None:
        task = replace(self.task, program=self.program, backend=InteriorPoint())
        any_plan = replace(self.task, objective=Linear(np.zeros(0)), best=None, bound=0.0)
        if task.objective.weights.any() and lp.width == self.program.lp.width:
            LongHorizonSearch(any_plan, 1).run()
            if any_plan.best is not None and endless_direction(task, lp)[0] is not None:
                raise UnboundedError

    def _tightened(self, x: Floats | None) -> LinearProgram:
        """With the valid inequalities of the exclusions and units that x breaks, and switches tied to their flows."""
        program = self.program
        broken = [np.full(len(one.columns), x is None or one.broken(x).any()) for one in program.exclusions]
        lp = with_exclusion_cuts(program.lp, program.exclusions, broken)
        covers = flow_covers(program)
        is_uncovered = x is not None and np.any(np.asarray(covers @ self.dive.shares_on(x[: lp.width])) > _SURPLUS)
        if is_uncovered:
            lp = lp.with_rows(covers, upper=0)
        if is_uncovered or _switches_matter(program):
            nowhere = [np.zeros(len(one.columns), dtype=bool) for one in program.exclusions]
            lp = with_switches(program, lp, with_implied_bounds(program.lp, program.exclusions), nowhere).lp
        return lp

    def _again(self, lp: LinearProgram, earlier: Outcome) -> tuple[LinearProgram, Outcome] | None:
        self.stage = "tighter relaxation"
        relaxed = self._relax(lp, earlier)
        if relaxed.ending == "infeasible" and self.task.best is None:
            raise InfeasibleError
        if relaxed.x is None or self.task.proven:
            return None
        relaxed = self._at_a_vertex(lp, relaxed)
        if self.task.best is None or not _switches_matter(self.program):
            self._plan_from(relaxed)
        return lp, relaxed

    def _with_whole_numbers(self, lp: LinearProgram, root: Outcome) -> Outcome:
        task, self.stage = self.task, "branching on whole numbers"

        def solve(branch: LinearProgram, parent: Outcome) -> Outcome:
            task.count("branches")
            is_over = task.watch.time_limit is None and task.counts["branches"] > _MOST_BRANCHES
            return Outcome("stopped") if is_over or task.watch.expired else self._relax(branch, parent, proves=False)

        whole = self.numbers.search(lp, root, solve, task.objective, task.gap / 2, task.value)
        if whole.ending == "infeasible" and task.best is None:
            raise InfeasibleError
        task.raise_bound(None if whole.bound is None else min(whole.bound, task.value))
        if whole.x is None:
            return root
        whole = self._at_a_vertex(lp, whole)
        self._plan_from(whole)
        return whole

    def _plan_from(self, relaxed: Outcome, patience: int = 0) -> None:
        self.stage = "fixing the discrete decisions"
        if not self.task.proven:
            self.task.offer(self.dive.plan_from(relaxed, self._watch(), patience=patience))

    def _plan_by_windows(self, relaxed: Outcome) -> None:
        assert relaxed.x is not None
        task, x = self.task, relaxed.x[: self.program.lp.width]
        if not self.numbers.are_whole(self.program.lp, x):
            if task.best is None:
                return
            x = task.best.x
        windows = RelaxAndFix(replace(task, program=self.program), self.numbers.with_rules_at(x), x, task.watch)
        if (decided := windows.decide(carefully=True)) is not None:
            self.stage = "sizing with the discrete decisions fixed"
            task.offer(self.dive.plan_with(decided, relaxed, self._watch()))

    def _polish(self, near: Outcome) -> None:
        """Size again, with the best plan's discrete decisions."""
        task, self.stage = self.task, "sizing with the discrete decisions fixed"
        if task.best is not None and not task.over:
            task.offer(self.dive.plan_with(task.best.x, near, task.watch))

    def _at_a_vertex(self, lp: LinearProgram, optimum: Outcome) -> Outcome:
        return replace(optimum, x=at_a_vertex(self.task, lp, optimum, self._watch()))

    def _watch(self) -> Watch:
        return self.task.watch.with_grace() if self.task.best is None else self.task.watch

    def _relax(self, lp: LinearProgram, near: Outcome | None, *, proves: bool = True) -> Outcome:
        relaxed = self._solve(lp.relaxed(), near, self.task.watch, proves=proves)
        if proves and relaxed.bound is not None:
            self.task.raise_bound(min(relaxed.bound, self.task.value))
        return relaxed

    def _solve(self, lp: LinearProgram, near: Outcome | None, watch: Watch, *, proves: bool = False) -> Outcome:
        task = self.task
        task.count("interior point solves")

        def tell(_: float, bound: float) -> None:
            task.report(self.stage, bound if proves else -np.inf)

        request = Request(lp, task.objective, task.options, watch, warm_start=near and near.warm_start, on_bounds=tell)
        return InteriorPoint().solve(request)


def _first_plan(task: Task) -> None:
    search, lp = LongHorizonSearch(task, 1), _without_commitment_rows(task.program)
    if (relaxed := search._relax(lp, None)).x is not None:
        search._plan_from(search._at_a_vertex(lp, relaxed))


def _commitment_columns(program: Program) -> Floats:
    columns = joined(columns for unit in program.units for columns in (unit.switches, unit.starts))
    return np.isin(np.arange(program.lp.width), columns).astype(float)


def _without_commitment_rows(program: Program) -> LinearProgram:
    """Rows on switches and starts alone say nothing of the flows until a big-M ties the two, and take time."""
    lp = program.lp
    void = np.asarray(abs(lp.matrix) @ (1 - _commitment_columns(program))) == 0
    return lp.without_rows(void)


def _switches_matter(program: Program) -> bool:
    """Whether being on costs or limits anything but the load, which a relaxation could then tell."""
    in_rules = program.lp.matrix[program.rows_where(lambda tag: tag.role == "user" or tag.rule)].indices
    sets_a_cost = any(program.column_steps[rows.switches[0]] == NO_STEP for rows in program.conditions)
    has_starts = any(len(unit.starts) for unit in program.units)
    return has_starts or sets_a_cost or bool(program.if_rules) or bool(_commitment_columns(program)[in_rules].any())
