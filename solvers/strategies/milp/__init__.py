"""The `milp` strategy: sizes and schedule at once, with a proven bound. `solvers/routes.py` says by which steps."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyhub.cases.notes import Note
from hyhub.cases.schema import Levels
from hyhub.errors import InfeasibleError, InputError, StoppedError
from hyhub.horizon import Floats
from hyhub.models.build import goals_of
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, check_segments
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends import find_backend
from hyhub.solvers.backends.base import Backend, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.proof import fingerprint, proof_of, relative_gap
from hyhub.solvers.rounding import with_exclusions_kept
from hyhub.solvers.routes import LONG_FROM_STEPS, Purpose, Search, choose_route, is_too_long_to_branch
from hyhub.solvers.solution import LEVEL_TOLERANCE, Duals, Level, Solution, level_cap
from hyhub.solvers.strategies.milp.long_horizon import LongHorizonSearch
from hyhub.solvers.strategies.milp.plain import BRIEF_NODES, PlainSearch
from hyhub.solvers.strategies.milp.segments import exact_solver, search_with_segments
from hyhub.solvers.strategies.milp.task import AbandonedError, Log, Plan, Task
from hyhub.solvers.watch import Watch

_WINDOW_NODES = 50
"""The node limit of a window that has an incumbent, unless the user gave a gap."""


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
    purpose: Purpose = "plan",
) -> Solution:
    """As `solve_milp`, for other strategies: `start` is a plan that is known to satisfy the program."""
    route = choose_route(program, method, purpose)
    _refuse_nonlinear(program)
    if program.curves:
        exact_solver()  # refuse before the search if there is none
    backend = find_backend(options.solver or "highs", "LP", "MILP")
    check_segments(DEFAULT_SEGMENTS if segments is None else segments)
    log = Log(notes=[Note("solver", text) for text in backend.notes(options)])
    if segments is not None and not program.curves:
        text = "The case has no part-load curves, so `segments` had nothing to act on."
        log.notes.append(Note("unused_option", text))
    first = _first_task(program, backend, options, watch, log)
    first.best = None if start is None else Plan(start)
    tasks = _each_goal_in_turn(first, route, segments or DEFAULT_SEGMENTS)

    last, proven_on = tasks[-1], fingerprint(program)
    assert last.best is not None
    levels = [
        Level(task.goal, task.value, task.bound if np.isfinite(task.bound) else None, proven_on, task.vouched_by)
        for task in tasks
    ]
    solution = Solution(last.best.x, "feasible", backend.name, levels, _duals(last))
    status = proof_of(program, solution, options.wanted_gap).status
    if status != "optimal":
        log.notes.append(_why_unproven(next((task for task in tasks if not task.proven), last)))
    if method == "cuts" and log.details["method"] == "interior":
        log.details["method"] = method
    details = log.details | {"route": log.route}
    return replace(solution, status=status, notes=list(dict.fromkeys(log.notes)), details=details)


def best_point(program: Program, backend: Backend, options: Options, watch: Watch) -> Floats | None:
    """Solve one of many windows, with no progress report and no proof. None if no plan is found in time."""
    first = _first_task(program, backend, options, watch.within(np.inf), Log())
    first.is_heuristic = first.is_window = True
    first.node_limit = _WINDOW_NODES if options.gap is None else None
    with suppress(InfeasibleError, StoppedError):
        plan = _each_goal_in_turn(first, choose_route(program, purpose="window"), DEFAULT_SEGMENTS)[-1].best
        return None if plan is None else plan.x[: program.lp.width]
    return None


def _first_task(program: Program, backend: Backend, options: Options, watch: Watch, log: Log) -> Task:
    goal = program.goals[0]
    return Task(program, goal, program.measures[goal], backend, options, watch, options.wanted_gap, log=log)


def _each_goal_in_turn(task: Task, route: list[Search], segments: int) -> list[Task]:
    """The lexicographic loop: each goal is minimised with the earlier ones capped near their values."""
    tasks, goals = list[Task](), task.program.goals
    for goal in goals:
        if tasks:
            assert task.best is not None
            program = replace(task.program, lp=task.program.lp.with_cap(task.objective, _cap_on(task)))
            task = task.afresh(program=program, goal=goal, objective=program.measures[goal], best=Plan(task.best.x))
            task.caps = len(tasks)
        tasks.append(task)
        if task.best is None or not task.watch.expired:
            _run_route(route, task, segments)
        if task.best is None:
            cause = task.watch.cause if task.watch.expired else "a limit of the solver"
            raise StoppedError(f"Stopped by {cause} before any plan was found.")
        if goal != goals[-1]:
            _tighten_early_level(task)
    return tasks


def _cap_on(task: Task) -> float:
    """The cap on an earlier goal. Under a tight one, cost can rise steeply and the interior point method stall.

    On a long horizon, the cap therefore adds half of the goal's unused gap.
    """
    is_long = task.log.details.get("method") == "interior" and task.program.steps_in_all >= LONG_FROM_STEPS
    left = task.gap * abs(task.value) - (task.value - task.bound) if is_long and task.proven else 0.0
    return max(level_cap(task.value), task.value + left / 2)


def _run_route(route: list[Search], task: Task, segments: int) -> None:
    task.report()
    for search in route:
        task.log.details["method"] = "interior" if search == "interior" else "plain"
        try:
            if search == "plain":
                PlainSearch(task).run()
            elif search == "interior":
                LongHorizonSearch(task, segments).run()
            else:
                search_with_segments(task, segments)
        except AbandonedError as reason:
            if search == route[-1] and task.best is None and not task.is_heuristic:
                raise StoppedError(
                    f"No plan was found by {task.backend.name}: {reason}. Try another --solver."
                ) from None
            if search != route[-1]:
                task.log.notes.append(Note("method", f"Solved plainly, not by the interior point method: {reason}."))
            continue
        if search == "interior" and (task.options.solver or task.options.solver_options):
            task.log.notes.append(_interior_point_note(task.backend))
        if search == route[-1] or task.over or (task.best is not None and is_too_long_to_branch(task.program)):
            return
        task.log.notes.append(Note("method", "The interior point method left a gap, so the plain solve took over."))


def _tighten_early_level(task: Task) -> None:
    """Tighten an earlier level's gap. Later levels would use up its slack, which can move the sizes far."""
    program = task.program
    is_level = isinstance(program.case.objective, Levels) and program.goals == goals_of(program.case)
    if is_level and task.log.details.get("method") == "plain" and not (program.curves or task.is_heuristic):
        wanted, task.gap, task.node_limit = task.gap, min(task.gap, LEVEL_TOLERANCE), BRIEF_NODES
        with suppress(NoBoundError, AbandonedError):
            if not task.over:
                PlainSearch(task).run()
        task.gap, task.node_limit = wanted, None


