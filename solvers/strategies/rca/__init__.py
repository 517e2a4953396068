"""The `rca` strategy: region contraction over the sizes, with an NLP or LP dispatch for each sample."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.cases.notes import Note
from hyhub.errors import InfeasibleError, InputError, StoppedError
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Duals, Level, Solution, level_cap, route_entry
from hyhub.solvers.strategies.rca.contraction import BY_BUDGET, BY_CTRL_C, BY_SAMPLES, BY_TIME, Contraction, Settings
from hyhub.solvers.strategies.rca.dispatch import Plan
from hyhub.solvers.strategies.rca.evaluator import Evaluator
from hyhub.solvers.strategies.rca.history import history_table
from hyhub.solvers.strategies.rca.problem import Problem, first_level
from hyhub.solvers.strategies.rca.solver_choice import choose_backend, solver_notes
from hyhub.solvers.watch import Watch

DEFAULT_SAMPLES, MOST_SAMPLES = 200, 10_000
_SAMPLING_SHARE = 0.7
"""The share of a level's time that goes to sampling. The rest is for refining."""


def solve_rca(
    program: Program,
    options: Options,
    watch: Watch,
    *,
    pool: int = 8,
    elite: int = 4,
    update_every: int = 4,
    samples: int | None = None,
    evaluations: int | None = None,
) -> Solution:
    """Minimise the program's goals in turn.

    Each level pools `pool` samples of its whole starting box. From then on the box contracts around the `elite` best
    after every `update_every` more, until `options.gap` is met or `samples` have been drawn. The levels share a
    budget of `evaluations`, which takes the place of the default limit on samples.
    """
    samples = (DEFAULT_SAMPLES if evaluations is None else MOST_SAMPLES) if samples is None else samples
    settings = Settings(pool, elite, update_every, samples, options.wanted_gap)
    _check(settings)
    backend = choose_backend(program, options.solver or "ipopt")
    problem = first_level(program, backend, options)
    random = np.random.default_rng(options.seed or 0)
    searches: list[Contraction] = []
    levels: list[Level] = []
    plan, route = None, []
    with contextlib.closing(Evaluator(options, watch, evaluations, max(pool, update_every))) as evaluator:
        for position, goal in enumerate(program.goals):
            evaluator.begin_level(goal, len(program.goals) - position)
            if plan:
                problem, plan = next_level(problem, goal, plan)
            began = watch.seconds
            until = began + _SAMPLING_SHARE * watch.remaining / (len(program.goals) - position)
            search, plan = _minimise(problem, plan, until, settings, evaluator, random)
            if not plan:
                raise _no_plan(search, watch)
            problem = search.problem
            searches.append(search)
            levels.append(Level(goal, plan.point.value))
            route.append(route_entry("region contraction", goal, backend.name, watch.seconds - began, plan.point.value))
    assert plan is not None
    details = {
        "seed": options.seed or 0,
        **vars(settings),
        "nlp_solver": f"{backend.name} {backend.version()}",
        "nlp_solves": evaluator.workers.solves,
        "levels": [_summary(search, level) for search, level in zip(searches, levels, strict=True)],
    }
    tables = {"history": history_table(searches)}
    duals, notes = duals_of(program, plan), _notes(searches, watch) + solver_notes(backend, program, options)
    about = {"rca": details, "evaluations": evaluator.count, "budget": evaluations, "route": route}
    return Solution(plan.point.x, "feasible", backend.name, levels, duals, notes, about, tables)


def _minimise(
    problem: Problem,
    earlier: Plan | None,
    until: float,
    settings: Settings,
    evaluator: Evaluator,
    random: np.random.Generator,
) -> tuple[Contraction, Plan | None]:
    """A huge price hides the others in the solver's tolerances, so first search with the penalised columns at 0."""

    def search(own: Problem) -> tuple[Contraction, Plan | None]:
        contraction = Contraction(own, settings, evaluator, random)
        return contraction, contraction.run(earlier, until)

    found, penalised = [], problem.penalised
    if len(penalised) and not (earlier and earlier.point.x[penalised].any()):
        with contextlib.suppress(InfeasibleError):
            found.append(search(problem.without_penalties()))
            point = found[0][1] and found[0][1].point
            if point and (evaluator.watch.expired or evaluator.left < 1 or problem.needs_no_penalty(point)):
                return found[0]
    found.append(search(problem))
    return min(reversed(found), key=lambda pair: pair[1].point.value if pair[1] else math.inf)


