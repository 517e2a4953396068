"""The `milp` strategy: sizes and schedule at once, with a proven bound."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyhub.cases.errors import InputError, StoppedError, did_you_mean
from hyhub.cases.horizon import Floats
from hyhub.cases.notes import Note, as_note
from hyhub.cases.notes import warning as warning
from hyhub.cases.schema import Levels
from hyhub.models.build import goals_of
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, MAX_SEGMENTS, check_segments, in_pieces, largest_curve_error
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends import find_backend
from hyhub.solvers.backends.base import Backend, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import LONG_FROM_STEPS
from hyhub.solvers.options import Options
from hyhub.solvers.solution import LEVEL_TOLERANCE, Duals, Level, Solution, Status, level_cap, relative_gap
from hyhub.solvers.strategies.milp.exact import exact_solver, on_exact_curves
from hyhub.solvers.strategies.milp.long_horizon import LongHorizonSearch, UnsuitedError
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.repair import repair_exclusions
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.watch import Watch

METHODS = ("auto", "plain", "interior", "cuts")
"""`cuts` is an older name of `interior`."""
_BRIEF_NODES = 200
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
    if program.curves:
        exact_solver()  # refuse before the search if there is none
    run = _Run(find_backend(options.solver or "highs", "LP", "MILP"), options, watch, method, segments)
    run.notes += [Note("solver", text) for text in run.backend.notes(options)]
    check_segments(DEFAULT_SEGMENTS if segments is None else segments)
    if segments is not None and not program.curves:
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
    elif not proven and "linearisation" in run.details:
        run.notes.append(
            Note(
                "open_gap",
                "The gap includes the error of the linear segments, which more --segments narrow. With "
                "--time-limit, the search among the segments goes on for longer.",
            )
        )
    elif not proven and not any(as_note(note).code == "open_gap" for note in run.notes):
        run.notes.append(
            Note(
                "open_gap",
                "The solver could not close the gap. A limit of its own, or a size.max far above what the site could "
                "use, which weakens the on/off conditions, can cause this.",
            )
        )
    duals = run.duals(capped, plan)
    status: Status = "optimal" if proven else "feasible"
    return Solution(
        plan.x, status, run.backend.name, levels, duals, list(dict.fromkeys(run.notes)), run.details | run.counts
    )


def is_long(program: Program, method: str) -> bool:
    """Whether the method for long horizons takes the program."""
    return program.snapshots.count >= LONG_FROM_STEPS if method == "auto" else method != "plain"


def _check(program: Program, method: str) -> None:
    if method not in METHODS:
        raise InputError(
            f"unknown method '{method}'.{did_you_mean(str(method), METHODS)} It is auto, plain or interior."
        )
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
    counts: dict[str, int] = field(default_factory=dict)

    def minimise(self, program: Program, goal: str, start: Plan | None) -> tuple[Plan, float]:
        """The best plan for one goal, and a bound on it."""
        if start is not None and self.watch.expired:
            return start, -np.inf
        task = Task(
            program,
            goal,
            program.measures[goal],
            self.backend,
            self.options,
            self.watch,
            self.options.wanted_gap,
            start,
        )
        task.counts, task.caps = self.counts, program.goals.index(goal)
        task.report()
        is_finished = is_long(program, self.method) and self._finishes_as_long(task)
        self.details["method"] = ("interior" if self.method == "auto" else self.method) if is_finished else "plain"
        if self.details["method"] == "plain" and program.curves:
            plan, bound = self._minimise_in_pieces(program, goal, task.best)
            return plan, max(bound, task.bound)
        if self.details["method"] == "plain":
            PlainSearch(task).run()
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
            task = Task(
                in_pieces(program, segments),
                goal,
                objective,
                self.backend,
                self.options,
                self.watch,
                self.options.wanted_gap / 2,
            )
            task.node_limit, task.counts, task.is_exact = node_limit, self.counts, False
            PlainSearch(task).run()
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
            "A plan exists within the error of the linear segments, but none was found on the exact curves. "
            "The case is at the edge of feasibility: loosen a limit, give more --segments, or try --strategy rca."
        )

    def _finishes_as_long(self, task: Task) -> bool:
        """Run the method for long horizons. If the plain solve must take over from it, say why."""
        try:
            LongHorizonSearch(task, self.segments or DEFAULT_SEGMENTS).run()
        except UnsuitedError as reason:
            self.notes.append(Note("method", f"Solved plainly, not by the interior point method: {reason}."))
            return False
        if self.options.solver or self.options.solver_options:
            text = (
                "hyhub's own interior point method solved the LPs over the whole horizon. "
                f"{self.backend.name} chose among their tied optima, and made the discrete decisions window by window. "
                "With --method plain it solves everything, which is far slower."
            )
            self.notes.append(Note("solver", text))
        if task.over:
            return True
        is_endless = task.program.snapshots.count >= _ENDLESS_BRANCHING_STEPS
        if task.best is not None and is_endless and (self.watch.time_limit is None or task.program.curves):
            text = (
                f"The discrete decisions leave a gap of {relative_gap(task.value, task.bound):.2%} on {task.goal} that "
                "only branching could close, which may take hours on this many steps."
            )
            self.notes.append(Note("open_gap", text + (" Give --time-limit to try." * (not task.program.curves))))
            return True
        self.notes.append(Note("method", "The discrete decisions left a gap, so the plain solve took over."))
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
        return None if plan.duals is None else Duals(plan.duals[: program.lp.height], goal, sizes_held=False)


def _priced_by_highs(program: Program, objective: Linear, x: Floats, watch: Watch) -> Plan | None:
    undecided = [np.zeros(len(exclusion.columns), dtype=bool) for exclusion in program.exclusions]
    return repair_exclusions(
        program,
        program.deciding(program.lp, x),
        x,
        undecided,
        lambda lp, warm_start: Highs().solve(Request(lp, objective, watch=watch, warm_start=warm_start)),
    )
