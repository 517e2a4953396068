"""A long horizon: its relaxation by the interior point method, a plan from that at once, and then a smaller gap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hyhub.errors import InfeasibleError, UnboundedError
from hyhub.horizon import Flags, Floats
from hyhub.models.matrix.big_m import with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.hull import enclosed
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.period_hull import period_hull
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.valid_inequalities import flow_covers, with_exclusion_cuts
from hyhub.models.snapshots import NO_STEP
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.routes import lp_solvers
from hyhub.solvers.strategies.milp.branching import Branching, WholeNumbers
from hyhub.solvers.strategies.milp.dive import Dive
from hyhub.solvers.strategies.milp.fallback import with_fallback_plan
from hyhub.solvers.strategies.milp.rays import unbounded_ray
from hyhub.solvers.strategies.milp.relax_and_fix import RelaxAndFix
from hyhub.solvers.strategies.milp.size_ranges import SizeRanges
from hyhub.solvers.strategies.milp.task import AbandonedError, Log, Task
from hyhub.solvers.strategies.milp.vertex import at_a_vertex
from hyhub.solvers.threads import thread_count
from hyhub.solvers.watch import Watch

_PATIENCE = 4
_CAP_PRICE = 1e4
"""One per cent of an earlier goal then weighs as much as this many of the present one."""
_MOST_BRANCHES = 80
_SURPLUS = 1e-3
"""In kW. Less is not worth the flow covers."""


class LongHorizonSearch:
    def __init__(self, task: Task, segments: int) -> None:
        self.task, self.exact = task, task.program
        self.program = program = enclosed(task.program, segments) if task.program.curves else task.program
        self.dive, self.numbers = Dive(task, program, self._solve), WholeNumbers(program)
        self.solvers = lp_solvers("interior", task.backend)
        self.ranges = SizeRanges(task, program, lambda lp, near: self._prove(lp, near, self.solvers[:1]))
        self.stage = ""
        self.lp, self.relaxed = _without_commitment_rows(program), Outcome("stopped")
        """The tightest relaxation so far, and its optimum."""
        self.broken: list[Flags] = []
        """The steps in which any optimum of the first relaxation breaks each exclusion."""
        self.has_period_hull = False

    def run(self) -> None:
        with with_fallback_plan(self.task, lambda quick: LongHorizonSearch(quick, 1).run()):
            self._take("relaxation", self._first_relaxation)
            if self.relaxed.x is not None:
                self._take("rounding", self._round)
            # A step that doesn't apply to the program does nothing.
            for name, step in (
                ("hull of each period", self._bound_by_periods),
                ("ranges of a size", self._split_size_ranges),
                ("tighter relaxation", self._tighten),
                ("branching on whole numbers", self._branch_on_whole_numbers),
                ("patient rounding", self._round_patiently),
                ("relax-and-fix", self._plan_by_windows),
                ("narrower ranges of a size", self._narrow_size_ranges),
                ("improving by windows", self._improve_by_windows),
            ):
                if self.relaxed.x is not None and not self.task.over:
                    self._take(name, step)

    def _take(self, name: str, step: Callable[[], None]) -> None:
        self.stage = name
        with self.task.step(name):
            step()

    def _first_relaxation(self) -> None:
        task = self.task
        relaxed = self._relax(self.lp, None)
        if relaxed.ending == "infeasible or unbounded":
            # It may only be that buying and selling at once pays without end.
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
        if (hull := period_hull(self.program, lp)) is None:
            return None
        request = replace(self._request(hull.lp, None, task.watch), objective=hull.objective(task.objective))
        found = task.prove(request, self.solvers[:1])
        return Outcome(found.ending, None if found.x is None else hull.summed(found.x), found.bound)

    def _split_size_ranges(self) -> None:
        task, x = self.task, self.relaxed.x
        assert x is not None
        if not any(x[size] > _SURPLUS for size in self.ranges.sizes):
            return
        exclusions = self.program.exclusions
        self.ranges.split_around(with_exclusion_cuts(self.program.lp, exclusions, self.broken), x)
        if not self.ranges.open and task.best is None:
            raise InfeasibleError
        task.raise_bound(self.ranges.bound if self.ranges.open else None)

    def _narrow_size_ranges(self) -> None:
        task = self.task
        for _ in range(_MOST_BRANCHES // 8 if self.ranges.open and task.best else 0):
            if task.over or not self.ranges.split_lowest(task.gap * abs(task.value) / 20):
                return
            task.raise_bound(self.ranges.bound if self.ranges.open else None)

    def _round(self) -> None:
        assert self.relaxed.x is not None
        self.broken = [one.broken(self.relaxed.x) for one in self.program.exclusions]
        self.relaxed = self._at_a_vertex(self.lp, self.relaxed)
        self._plan_from(self.relaxed)

    def _round_patiently(self) -> None:
        # Rounding step by step can't weigh a start or an up time. The windows can.
        if len(self.dive.switches) and not _switches_matter(self.program):
            self._plan_from(self.relaxed, _PATIENCE)

    def _with_priced_caps(self, lp: LinearProgram) -> Outcome:
        """Caps on earlier goals can leave too thin an interior. A steep price on them does nearly the same."""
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
        """With the valid inequalities of the exclusions and units that x breaks, and switches tied to their flows."""
        program = self.program
        broken = [np.full(len(one.columns), x is None or one.broken(x).any()) for one in program.exclusions]
        lp = with_exclusion_cuts(program.lp, program.exclusions, broken)
        covers = flow_covers(program)
        is_uncovered = x is not None and np.any(np.asarray(covers @ self.dive.rounding.leaning(x)) > _SURPLUS)
        if is_uncovered:
            lp = lp.with_rows(covers, upper=0)
        if is_uncovered or _switches_matter(program):
            lp = with_switches(program, lp, with_implied_bounds(program.lp, program.exclusions)).lp
        return lp

    def _tighten(self) -> None:
        assert self.relaxed.x is not None
        task, x = self.task, self.relaxed.x
        # The ranges say all that these inequalities would, and so does the hull unless some are broken.
        if task.best is not None and self.ranges.open and self.numbers.are_whole(self.lp, x):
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

    def _branch_on_whole_numbers(self) -> None:
        task = self.task
        assert self.relaxed.x is not None
        if self.numbers.are_whole(self.lp, self.relaxed.x):
            return

        def solve(parent: Outcome, branch: LinearProgram) -> Outcome:
            if task.watch.expired:
                return Outcome("stopped")
            task.count("branches")
            return self._prove_by_periods(branch) or self._prove(branch, parent, self.solvers[:1])

        most = _MOST_BRANCHES // 8 if self.has_period_hull else _MOST_BRANCHES
        search = Branching(solve, task.objective, task.gap, most, thread_count(task.options))
        whole = self.numbers.search(self.lp, self.relaxed, search, task.value)
        task.raise_if_infeasible(whole)
        task.raise_bound(whole.bound)
        if whole.x is not None:
            self.relaxed = self._at_a_vertex(self.lp, whole)
            self._plan_from(self.relaxed)

    def _plan_from(self, relaxed: Outcome, patience: int = 0) -> None:
        if not self.task.proven:
            self.task.offer(self.dive.plan_from(relaxed, self._watch(), patience=patience))

    def _plan_by_windows(self) -> None:
        assert self.relaxed.x is not None
        task, in_kw = self.task, self.ranges.most_promising()
        x = self.relaxed.x[: self.program.lp.width]
        x = in_kw if in_kw is not None and self.numbers.are_whole(self.program.lp, in_kw) else x
        if self.numbers.are_whole(self.program.lp, x):
            self._by_windows(x, improving=False)
        elif task.best is not None:
            self._by_windows(task.best.x, improving=False)

    def _improve_by_windows(self) -> None:
        task = self.task
        if task.best is not None and self.ranges.open and not self.exact.curves:
            self._by_windows(task.best.x, improving=True)

    def _by_windows(self, x: Floats, *, improving: bool) -> None:
        """Decide window by window, and size again with those decisions."""
        task = self.task
        windows = RelaxAndFix(task, self.program, self.numbers.with_rules_at(x), x, task.watch)
        if (decided := windows.improve() if improving else windows.decide(carefully=True)) is not None:
            task.offer(self.dive.plan_with(decided, self.relaxed, task.watch.with_grace()))

    def _at_a_vertex(self, lp: LinearProgram, optimum: Outcome) -> Outcome:
        return replace(optimum, x=at_a_vertex(self.task, lp, optimum, self._watch()))

    def _watch(self) -> Watch:
        """The first plan gets a little grace, unless it has curves to follow, which would take longer."""
        task = self.task
        return task.watch.with_grace() if task.best is None and not self.exact.curves else task.watch

    def _relax(self, lp: LinearProgram, near: Outcome | None) -> Outcome:
        """Other solvers stand in for the interior point method only where there is no plan without them."""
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
