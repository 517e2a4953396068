"""The plain solve: the relaxation, rounding, then a MILP with binaries added lazily where a condition is violated."""

from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.cases.notes import warning
from hyhub.errors import InfeasibleError, UnboundedError
from hyhub.horizon import Flags, Floats
from hyhub.models.matrix.big_m import NoBoundError, Switched, with_largest_useful_sizes, with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.models.matrix.valid_inequalities import with_exclusion_cuts
from hyhub.solvers.backends import second_milp_solver
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.proof import relative_gap
from hyhub.solvers.rounding import Rounding, with_exclusions_kept
from hyhub.solvers.routes import lp_solvers
from hyhub.solvers.strategies.milp.branching import Branching, ScalarIntegers
from hyhub.solvers.strategies.milp.rays import unbounded_ray
from hyhub.solvers.strategies.milp.task import Log, Plan, Task

BRIEF_NODES = 200
_HEURISTIC_GAP, _HEURISTIC_NODES = 0.03, 50
_LAZY_ROUNDS = 2
_SECONDS_IF_LIMITED = 30
"""Replaces the node limit for solvers that have none."""


class PlainSearch:
    def __init__(self, task: Task) -> None:
        self.task, self.program = task, task.program
        self.flagged: list[Flags] = [np.zeros(len(one.columns), dtype=bool) for one in self.program.exclusions]
        self.cut_all = False
        self.bounds = self.program.lp
        """The LP with tightened bounds, which some optimal plan is known to satisfy."""
        self.rounding, self.solvers = Rounding(self.program), lp_solvers("plain", task.backend)
        self.relaxed: Floats | None = None

    def run(self) -> None:
        task = self.task
        with task.step("relaxation and rounding"):
            is_open = self._relax()
        if is_open and not task.over:
            with task.step("relaxation with cuts"):
                self._relax_with_cuts()
        if self.relaxed is not None and not task.over:
            with task.step("search near the relaxed sizes"):
                self._search_near(self.relaxed)
            with task.step("branching"):
                self._branch()
        if task.best is not None and task.best.duals is None and not task.watch.expired:
            with task.step("pricing"):
                self._fix_and_solve(task.best.x)

    def _relax(self) -> bool:
        """Solve and round the relaxation. True if discrete decisions are left to make."""
        task, program = self.task, self.program
        outcome = task.prove(task.request(program.lp.relaxed()), self.solvers)
        if outcome.x is not None and program.keeps_discrete(outcome.x):
            task.offer(Plan(outcome.x, None if program.lp.integer.any() else outcome.duals))
            task.raise_bound(outcome.bound)
            return False
        task.raise_if_infeasible(outcome)
        if outcome.ending == "optimal":
            self._bound_and_round(outcome)
        # With no optimum to show which exclusions matter, all get their cuts.
        self.cut_all = outcome.x is None
        return outcome.ending != "infeasible"

    def _relax_with_cuts(self) -> None:
        task, program = self.task, self.program
        capped = with_largest_useful_sizes(program, with_implied_bounds(program.lp, program.exclusions))
        self.bounds = with_implied_bounds(capped, program.exclusions)
        outcome = task.prove(task.request(self._switched(self.bounds).lp.relaxed()), self.solvers)
        if outcome.ending == "optimal":
            self._bound_and_round(outcome)
        elif "unbounded" in outcome.ending:
            self._raise_for_unbounded_relaxation()
        self.relaxed = self._point_of(outcome)

    def _point_of(self, outcome: Outcome) -> Floats | None:
        self.task.raise_if_infeasible(outcome)
        if outcome.ending == "failed" and self.task.best is None:
            raise self.task.failure(outcome)
        return outcome.x

    def _bound_and_round(self, relaxed: Outcome) -> None:
        assert relaxed.x is not None
        self.task.raise_bound(relaxed.bound)
        self._flag_broken(relaxed.x)
        if not self.task.over:
            lp, x = self.program.lp, relaxed.x
            if self._fix_and_solve(self.rounding.guide(lp, x, "up", one_flow=False), follow=False):
                return
            x = _largest_flows_only(self.program, x)
            if not self._fix_and_solve(self.rounding.guide(lp, x, "up")) and self.program.conditions:
                self._fix_and_solve(self.rounding.guide(lp, x, "down"))

    def _raise_for_unbounded_relaxation(self) -> None:
        """Find out whether the case is infeasible, is unbounded, or lacks a big-M."""
        task, lp = self.task, self._switched(self.bounds).lp.relaxed()
        if task.objective.weights.any():
            PlainSearch(task.afresh(objective=Linear(np.zeros(0)), bound=0.0, log=Log())).run()
        ray, owners = unbounded_ray(task, lp)
        if ray is None and not owners and task.backend.name != "highs":
            ray, owners = unbounded_ray(replace(task, backend=Highs(), options=Options()), lp)
        if ray is not None:
            raise UnboundedError
        if task.watch.expired:
            return
        if owners:
            raise NoBoundError(self.program, owners)
        if task.is_heuristic:
            raise InfeasibleError
        raise task.failure(Outcome("failed", message="no optimum, and no ray"))

    def _branch(self) -> None:
        task = self.task
        tightened_at, rounds = np.inf, 0
        while not task.over:
            if improved := task.value < tightened_at:
                tightened_at = task.value
                self._tighten_sizes()
            switched = self._switched(self.bounds)
            outcome = self._solve_milp(switched, task.gap, proves=True)
            if outcome.ending == "infeasible" and task.best is None and not task.is_heuristic:
                outcome = self._confirm_infeasible(switched)
            if (x := self._point_of(outcome)) is None:
                task.raise_bound(outcome.bound, task.backend.name)
                return
            task.count("rounds with binaries")
            rounds += 1
            newly_flagged = self._flag_broken(x, widely=rounds >= _LAZY_ROUNDS)
            self._fix_and_solve(x)
            task.raise_bound(outcome.bound, task.backend.name, point=x)
            if outcome.ending == "stopped" and not newly_flagged:
                return
            if not (task.over or newly_flagged or task.value < tightened_at):
                if switched.unbounded and not task.is_window:
                    raise NoBoundError(self.program, switched.unbounded)
                if switched.unbounded:
                    self._branch_on_conditions(switched.lp)
                if switched.unbounded or not improved or task.gap == 0:
                    return

    def _branch_on_conditions(self, root: LinearProgram) -> None:
        """Depth-first branch and bound on the conditions that have no big-M. It assumes no bound on any column."""
        task, waiting, nodes = self.task, [root], 0
        while waiting and not task.over and (task.best is None or nodes < (task.node_limit or np.inf)):
            lp, nodes = waiting.pop(), nodes + 1
            if (x := task.solve(replace(task.request(lp), gap=task.gap)).x) is None:
                continue
            self._fix_and_solve(x)
            if task.best is None or relative_gap(task.value, task.objective(x)) > task.gap:
                waiting += _disjuncts(self.program, lp, x)

    def _confirm_infeasible(self, switched: Switched) -> Outcome:
        """An infeasible MILP has no certificate, so a second solver must agree. If it finds a point, it takes over."""
        task, doubted = self.task, self.task.backend.name
        backend, solver_options = second_milp_solver(task.backend)
        first = task.backend, task.options
        task.backend, task.options = backend, Options(threads=task.options.threads, solver_options=solver_options)
        outcome = self._solve_milp(switched, task.gap, proves=True)
        if outcome.x is None:
            task.backend, task.options = first
        else:
            text = f"{doubted} found no plan where {backend.name} finds one, so {backend.name} went on in its place."
            task.log.notes.append(warning("false_verdict", text))
        return outcome

    def _search_near(self, relaxed: Floats) -> None:
        """Look for an incumbent near the relaxed sizes. Its cost is the cutoff that tightens the sizes' bounds."""
        task, sizes = self.task, self.program.size_columns
        if not (self.program.sizes and (self.program.conditions or task.best is None)):
            return
        flow_scale = np.max(relaxed[: self.program.lp.width], initial=1.0)
        for limit in (1.5 * relaxed[sizes], np.full(len(sizes), 10 * flow_scale)):
            modules = np.array([self.program.module_size(name) for name in self.program.sizes])
            upper = np.clip(limit + modules, self.bounds.lower[sizes], self.bounds.upper[sizes])
            box = with_implied_bounds(self.bounds.bounded(sizes, upper=upper), self.program.exclusions)
            while not task.over:
                outcome = self._solve_milp(self._switched(box), max(task.gap, _HEURISTIC_GAP), proves=False)
                if outcome.x is None:
                    break
                newly_flagged = self._flag_broken(outcome.x, widely=True)
                if self._fix_and_solve(outcome.x) or not newly_flagged or task.best is not None:
                    break
            if task.best is not None:
                return

    def _tighten_sizes(self) -> None:
        """Optimisation-based bound tightening: each size's range in the relaxation, with the incumbent as cutoff."""
        task, program = self.task, self.program
        cutoff = task.value + 1e-7 * (1 + abs(task.value))
        lp = self._switched(self.bounds).lp.relaxed().with_cap(task.objective, cutoff)
        switched = {rows.owner for rows in program.unit_conditions}
        owners = switched | {
            one.owner for one, steps in zip(program.exclusions, self.flagged, strict=True) if steps.any()
        }
        # The big-M of a rule may depend on any size.
        has_rules = program.if_rules or any(one.tag.rule and one.owner in owners for one in program.exclusions)
        warm_start = None
        for name, column in program.sizes.items():
            is_owner = owners & {name, program.case.part(name).component}
            matters = np.isinf(lp.upper[column]) or is_owner or has_rules
            if lp.lower[column] == lp.upper[column] or not matters:
                continue
            for sign in (-1.0, 1.0) if name in switched else (-1.0,):
                request = replace(task.request(lp), objective=Linear.of_columns([column], sign), warm_start=warm_start)
                outcome = task.prove(request, self.solvers)
                if outcome.ending == "optimal" and outcome.bound is not None:
                    warm_start, place = outcome.warm_start, np.array([column])
                    limit = sign * (outcome.bound - 1e-5 * (1 + abs(outcome.bound)))
                    limit = np.clip(limit, self.bounds.lower[column], self.bounds.upper[column])
                    self.bounds = self.bounds.bounded(place, *((limit, None) if sign > 0 else (None, limit)))
        self.bounds = with_implied_bounds(self.bounds, program.exclusions)

    def _switched(self, bounds: LinearProgram) -> Switched:
        cut_steps = [np.full(len(steps), self.cut_all or steps.any()) for steps in self.flagged]
        lp = with_exclusion_cuts(bounds, self.program.exclusions, cut_steps)
        return with_switches(self.program, lp, bounds, self.flagged)

    def _solve_milp(self, switched: Switched, gap: float, *, proves: bool) -> Outcome:
        task = self.task
        request = replace(
            task.request(switched.lp),
            # Solving again with the integers fixed exactly may cost a little of the gap.
            gap=0.95 * gap,
            start=None if task.best is None else switched.extended(task.best.x),
            on_bounds=lambda _, bound: task.report(bound=bound if proves else -np.inf),
        )
        nodes = (task.node_limit if task.best is not None else None) if proves else _HEURISTIC_NODES
        limited = replace(
            request,
            node_limit=nodes,
            is_quick=task.is_heuristic or (not proves and task.best is not None),
            watch=task.watch.within(_SECONDS_IF_LIMITED),
        )
        outcome = self._solve_with_exact_integers(request if nodes is None else limited, switched)
        if proves:
            task.log.details["binaries"] = int(switched.lp.integer.sum())
        return outcome

    def _solve_with_exact_integers(self, request: Request, switched: Switched) -> Outcome:
        """Integers with large coefficients are branched on here, since the solver's tolerance is too loose for them."""
        task, integers = self.task, ScalarIntegers(self.program)
        if not (integers.have_large_coefficients or (switched.unbounded and integers.can_replace_big_m)):
            return task.solve(request)

        def solve(_: Outcome | None, lp: LinearProgram) -> Outcome:
            if request.watch.expired:
                return Outcome("stopped")
            integer = lp.integer.copy()
            integer[integers.columns] = lp.lower[integers.columns] > 1
            return task.solve(replace(request, lp=replace(lp, integer=integer), start=None, on_bounds=None))

        if (root := solve(None, request.lp)).x is None:
            return root
        return integers.search(request.lp, root, Branching(solve, task.objective, request.gap))

    def _flag_broken(self, x: Floats, *, widely: bool = False) -> bool:
        """Flag the steps where x violates an exclusion or, `widely`, all its steps. True if any flag is new."""
        before = sum(steps.sum() for steps in self.flagged)
        for exclusion, steps in zip(self.program.exclusions, self.flagged, strict=True):
            broken = exclusion.broken(x)
            steps |= (broken & ~steps).any() if widely else broken
        return bool(sum(steps.sum() for steps in self.flagged) > before)

    def _fix_and_solve(self, x: Floats, *, follow: bool = True) -> bool:
        """Fix the integers of x, solve the LP and offer its plan. False if there is none."""
        task, program = self.task, self.program
        watch = task.watch.with_grace()

        def solve(lp: LinearProgram, warm_start: Any) -> Outcome:
            return task.solve(Request(lp, task.objective, task.options, watch, warm_start=warm_start))

        decided = self.flagged if follow else [exclusion.broken(x) for exclusion in program.exclusions]
        plan = Plan.of(with_exclusions_kept(program, program.deciding(program.lp, x), x, decided, solve))
        task.offer(plan)
        return plan is not None