def _refuse_nonlinear(program: Program) -> None:
    cause = "this is nonlinear, which a MILP can't hold. Make it linear, or use --strategy rca."
    if tags := dict.fromkeys(row.tag for row in program.nonlinear if not row.of_curve):
        faults = (program.case.fault(cause, "rules", tag.rule) if tag.rule else f"{tag.name}: {cause}" for tag in tags)
        raise InputError(*faults)


def _interior_point_note(backend: Backend) -> Note:
    return Note(
        "solver",
        "hyhub's own interior point method solved the LPs over the whole horizon. "
        f"{backend.name} chose among their tied optima, and made the discrete decisions window by window. "
        "With --method plain it solves everything, which is far slower.",
    )


def _why_unproven(task: Task) -> Note:
    program, details = task.program, task.log.details
    if task.watch.expired:
        return Note("stopped", f"Stopped by {task.watch.cause}: this is the best plan found by then.")
    if "linearisation" in details:
        text = "The gap includes the error of the linear segments, which more --segments narrow."
    elif not np.isfinite(task.bound):
        text = f"No bound on {task.goal} passed the check. Numbers of very different magnitudes can cause this."
    elif not (program.exclusions or program.conditions or program.curves or program.lp.integer.any()):
        text = "The solvers' multipliers prove no closer bound. Numbers of very different magnitudes can cause this."
    elif details["method"] == "interior":
        text = (
            f"The discrete decisions leave a gap of {relative_gap(task.value, task.bound):.2%} on {task.goal} that "
            "only branching could close, which may take hours on this many steps."
        ) + " To try, give --method plain and --time-limit." * (not program.curves)
    else:
        text = (
            "The solver could not close the gap. A limit of its own, or a size.max far above what the site could "
            "use, which weakens the on/off conditions, can cause this."
        )
    return Note("open_gap", text)


def _duals(task: Task) -> Duals | None:
    program, plan = task.program, task.best
    assert plan is not None
    if "duals" not in task.backend.abilities and not (task.watch.expired or program.curves):
        text = f"{task.backend.name} gives no duals, so HiGHS worked out the marginal prices."
        if task.log.details["method"] == "plain":
            task.log.notes.append(Note("duals", text))
        plan = plan if plan.duals is not None else _with_duals_from_highs(task, plan.x) or plan
    return None if plan.duals is None else Duals(plan.duals[: program.lp.height], task.goal, sizes_held=False)


def _with_duals_from_highs(task: Task, x: Floats) -> Plan | None:
    program = task.program
    undecided = [np.zeros(len(exclusion.columns), dtype=bool) for exclusion in program.exclusions]
    priced = with_exclusions_kept(
        program,
        program.deciding(program.lp, x),
        x,
        undecided,
        lambda lp, warm_start: Highs().solve(Request(lp, task.objective, watch=task.watch, warm_start=warm_start)),
    )
    return Plan.of(priced)
