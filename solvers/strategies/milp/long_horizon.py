"""The search for long horizons: solve the relaxation by the interior point method, round it, then close the gap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hyhub.errors import InfeasibleError, UnboundedError
from hyhub.horizon import NO_STEP, Flags, Floats
from hyhub.models.matrix.big_m import with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.hull import enclosed
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.period_hull import period_hull
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.valid_inequalities import flow_covers, with_exclusion_cuts
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.routes import lp_solvers
from hyhub.solvers.strategies.milp.branching import Branching, ScalarIntegers
from hyhub.solvers.strategies.milp.dive import Dive
from hyhub.solvers.strategies.milp.fallback import with_fallback_plan
from hyhub.solvers.strategies.milp.rays import unbounded_ray
from hyhub.solvers.strategies.milp.relax_and_fix import RelaxAndFix
from hyhub.solvers.strategies.milp.size_ranges import SizeRanges
from hyhub.solvers.strategies.milp.task import AbandonedError, Log, Task
from hyhub.solvers.strategies.milp.vertex import at_a_vertex
from hyhub.solvers.threads import thread_count
from hyhub.solvers.watch import Watch

_PARTIAL_ROUNDS = 4
_CAP_PRICE = 1e4
"""A relative change in an earlier goal weighs this many times as much as one in the present goal."""
_MOST_BRANCHES = 80
_NEGLIGIBLE_KW = 1e-3
"""A smaller violation is not worth the flow cover cuts, and a smaller size not worth splitting its range."""


class LongHorizonSearch:
    def __init__(self, task: Task, segments: int) -> None:
        self.task, self.exact = task, task.program
        self.program = program = enclosed(task.program, segments) if task.program.curves else task.program
        self.dive, self.integers = Dive(task, program, self._solve), ScalarIntegers(program)
        self.solvers = lp_solvers("interior", task.backend)
        self.ranges = SizeRanges(task, program, lambda lp, near: self._prove(lp, near, self.solvers[:1]))
        self.stage = ""
        self.lp, self.relaxed = _without_commitment_rows(program), Outcome("stopped")
        """The tightest relaxation so far, and its optimum."""
        self.broken: list[Flags] = []
        """For each exclusion, the steps in which the first relaxation's interior optimum violates it."""
        self.has_period_hull = False

    def run(self) -> None:
        with with_fallback_plan(self.task, lambda quick: LongHorizonSearch(quick, 1).run()):
            self._run_step("relaxation", self._first_relaxation)
            if self.relaxed.x is not None:
                self._run_step("rounding", self._round)
            # A step that doesn't apply to the program does nothing.
            for name, step in (
                ("hull of each period", self._bound_by_periods),
                ("ranges of a size", self._split_size_ranges),
                ("tighter relaxation", self._tighten),
                ("branching on whole numbers", self._branch_on_integers),
                ("patient rounding", self._round_gradually),
                ("relax-and-fix", self._plan_by_windows),
                ("narrower ranges of a size", self._narrow_size_ranges),
                ("improving by windows", self._improve_by_windows),
            ):
                if self.relaxed.x is not None and not self.task.over:
                    self._run_step(name, step)

    def _run_step(self, name: str, step: Callable[[], None]) -> None:
        self.stage = name
        with self.task.step(name):
            step()

    def _first_relaxation(self) -> None:
        task = self.task
        relaxed = self._relax(self.lp, None)
        if relaxed.ending == "infeasible or unbounded":
            # The cause may only be buying and selling at once, which the cuts limit.
            self.lp = self._tightened(None)
            relaxed = self._relax(self.lp, None)
        if relaxed.ending == "failed" and task.caps:
            relaxed = self._with_priced_caps(self.lp)
        task.raise_if_infeasible(relaxed)
        if relaxed.ending == "infeasible or unbounded":
            self._raise_if_unbounded(self.lp)
        if relaxed.x is None and not task.watch.expired and task.best is None:
            raise AbandonedError(f"it ended the relaxation as '{relaxed.ending}'")
        self.relaxed = relaxed

    def _bound_by_periods(self) -> None:
        if (found := self._prove_by_periods(self.lp)) is None or found.x is None:
            return
        self.task.raise_bound(found.bound)
        self.relaxed = replace(found, warm_start=self.relaxed.warm_start)
        self.has_period_hull = True
        self._plan_from(self.relaxed)

    def _prove_by_periods(self, lp: LinearProgram) -> Outcome | None:
        """The outcome in the columns of `lp`, without duals. None where no period has a choice left."""
        task = self.task
        if (hull := period_hull(self.program, lp, task.best.x if task.best else None)) is None:
            return None
        request = replace(self._request(hull.lp, None, task.watch), objective=hull.objective(task.objective))
        found = task.prove(request, self.solvers[:1])
        return Outcome(found.ending, None if found.x is None else hull.summed(found.x), found.bound)

    def _split_size_ranges(self) -> None:
        task, x = self.task, self.relaxed.x
        assert x is not None
        if not any(x[size] > _NEGLIGIBLE_KW for size in self.ranges.sizes):
            return
        exclusions = self.program.exclusions
        self.ranges.split_around(with_exclusion_cuts(self.program.lp, exclusions, self.broken), x)
        if not self.ranges.open and task.best is None:
            raise InfeasibleError
        task.raise_bound(self.ranges.bound)

    def _narrow_size_ranges(self) -> None:
        task = self.task
        for _ in range(_MOST_BRANCHES // 8 if self.ranges.open and task.best else 0):
            if task.over or not self.ranges.split_lowest(task.gap * abs(task.value) / 20):
                return
            task.raise_bound(self.ranges.bound)

    def _round(self) -> None:
        assert self.relaxed.x is not None
        self.broken = [one.broken(self.relaxed.x) for one in self.program.exclusions]
        self.relaxed = self._at_a_vertex(self.lp, self.relaxed)
        self._plan_from(self.relaxed)

    def _round_gradually(self) -> None:
        # Rounding step by step ignores the cost of starts and up times. Relax-and-fix handles those.
        if len(self.dive.switches) and not _switches_matter(self.program):
            self._plan_from(self.relaxed, _PARTIAL_ROUNDS)

    def _with_priced_caps(self, lp: LinearProgram) -> Outcome:
        """Lagrangian relaxation of the caps on earlier goals, which can leave the LP almost no interior."""
        task = self.task
        assert task.best is not None
        rows = np.arange(self.exact.lp.height - task.caps, self.exact.lp.height)
        prices = _CAP_PRICE * abs(task.value) / np.maximum(np.asarray(abs(lp.matrix[rows]) @ abs(task.best.x)), 1e-9)
        priced = task.objective + Linear(np.asarray(lp.matrix[rows].T @ prices), -float(prices @ lp.row_upper[rows]))
        request = Request(lp.without_rows(rows).relaxed(), priced, task.options, task.watch)
        found = task.prove(replace(request, on_bounds=lambda *_: task.report(self.stage)), self.solvers[:1])
        task.raise_bound(found.bound)
        keeps_caps = found.x is not None and lp.row_excess(found.x)[rows].max() <= 1e-9
        return replace(found, duals=None) if keeps_caps else Outcome("failed")

    def _raise_if_unbounded(self, lp: LinearProgram) -> None:
        task = replace(self.task, program=self.program)
        any_plan = self.task.afresh(objective=Linear(np.zeros(0)), bound=0.0, log=Log())
        if task.objective.weights.any() and lp.width == self.program.lp.width:
            LongHorizonSearch(any_plan, 1).run()
            for solver in (InteriorPoint(), task.backend) if any_plan.best is not None else ():
                if unbounded_ray(replace(task, backend=solver), lp)[0] is not None:
                    raise UnboundedError

    def _tightened(self, x: Floats | None) -> LinearProgram:
        """The LP with cuts for the exclusions and units that x violates, and big-M rows where switches matter."""
        program = self.program
        broken = [np.full(len(one.columns), x is None or one.broken(x).any()) for one in program.exclusions]
        lp = with_exclusion_cuts(program.lp, program.exclusions, broken)
        covers = flow_covers(program)
        is_uncovered = x is not None and np.any(np.asarray(covers @ self.dive.rounding.leaning(x)) > _NEGLIGIBLE_KW)
        if is_uncovered:
            lp = lp.with_rows(covers, upper=0)
        if is_uncovered or _switches_matter(program):
            lp = with_switches(program, lp, with_implied_bounds(program.lp, program.exclusions)).lp
        return lp

    def _tighten(self) -> None:
        assert self.relaxed.x is not None
        task, x = self.task, self.relaxed.x
        # The size ranges already imply these cuts. So does the period hull, unless there are switches or violations.
        if task.best is not None and self.ranges.open and self.integers.are_integral(self.lp, x):
            return
        if self.has_period_hull and not (len(self.dive.switches) or any(steps.any() for steps in self.broken)):
            return
        if (lp := self._tightened(x)).height <= self.lp.height:
            return
        relaxed = self._prove_by_periods(lp) or self._relax(lp, self.relaxed)
        task.raise_bound(relaxed.bound)
        task.raise_if_infeasible(relaxed)
        if relaxed.x is not None and not task.proven:
            self.lp, self.relaxed = lp, relaxed if self.has_period_hull else self._at_a_vertex(lp, relaxed)
            if task.best is None or not _switches_matter(self.program):
                self._plan_from(self.relaxed)

    def _branch_on_integers(self) -> None:
        task = self.task
        assert self.relaxed.x is not None
        if self.integers.are_integral(self.lp, self.relaxed.x):
            return

        def solve(parent: Outcome, branch: LinearProgram) -> Outcome:
            if task.watch.expired:
                return Outcome("stopped")
            task.count("branches")
            return self._prove_by_periods(branch) or self._prove(branch, parent, self.solvers[:1])

        most = _MOST_BRANCHES // 8 if self.has_period_hull else _MOST_BRANCHES
        search = Branching(solve, task.objective, task.gap, most, thread_count(task.options))
        whole = self.integers.search(self.lp, self.relaxed, search, task.value)
        task.raise_if_infeasible(whole)
        task.raise_bound(whole.bound)
        if whole.x is not None:
            self.relaxed = self._at_a_vertex(self.lp, whole)
            self._plan_from(self.relaxed)

    def _plan_from(self, relaxed: Outcome, partial_rounds: int = 0) -> None:
        if not self.task.proven:
            self.task.offer(self.dive.plan_from(relaxed, self._watch(), partial_rounds=partial_rounds))

    def _plan_by_windows(self) -> None:
        assert self.relaxed.x is not None
        task, in_kw = self.task, self.ranges.most_promising()
        x = self.relaxed.x[: self.program.lp.width]
        x = in_kw if in_kw is not None and self.integers.are_integral(self.program.lp, in_kw) else x
        if self.integers.are_integral(self.program.lp, x):
            self._by_windows(x, improving=False)
        elif task.best is not None:
            self._by_windows(task.best.x, improving=False)

    def _improve_by_windows(self) -> None:
        task = self.task
        if task.best is not None and self.ranges.open and not self.exact.curves:
            self._by_windows(task.best.x, improving=True)

    def _by_windows(self, x: Floats, *, improving: bool) -> None:
        """Make the discrete decisions by relax-and-fix, then optimise the sizes again with them fixed."""
        task = self.task
        windows = RelaxAndFix(task, self.program, self.integers.with_rules_at(x), x, task.watch)
        if (decided := windows.improve() if improving else windows.decide(split_gap=True)) is not None:
            task.offer(self.dive.plan_with(decided, self.relaxed, task.watch.with_grace()))

    def _at_a_vertex(self, lp: LinearProgram, optimum: Outcome) -> Outcome:
        return replace(optimum, x=at_a_vertex(self.task, lp, optimum, self._watch()))

    def _watch(self) -> Watch:
        """The first plan may overrun the time limit a little, unless curves would make it take too long."""
        task = self.task
        return task.watch.with_grace() if task.best is None and not self.exact.curves else task.watch

    def _relax(self, lp: LinearProgram, near: Outcome | None) -> Outcome:
        """The other solvers back up the interior point method only while there is no incumbent."""
        relaxed = self._prove(lp, near, self.solvers if self.task.best is None else self.solvers[:1])
        self.task.raise_bound(relaxed.bound)
        return relaxed

    def _prove(self, lp: LinearProgram, near: Outcome | None, solvers: list[Backend]) -> Outcome:
        return self.task.prove(self._request(lp.relaxed(), near, self.task.watch), solvers)

    def _solve(self, lp: LinearProgram, near: Outcome, watch: Watch) -> Outcome:
        return self.task.solve(self._request(lp, near, watch), InteriorPoint())

    def _request(self, lp: LinearProgram, near: Outcome | None, watch: Watch) -> Request:
        task = self.task
        task.count("interior point solves")
        request = Request(lp, task.objective, task.options, watch, warm_start=near and near.warm_start)
        return replace(request, on_bounds=lambda *_: task.report(self.stage))


def _commitment_columns(program: Program) -> Floats:
    columns = joined(columns for unit in program.units for columns in (unit.switches, unit.starts))
    return np.isin(np.arange(program.lp.width), columns).astype(float)


def _without_commitment_rows(program: Program) -> LinearProgram:
    """Rows on switches and starts alone only cost time, until a big-M links those to the flows."""
    lp = program.lp
    unlinked = np.asarray(abs(lp.matrix) @ (1 - _commitment_columns(program))) == 0
    return lp.without_rows(unlinked)


def _switches_matter(program: Program) -> bool:
    """Whether a switch affects any cost or constraint but the load's limits, so that big-M rows can raise the bound."""
    in_rules = program.lp.matrix[program.rows_where(lambda tag: tag.role == "user" or tag.rule)].indices
    sets_a_cost = any(program.column_steps[rows.switches[0]] == NO_STEP for rows in program.conditions)
    has_starts = any(len(unit.starts) for unit in program.units)
    return has_starts or sets_a_cost or bool(program.if_rules) or bool(_commitment_columns(program)[in_rules].any())