def _disjuncts(program: Program, lp: LinearProgram, x: Floats) -> list[LinearProgram]:
    """`lp` with each way to keep one condition that x violates, the likeliest last. Empty if it violates none."""
    for exclusion in program.exclusions:
        for flows in exclusion.columns[exclusion.broken(x)]:
            if np.count_nonzero(lp.upper[flows]) > 1:
                return [lp.bounded(flows[flows != kept], upper=0.0) for kept in flows[np.argsort(x[flows])]]
    for rows in program.conditions:
        for switch in rows.switches[rows.broken(x)]:
            # A row that an earlier branch added is violated only within the solver's tolerance.
            if lp.lower[switch] < lp.upper[switch]:
                return [_with_switch(program, lp, switch, value) for value in (1 - rows.when, rows.when)]
    return []


def _with_switch(program: Program, lp: LinearProgram, switch: int, value: int) -> LinearProgram:
    for rows in program.conditions:
        if rows.when == value and len(own := np.flatnonzero(rows.switches == switch)):
            lp = lp.with_rows(rows.matrix[own], upper=rows.limit[own])
    return lp.held(np.array([switch]), float(value))


def _largest_flows_only(program: Program, x: Floats) -> Floats:
    """x with only the largest flow of each exclusion and step, for when alternating between flows is infeasible."""
    guide = x.copy()
    for exclusion in program.exclusions:
        flows = x[exclusion.columns]
        guide[exclusion.columns[np.arange(flows.shape[1]) != np.argmax(flows, axis=1)[:, None]]] = 0
    return guide
