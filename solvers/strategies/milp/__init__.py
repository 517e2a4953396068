"""The `milp` strategy: sizes and schedule at once, with a proven bound."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyhub.cases.errors import InputError, StoppedError, did_you_mean
from hyhub.cases.horizon import Floats
from hyhub.cases.notes import Note
from hyhub.cases.notes import warning as warning
from hyhub.cases.schema import Levels
from hyhub.models.build import goals_of
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, MAX_SEGMENTS, in_pieces, largest_curve_error
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends import find_backend
from hyhub.solvers.backends.base import Backend, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.solution import LEVEL_TOLERANCE, Duals, Level, Solution, Status, level_cap, relative_gap
from hyhub.solvers.strategies.milp.benders.search import BendersSearch
from hyhub.solvers.strategies.milp.benders.split import UnsuitedError
from hyhub.solvers.strategies.milp.exact import on_exact_curves
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.repair import repair_exclusions
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.watch import Watch

METHODS = ("auto", "plain", "cuts")
_BRIEF_NODES = 200
_CUTS_FROM_STEPS = 700
_ENDLESS_BRANCHING_STEPS = 2000


def solve_milp(
    program: Program, options: Options, watch: Watch, *, method: str = "auto", segments: int | None = None
) -> Solution:
    """Minimise the program's goals in turn."""
    return minimise_in_turn(program, options, watch, method=method, segments=segments)


def minimise_in_turn(
    program: Program,
    options: Options,
    watch: Watch,
    *,
    method: str = "auto",
    segments: int | None = None,
    start: Floats | None = None,
) -> Solution:
    """As `solve_milp`, for other strategies: `start` is a plan that is known to satisfy the program."""
    _check(program, method)
    run = _Run(find_backend(options.solver or "highs", "LP", "MILP"), options, watch, method, segments)
    run.notes += [Note("solver", text) for text in run.backend.notes(options)]
    if segments is not None and not in_pieces(program, segments).exclusions[len(program.exclusions) :]:
        run.notes.append(
            Note("unused_option", "The case has no part-load curves, so `segments` had nothing to act on.")
        )
    plan, capped = None if start is None else Plan(start), program
    levels: list[Level] = []
    for goal in program.goals:
        if levels:
            capped = replace(
                capped, lp=capped.lp.with_cap(program.measures[levels[-1].goal], level_cap(levels[-1].value))
            )
        plan, bound = run.minimise(capped, goal, plan and Plan(plan.x))
        value = program.measures[goal](plan.x)
        levels.append(Level(goal, value, min(bound, value) if np.isfinite(bound) else None))
    assert plan is not None

    proven = all(one.bound is not None and relative_gap(one.value, one.bound) <= options.wanted_gap for one in levels)
    if not proven and watch.expired:
        run.notes.append(Note("stopped", f"Stopped by {watch.cause}: this is the best plan found by then."))
    elif not proven and program.curves:
        run.notes.append(
            Note(
                "open_gap",
                "The gap includes the error of the straight pieces, which more --segments narrow. With "
                "--time-limit, the search among the pieces goes on for longer.",
            )
        )
    elif not proven and not run.notes:
        run.notes.append(
            Note(
                "open_gap",
                "The solver could not close the gap. A limit of its own, or a size.max far above what the site could "
                "use, which weakens the on/off conditions, can cause this.",
            )
        )
    duals = run.duals(capped, plan)
    status: Status = "optimal" if proven else "feasible"
    return Solution(plan.x, status, run.backend.name, levels, duals, list(dict.fromkeys(run.notes)), run.details)


def _check(program: Program, method: str) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'.{did_you_mean(str(method), METHODS)} It is auto, plain or cuts.")
    cause = "this is nonlinear, which a MILP can't hold. Make it linear, or use --strategy rca."
    if tags := dict.fromkeys(row.tag for row in program.nonlinear if not row.of_curve):
        faults = (program.case.fault(cause, "rules", tag.rule) if tag.rule else f"{tag.name}: {cause}" for tag in tags)
        raise InputError(*faults)


