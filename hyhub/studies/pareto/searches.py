"""The fronts that searches find, measured against the exact one by their hypervolumes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from hyhub.errors import HyhubError, InputError, StoppedError
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import Options
from hyhub.solvers.proof import LEAST_GAP
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import by_strategy, find_strategy
from hyhub.solvers.strategies.moo.front import Front, Point, matching_points, undominated
from hyhub.solvers.strategies.search import front_by_search
from hyhub.solvers.watch import Watch
from hyhub.studies.lists import NOT_RUN, read_names, read_seeds

EXACT, UPPER_BOUND = "exact", "upper bound"
_MARGIN = 0.1
"""The reference point lies this far beyond the worst plan of all the fronts, on each objective's scale."""


@dataclass(frozen=True)
class SearchSpec:
    name: str
    seed: int
    own: Mapping[str, Any]


def search_specs(
    strategy: str | Sequence[str] | None,
    seeds: str | Iterable[int] | None,
    evaluations: int | None,
    options: Options,
    addressed: Mapping[str, Any] | None,
) -> list[SearchSpec]:
    if strategy is None:
        stated = {"--seeds": seeds, "--evaluations": evaluations, "--option": addressed or None}
        if unused := [flag for flag, value in stated.items() if value is not None]:
            raise InputError(f"{unused[0]} has no effect on a front without --strategy.")
        return []
    if seeds is not None and options.seed is not None:
        raise InputError("give --seed or --seeds, not both.")
    names = read_names("--strategy", strategy, "nsga2")
    budget = {} if evaluations is None else {"evaluations": evaluations}
    for name in names:
        find_strategy(name, budget, for_front=True)
    if not find_spec("pymoo"):
        raise InputError("--strategy: hypervolumes need the extra `search`: pip install 'hyhub[search]'")
    own = by_strategy(names, addressed)
    for name in names:
        find_strategy(name, own[name], for_front=True)
    numbers = [options.seed] if seeds is None else read_seeds(seeds)
    return [SearchSpec(name, seed or 0, budget | own[name]) for name in names for seed in numbers]


def run_searches(
    specs: list[SearchSpec],
    exact: Front,
    options: Options,
    watch: Watch,
    audit: Callable[[Solution, str], object],
    method: str,
    segments: int | None,
) -> dict[str, pd.DataFrame]:
    """The tables `search_front` and `hypervolume`. Each run has the time limit to itself.

    A grid of a few exact plans would cover less than a search's many worse ones. So each of those gets an exact match.
    """
    runs, fronts = list[dict[str, Any]](), list[list[Point]]()
    for spec in specs:
        runs.append(run := {"strategy": spec.name, "seed": spec.seed})
        try:
            if watch.interrupted:
                raise StoppedError(NOT_RUN)
            fronts.append(_run(spec, exact, options, watch, audit, run))
        except HyhubError as error:
            run["message"] = str(error) or "Its dispatch has no optimum."
            fronts.append([])
    matches: list[Point] = []
    if any(fronts) and not watch.interrupted:
        with _own_watch(watch, options, EXACT) as own_watch:
            matches = matching_points(exact, list(chain(*fronts)), options, own_watch, method, segments)
    for point in matches:
        audit(Solution(point.x, "feasible", exact.solver), "moo")
    matched = sorted([*exact.points, *matches], key=lambda point: point.values.tolist())
    plans: list[dict[str, Any]] = [
        {"strategy": EXACT, "seed": None} | _row(exact.program, exact.objectives, point) for point in matched
    ]
    plans += [
        {"strategy": spec.name, "seed": spec.seed} | _row(exact.program, exact.objectives, point)
        for spec, front in zip(specs, fronts, strict=True)
        for point in front
    ]
    own = _scaled(matched, exact)
    reference = np.maximum(_scaled([*matched, *chain(*fronts)], exact).max(axis=0), 1) + _MARGIN
    for run, front in zip(runs, fronts, strict=True):
        run |= {"plans": len(front), "hypervolume": hypervolume(_scaled(front, exact), reference)} if front else {}
    first = [{"strategy": EXACT, "plans": len(own), "hypervolume": hypervolume(own, reference)}]
    gaps = [np.inf if point.gap is None else point.gap for point in (*matched, *exact.payoff)]
    if max(gaps) <= max(options.wanted_gap, LEAST_GAP) and len(exact.payoff) == len(exact.objectives):
        # No plan is better than an exact one in every objective, so no front reaches into those boxes.
        first.append({"strategy": UPPER_BOUND, "hypervolume": reference.prod() - hypervolume(-own, 0 * reference)})
    columns = ["strategy", "seed", "plans", "evaluations", "seconds", "hypervolume", "message"]
    volumes = pd.DataFrame(first + runs, columns=columns).astype(dict.fromkeys(columns[1:4], "Int64"))
    volumes = volumes.assign(
        **{f"reference.{name}": one for name, one in zip(exact.objectives, reference, strict=True)}
    )
    return {"search_front": pd.DataFrame(plans).astype({"seed": "Int64"}), "hypervolume": volumes}


@contextmanager
def _own_watch(whole: Watch, options: Options, label: str) -> Iterator[Watch]:
    """With a time limit of its own. Ctrl-C ends the whole study."""
    watch = Watch(options.time_limit, lambda step: whole.report(f"{label}: {step.stage}"))
    try:
        with watch.catching_ctrl_c():
            yield watch
    finally:
        whole.interrupted |= watch.interrupted


def _run(
    spec: SearchSpec,
    exact: Front,
    options: Options,
    whole: Watch,
    audit: Callable[[Solution, str], object],
    row: dict[str, Any],
) -> list[Point]:
    program, names, search = exact.program, exact.objectives, find_strategy(spec.name, spec.own, for_front=True)
    with _own_watch(whole, options, f"{spec.name}, seed {spec.seed}") as watch:
        found = front_by_search(spec.name, search, program, names, replace(options, seed=spec.seed), watch, spec.own)
    row |= {"evaluations": found.evaluations, "seconds": watch.seconds, "message": " ".join(found.notes) or None}
    plans = (at_least_values(replace(program, goals=names), x) for x in found.plans)
    points = undominated([Point(x, np.array([program.measures[name](x) for name in names]), None) for x in plans])
    for point in points:
        audit(Solution(point.x, "feasible", found.solver), spec.name)
    return points


def _row(program: Program, objectives: list[str], point: Point) -> dict[str, float]:
    row = {
        name: program.measures[name](point.x) + 0.0 for name in (*objectives, "total_cost", "investment", "emissions")
    }
    return row | {f"{name}.size": float(point.x[column]) for name, column in program.sizes.items()}


def _scaled(points: list[Point], exact: Front) -> Floats:
    """From 0 at the exact front's best to 1 at its worst."""
    values = np.array([point.values for point in exact.points])
    best, spans = values.min(axis=0), np.ptp(values, axis=0)
    has_range = spans > 1e-5 * abs(values).max(axis=0) + 1e-7
    return np.asarray(
        (np.array([one.values for one in points]) - best) / np.where(has_range, spans, np.maximum(abs(best), 1))
    )


def hypervolume(points: Floats, reference: Floats) -> float:
    from pymoo.indicators.hv import HV

    inside = points[np.all(points < reference, axis=1)]
    return float(HV(ref_point=reference)(inside)) if len(inside) else 0.0