def _check(settings: Settings) -> None:
    faults = [
        f"{name} is a whole number from {least} to {MOST_SAMPLES}; got {value!r}."
        for name, least in (("pool", 2), ("elite", 1), ("update_every", 1), ("samples", 1))
        if isinstance(value := getattr(settings, name), bool)
        or not (isinstance(value, int | np.integer) and least <= value <= MOST_SAMPLES)
    ]
    if not faults and settings.elite > settings.pool:
        faults.append(
            f"the elite is chosen from the pool, so elite ({settings.elite}) can't exceed pool ({settings.pool})."
        )
    if faults:
        raise InputError(*faults)


def next_level(problem: Problem, goal: str, plan: Plan) -> tuple[Problem, Plan]:
    """Cap the goal just reached, and freeze the sizes that it or an earlier one paid for."""
    x, weights = plan.point.x, problem.measure.padded(len(plan.point.x))
    settled = (column for column in problem.program.sizes.values() if weights[column] or column in problem.frozen)
    frozen = {column: float(x[column]) for column in settled}
    problem = problem.next_level(goal, level_cap(plan.point.value), frozen)
    value = problem.measure(x)
    return problem, replace(plan, point=replace(plan.point, value=value, merit=value, duals=None, slopes=None))


def _no_plan(search: Contraction, watch: Watch) -> StoppedError:
    search.problem.raise_if_infeasible(watch)
    if watch.expired or search.ending == BY_TIME:
        return StoppedError(f"Stopped by {watch.cause} before any plan was found.")
    if not any(sample.found.plan for sample in search.samples):
        return StoppedError("The solver dispatched no sample. Run with --verbose to see why, or try another --solver.")
    return StoppedError(
        f"None of {len(search.samples)} samples could meet every demand and rule, and RCA can't prove that none would. "
        "Try more --samples or --evaluations, or another --seed; --strategy milp can tell whether a plan exists."
    )


def duals_of(program: Program, plan: Plan) -> Duals | None:
    if plan.point.duals is None:
        return None
    # With the sizes fixed, relaxing a rule on sizes alone changes nothing.
    not_a_size = np.ones(program.lp.width)
    not_a_size[program.size_columns] = 0
    rows = np.where(np.asarray(abs(program.lp.matrix) @ not_a_size) > 0, plan.point.duals[: program.lp.height], 0.0)
    return Duals(rows, program.goals[-1], sizes_held=True)


def _summary(search: Contraction, level: Level) -> dict[str, Any]:
    best = min((sample.rank[1] for sample in search.samples if sample.is_feasible), default=math.inf)
    return {
        "goal": level.goal,
        "sizes": list(search.names),
        "samples": len(search.samples),
        "feasible_samples": sum(sample.is_feasible for sample in search.samples),
        "rounds": search.rounds,
        "best_sample": best if math.isfinite(best) else None,
        "refined": level.value,
        "ended_by": search.ending,
    }


def _notes(searches: list[Contraction], watch: Watch) -> list[str]:
    def goals(*endings: str) -> str:
        return ", ".join(search.problem.goal for search in searches if search.ending in endings)

    heuristic = "Region contraction is a heuristic: the plan is feasible, but nothing proves that it is the best."
    notes: list[str] = [Note("heuristic", heuristic)]
    if cut_short := goals(BY_TIME, BY_CTRL_C):
        text = f"Stopped by {watch.cause} before {cut_short} had converged: this is the best plan found by then."
        notes.append(Note("stopped", text))
    if exhausted := goals(BY_SAMPLES):
        text = f"The samples ran out before {exhausted} had converged; more --samples may find a better plan."
        notes.append(Note("samples_ran_out", text))
    if exhausted := goals(BY_BUDGET):
        text = f"The budget ran out before {exhausted} had converged; more --evaluations may find a better plan."
        notes.append(Note("samples_ran_out", text))
    return notes