@dataclass
class _Run:
    backend: Backend
    options: Options
    watch: Watch
    method: str
    segments: int | None
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def minimise(self, program: Program, goal: str, start: Plan | None) -> tuple[Plan, float]:
        """The best plan for one goal, and a bound on it."""
        if start is not None and self.watch.expired:
            return start, -np.inf
        if program.curves:
            return self._minimise_in_pieces(program, goal, start)
        task = self._search(program, goal, start, self.options.wanted_gap)
        if task.best is None:
            raise self._no_plan()
        is_early_level = isinstance(program.case.objective, Levels) and program.goals == goals_of(program.case)
        if is_early_level and goal != program.goals[-1] and self.details["method"] == "plain":
            # What an earlier level leaves within its gap, later ones spend, and can move the sizes far by doing so.
            task = replace(task, gap=min(task.gap, LEVEL_TOLERANCE), node_limit=_BRIEF_NODES)
            with suppress(NoBoundError):
                if not task.over:
                    PlainSearch(task).run()
        assert task.best is not None
        return task.best, task.bound

    def _minimise_in_pieces(self, program: Program, goal: str, start: Plan | None) -> tuple[Plan, float]:
        objective, first = program.measures[goal], self.segments or DEFAULT_SEGMENTS
        # Branching on pieces closes a gap very slowly, so it goes on at length only within a time limit.
        bound, node_limit = -np.inf, _BRIEF_NODES if self.watch.time_limit is None else None
        # Decisions that are feasible only within the pieces' error can't be repaired; finer pieces rule them out.
        for segments in dict.fromkeys(min(first * finer, MAX_SEGMENTS) for finer in (1, 2, 4)):
            task = self._search(in_pieces(program, segments), goal, None, self.options.wanted_gap / 2, node_limit)
            bound = max(bound, task.bound)
            if task.best is None:
                break
            if plan := on_exact_curves(program, objective, task.best.x, self.options.verbose):
                self.details["linearisation"] = {
                    "segments": segments,
                    "goal": goal,
                    "linearised": task.value,
                    "exact": objective(plan.x),
                    "error": (objective(plan.x) - task.value) / max(abs(objective(plan.x)), 1e-9),
                    "largest_flow_error": largest_curve_error(program, task.best.x),
                }
                return min([plan, start or plan], key=lambda one: objective(one.x)), bound
        if start is not None:
            return start, bound
        if self.watch.expired:
            raise self._no_plan()
        raise StoppedError(
            "A plan exists within the error of the straight pieces, but none was found on the exact curves. "
            "The case is at the edge of feasibility: loosen a limit, give more --segments, or try --strategy rca."
        )

    def _search(self, program: Program, goal: str, start: Plan | None, gap: float, nodes: int | None = None) -> Task:
        task = Task(program, goal, program.measures[goal], self.backend, self.options, self.watch, gap, start)
        task.node_limit = nodes
        task.report()
        self.details["method"] = "cuts" if self._wants_cuts(program) and self._finishes_by_cuts(task) else "plain"
        if self.details["method"] == "plain":
            PlainSearch(task).run()
        for what, count in task.counts.items():
            self.details[what] = self.details.get(what, 0) + count
        return task

    def _wants_cuts(self, program: Program) -> bool:
        wanted = self.method == "cuts" or (self.method == "auto" and program.snapshots.count >= _CUTS_FROM_STEPS)
        if wanted and not isinstance(self.backend, Highs):
            self.notes.append(
                Note("method", f"Solved plainly, not by cutting planes: those need HiGHS, not {self.backend.name}.")
            )
            return False
        return wanted

    def _finishes_by_cuts(self, task: Task) -> bool:
        """Run the cutting planes. If the plain solve must take over from them, say why."""
        try:
            BendersSearch(task).run()
        except UnsuitedError as reason:
            self.notes.append(Note("method", f"Solved plainly, not by cutting planes: {reason}."))
            return False
        if task.over:
            return True
        if (
            task.best is not None
            and task.program.snapshots.count >= _ENDLESS_BRANCHING_STEPS
            and self.watch.time_limit is None
        ):
            self.notes.append(
                Note(
                    "open_gap",
                    f"The either-or conditions leave a gap of {relative_gap(task.value, task.bound):.2%} on "
                    f"{task.goal} that only branching could close, which may take hours on this many steps. "
                    "Give --time-limit to try.",
                )
            )
            return True
        self.notes.append(
            Note("method", "Cutting planes left a gap in the either-or conditions, so the plain solve took over.")
        )
        return False

    def _no_plan(self) -> StoppedError:
        cause = self.watch.cause if self.watch.expired else "a limit of the solver"
        return StoppedError(f"Stopped by {cause} before any plan was found.")

    def duals(self, program: Program, plan: Plan) -> Duals | None:
        goal = program.goals[-1]
        if plan.duals is None and "duals" not in self.backend.abilities and not (self.watch.expired or program.curves):
            plan = _priced_by_highs(program, program.measures[goal], plan.x, self.watch) or plan
            self.notes.append(
                Note("duals", f"{self.backend.name} gives no duals, so HiGHS worked out the marginal prices.")
            )
        return None if plan.duals is None else Duals(plan.duals[: program.lp.height], goal, plan.sizes_held)


def _priced_by_highs(program: Program, objective: Linear, x: Floats, watch: Watch) -> Plan | None:
    undecided = [np.zeros(len(exclusion.columns), dtype=bool) for exclusion in program.exclusions]
    return repair_exclusions(
        program,
        program.deciding(program.lp, x),
        x,
        undecided,
        lambda lp, warm_start: Highs().solve(Request(lp, objective, watch=watch, warm_start=warm_start)),
    )
