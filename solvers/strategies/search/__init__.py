"""Searches: algorithms that only propose sizes, such as a particle swarm. `rca`'s evaluator dispatches them."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.notes import Note, warning
from hyhub.errors import StoppedError
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Backend
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Level, Solution, route_entry
from hyhub.solvers.strategies.rca import duals_of, next_level
from hyhub.solvers.strategies.rca.evaluator import Evaluator
from hyhub.solvers.strategies.rca.problem import first_level
from hyhub.solvers.strategies.rca.region import sampled_sizes
from hyhub.solvers.strategies.rca.solver_choice import choose_backend, solver_notes
from hyhub.solvers.strategies.search.problem import DEFAULT_EVALUATIONS, SearchRun
from hyhub.solvers.strategies.search.space import Space
from hyhub.solvers.watch import Watch

Search = Callable[..., object]
_TIE_BREAK = 1e-4


def solve_by_search(
    name: str, search: Search, program: Program, options: Options, watch: Watch, own: Mapping[str, Any]
) -> Solution:
    """The search is called once for each goal, on the sizes that this goal pays for, as `rca` takes them."""
    backend, evaluator, own = _set_up(program, options, watch, own)
    problem, plan, seed = first_level(program, backend, options), None, options.seed or 0
    runs, levels, route, notes = [], [], [], list[str]()
    with closing(evaluator):
        for position, goal in enumerate(program.goals):
            began, levels_left = watch.seconds, len(program.goals) - position
            evaluator.begin_level(goal, levels_left)
            if plan:
                problem, plan = next_level(problem, goal, plan)
                evaluator.record(plan, 0)
            space = Space(problem, sampled_sizes(problem))
            runs.append(
                run := SearchRun(name, evaluator, problem, space, [goal], began + watch.remaining / levels_left)
            )
            run.run(search, seed, own)
            if not (run.plans or plan):
                problem.raise_if_infeasible(watch)
                raise StoppedError(run.why_no_plan())
            notes += _level_notes(run, goal)
            plan = min([*run.plans, *([plan] if plan else [])], key=lambda one: one.point.value)
            plan = evaluator.workers.local.on_bounds(plan)
            levels.append(Level(goal, plan.point.value))
            route.append(route_entry(name, goal, backend.name, watch.seconds - began, plan.point.value))
    assert plan is not None
    heuristic = f"{name} is a heuristic: the plan is feasible, but nothing proves that it is the best."
    notes = [Note("heuristic", heuristic), *dict.fromkeys(notes), *solver_notes(backend, program, options)]
    if options.gap is not None:
        notes.append(Note("unused_option", "A search has no bound, so --gap doesn't end it. Its budget does."))
    about = {"seed": seed, "solver": f"{backend.name} {backend.version()}", "solves": evaluator.workers.solves}
    details = {"search": about, "evaluations": evaluator.count, "budget": evaluator.budget, "route": route}
    tables = {"history": _history(runs)}
    return Solution(plan.point.x, "feasible", backend.name, levels, duals_of(program, plan), notes, details, tables)


@dataclass(frozen=True)
class SearchedFront:
    plans: list[Floats]
    solver: str
    evaluations: int
    notes: list[Note]


def front_by_search(
    name: str,
    search: Search,
    program: Program,
    objectives: list[str],
    options: Options,
    watch: Watch,
    own: Mapping[str, Any],
) -> SearchedFront:
    """The feasible plans among those evaluated that no other dominates."""
    backend, evaluator, own = _set_up(program, options, watch, own)
    goal, measures = "the dispatch's objective", [program.measures[one] for one in (*objectives, "total_cost")]
    blended = replace(program, measures=program.measures | {goal: _for_dispatch(program, measures)}, goals=[goal])
    problem = first_level(blended, backend, options)
    sizes = {size for one in (*objectives, "total_cost") for size in sampled_sizes(replace(problem, goal=one))}
    space = Space(problem, {one: column for one, column in program.sizes.items() if one in sizes})
    with closing(evaluator):
        evaluator.begin_level(None)
        run = SearchRun(name, evaluator, problem, space, objectives, math.inf)
        run.run(search, options.seed or 0, own)
    if not run.plans:
        raise StoppedError(run.why_no_plan())
    plans = [evaluator.workers.local.on_bounds(plan).point.x for plan in run.plans]
    return SearchedFront(plans, backend.name, evaluator.count, _level_notes(run, "the front"))


def _set_up(
    program: Program, options: Options, watch: Watch, own: Mapping[str, Any]
) -> tuple[Backend, Evaluator, dict[str, Any]]:
    """With the options that are left for the search itself."""
    rest = dict(own)
    budget = rest.pop("evaluations", None) or DEFAULT_EVALUATIONS
    backend = choose_backend(program, options.solver or ("ipopt" if program.nonlinear else "highs"))
    return backend, Evaluator(options, watch, budget), rest


def _for_dispatch(program: Program, measures: list[Linear]) -> Linear:
    """The first measure that a schedule can change. The others break its ties."""
    by_step = program.column_steps != NO_STEP
    weights = [abs(measure.padded(program.lp.width)) for measure in measures]
    # Scaled by a typical price, since the largest may be a penalty.
    prices = [own[by_step][own[by_step] > 0] for own in weights]
    scaled = [one * (1 / float(np.median(own))) for one, own in zip(measures, prices, strict=True) if len(own)]
    first, *later = scaled or measures[-1:]
    return sum((measure * _TIE_BREAK for measure in later), first)


def _level_notes(run: SearchRun, goal: str) -> list[Note]:
    notes = run.space.notes()
    if run.is_out_of_time and run.space.names and run.evaluator.left >= 1:
        cause = run.evaluator.watch.cause
        notes.append(Note("stopped", f"Stopped by {cause} before the budget for {goal} was used up."))
    elif not run.plans:
        text = f"{run.culprit} found no feasible plan for {goal}, so the plan is that of the level before."
        notes.append(warning("level_not_searched", text))
    return notes


def _history(runs: list[SearchRun]) -> pd.DataFrame:
    """A row for each evaluation, in the columns of `rca`'s. `best` is empty until one is feasible."""
    tables = []
    for run in (run for run in runs if run.evaluated):
        values = np.array([one.objectives[0] for one in run.evaluated])
        shortfalls = np.array([one.shortfall for one in run.evaluated])
        best = np.minimum.accumulate(np.where(shortfalls == 0, values, np.inf))
        sizes = np.array([one.sizes for one in run.evaluated])
        columns = {"goal": run.objectives[0], "value": values, "shortfall": shortfalls, "best": best}
        tables.append(pd.DataFrame(columns | {f"{name}.size": sizes[:, n] for n, name in enumerate(run.space.names)}))
    table = pd.concat(tables, ignore_index=True).replace(np.inf, np.nan)
    table.insert(0, "sample", np.arange(1, len(table) + 1))
    return table
