"""The augmented ε-constraint method: the plans in which no objective can fall unless another rises."""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.notes import Note, as_note
from hyhub.errors import InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import Options
from hyhub.solvers.proof import proof_of
from hyhub.solvers.routes import choose_route
from hyhub.solvers.solution import Solution, level_cap
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.strategies.moo.compromise import PICKS, check_pick, picked
from hyhub.solvers.strategies.moo.weights import Weights, read_weights
from hyhub.solvers.watch import SubWatch, Watch

DEFAULT_POINTS = {1: 2, 2: 9, 3: 5}
"""Along each capped objective, by the number of objectives."""
MAX_CELLS = 400
AUGMENTATION = 1e-4
"""The share of the first objective's range that the whole range of another is worth."""
_NEGLIGIBLE = 1e-4
"""A size below this share of the peak demand is negligible."""
_TOLERANCE = 1e-5
"""Values that differ by less than this share of the objective's largest magnitude are one value."""


@dataclass(frozen=True)
class Point:
    """A plan, its objectives' values, and the largest gap of the solves that found it."""

    x: Floats
    values: Floats
    gap: float | None


@dataclass(frozen=True)
class Front:
    """`points` is sorted by the objectives. `payoff` has, for each objective, the plan that puts it first."""

    program: Program
    objectives: list[str]
    points: list[Point]
    payoff: list[Point]
    solver: str
    notes: list[str]
    counts: dict[str, int]
    weights: Floats
    pick: str = "nearest"

    @property
    def compromise(self) -> int:
        values = np.array([point.values for point in self.points])
        return picked(self.pick, values, _scaled(self.points), self.weights)

    def table(self) -> pd.DataFrame:
        table = self._measured(self.points, [*self.objectives, "total_cost", "investment", "emissions"])
        table.insert(0, "point", np.arange(1, len(table) + 1))
        table["gap"] = np.array([point.gap for point in self.points], dtype=float)
        table["compromise"] = table.index == self.compromise
        sizes = {f"{name}.size": [one.x[column] for one in self.points] for name, column in self.program.sizes.items()}
        sizes = {name: values for name, values in sizes.items() if name not in table}
        return pd.concat([table, pd.DataFrame(sizes, index=table.index)], axis=1)

    def solution(self, index: int) -> Solution:
        """A point as a plan. It is no optimum of the case's own objective, so it carries no bound and no prices."""
        details: dict[str, Any] = {"front": {"objectives": self.objectives, "points": len(self.points), **self.counts}}
        details["front"] |= {"weights": self.weights.tolist(), "pick": self.pick}
        if index != self.compromise:
            return Solution(self.points[index].x, "feasible", self.solver, details=details)
        payoff = self._measured(self.payoff, self.objectives)
        payoff.insert(0, "minimised_first", self.objectives[: len(payoff)])
        tables = {"front": self.table(), "payoff": payoff}
        front = [point.x for point in self.points]
        return Solution(
            front[index], "feasible", self.solver, notes=self.notes, details=details, tables=tables, front=front
        )

    def _measured(self, points: list[Point], names: list[str]) -> pd.DataFrame:
        return pd.DataFrame({name: [self.program.measures[name](one.x) + 0.0 for one in points] for name in names})


def find_front(
    program: Program,
    objectives: list[str],
    options: Options,
    watch: Watch,
    *,
    points: int | None = None,
    weights: Weights = None,
    pick: str = "nearest",
    method: str = "auto",
    segments: int | None = None,
) -> Front:
    """The front over up to three of the program's measures."""
    points, preference = checked_points(points, len(objectives)), read_weights(weights, objectives)
    check_pick(pick)
    search = _Search(program, objectives, options, watch, method, segments)
    search.solves_left = len(objectives) + points ** (len(objectives) - 1) - 2
    payoff = search.payoff_table()
    if len(payoff) == len(objectives):
        search.fill_grid(payoff, points)
    kept = undominated(search.found)
    notes = [*dict.fromkeys(search.notes), *search.summary_notes(len(kept), preference, pick)]
    return Front(program, objectives, kept, payoff, search.solver, notes, search.counts, preference, pick)


def matching_points(
    front: Front, rivals: list[Point], options: Options, watch: Watch, method: str, segments: int | None
) -> list[Point]:
    """More exact plans, so that each rival's plan has one that is at least as good in every objective."""
    search, matches = _Search(front.program, front.objectives, options, watch, method, segments), list[Point]()
    values, tolerances = np.array([point.values for point in front.points]), _tolerances(front.points)
    best, spans = values.min(axis=0), np.ptp(values, axis=0)
    weights = 1 / np.where(spans > tolerances, spans, np.maximum(abs(best), 1))
    for number, rival in enumerate(rivals := undominated(rivals)):
        if not (watch.expired or any(_within_caps(one, rival.values) for one in (*front.points, *matches))):
            search.found, search.solves_left = [rival], len(rivals) - number
            caps = np.append(np.inf, (rival.values + 1e-9 * (1 + abs(rival.values)))[1:])
            with suppress(InfeasibleError, StoppedError):
                matches.append(search.solve_under_caps(caps, 0, weights, best, f"match {number + 1} of {len(rivals)}"))
    return matches


def checked_points(points: int | None, objectives: int) -> int:
    if points is None:
        return DEFAULT_POINTS[objectives]
    most = MAX_CELLS if objectives < 3 else math.isqrt(MAX_CELLS)
    if not (isinstance(points, int | np.integer) and 2 <= points <= most):
        why = "" if objectives < 3 else ", since three objectives take its square in solves"
        raise InputError(f"points is a whole number from 2 to {most}{why}; got {points!r}.")
    return int(points)


def undominated(points: list[Point]) -> list[Point]:
    """The Pareto-optimal points, without duplicates."""
    tolerances, kept = _tolerances(points), list[Point]()
    # Whatever dominates a point has a smaller sum, and so comes before it.
    for index in np.argsort(_scaled(points).sum(axis=1), kind="stable"):
        if not any(np.all(other.values <= points[index].values + tolerances) for other in kept):
            kept.append(points[index])
    return sorted(kept, key=lambda point: point.values.tolist())


def _tolerances(points: list[Point]) -> Floats:
    return np.asarray(_TOLERANCE * np.max([abs(point.values) for point in points], axis=0) + 1e-7)


def _scaled(points: list[Point]) -> Floats:
    values = np.array([point.values for point in points])
    ranges = np.ptp(values, axis=0)
    return np.asarray((values - values.min(axis=0)) / np.where(ranges > _tolerances(points), ranges, np.inf))


class _TimeShare(SubWatch):
    """One solve's share of the remaining time, so that a hard point can't use up that of the others."""

    def __init__(self, whole: Watch, parts: int, label: str) -> None:
        super().__init__(whole, None if whole.time_limit is None else whole.remaining / parts)
        self.label = label

    @property
    def cause(self) -> str:
        return self._whole.cause

    def report(
        self, stage: str, best: float | None = None, bound: float | None = None, goal: str | None = None
    ) -> None:
        self._whole.report(f"{self.label}: {stage}", best, bound)


@dataclass
class _Search:
    program: Program
    objectives: list[str]
    options: Options
    watch: Watch
    method: str
    segments: int | None
    solves_left: int = 1
    solver: str = ""
    found: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=lambda: {"solved": 0, "infeasible": 0, "unsolved": 0})

    @property
    def _is_long(self) -> bool:
        return choose_route(self.program, self.method, "front")[0] == "interior"

    def _minimise(self, program: Program, label: str, parts: int, start: Floats | None) -> Solution:
        watch = _TimeShare(self.watch, parts, label)
        return minimise_in_turn(
            program, self.options, watch, method=self.method, segments=self.segments, start=start, purpose="front"
        )

    def payoff_table(self) -> list[Point]:
        """Each objective minimised first and the others after it, so that no end of the front is dominated.

        The order rotates, so that each objective also comes last once, which estimates its nadir value.
        """
        for place, first in enumerate(self.objectives):
            if self.found and self.watch.expired:
                self.counts["unsolved"] += 1
                break
            goals = [*self.objectives[place:], *self.objectives[:place], *self._tie_breaker()]
            program, label = replace(self.program, goals=goals), f"least {first}"
            start = min(self.found, key=lambda point: point.values[place], default=None)
            try:
                self._keep(self._solve(program, label, start, needed=start is None))
            except UnboundedError:
                raise UnboundedError(
                    f"The front has no end: with {first} put first, {' or '.join(goals)} can fall without limit. "
                    "Give a size.max to the markets that sell, or to what supplies them."
                ) from None
            self.solves_left -= 1
        return list(self.found)

    def fill_grid(self, payoff: list[Point], points: int) -> None:
        """Minimise one objective under every combination of caps on the others, from loose to tight."""
        values = np.array([point.values for point in payoff])
        best, worst = values.min(axis=0), values.max(axis=0)
        varies = worst - best > _tolerances(payoff)
        if varies.sum() < 2:
            return
        free, weights = int(np.argmax(varies)), 1 / np.where(varies, worst - best, np.maximum(abs(best), 1))
        capped = np.flatnonzero(varies)[1:]
        axes = [np.linspace(worst[n], best[n], points) if n in capped else np.array([np.inf]) for n in range(len(best))]
        cells = [np.array([level_cap(cap) for cap in caps]) for caps in itertools.product(*axes)]
        # Tighter caps can be skipped if looser ones were infeasible, or if their optimum satisfies them too.
        settled: list[tuple[Floats, Point | None]] = [(np.full(len(best), np.inf), payoff[free])]
        if free == 0:
            settled.append((np.append(np.full(len(best) - 1, np.inf), level_cap(best[-1])), payoff[-1]))
        for number, caps in enumerate(cells):
            if any(np.all(caps <= looser + 1e-9 * abs(looser)) and _within_caps(one, caps) for looser, one in settled):
                continue
            self.solves_left = len(cells) - number
            try:
                if self.watch.expired:
                    raise StoppedError
                point = self.solve_under_caps(caps, free, weights, best, f"point {number + 1} of {len(cells)}")
                if self._proven(point) or (self.watch.time_limit is None and not self.watch.expired):
                    settled.append((caps, point))
            except InfeasibleError:
                self.counts["infeasible"] += 1
                settled.append((caps, None))
            except StoppedError:
                self.counts["unsolved"] += 1

    def solve_under_caps(self, caps: Floats, free: int, weights: Floats, best: Floats, label: str) -> Point:
        measures = [self.program.measures[name] for name in self.objectives]
        scaled = Linear(np.zeros(0), -float(weights @ best))
        for measure, weight in zip(measures, weights.tolist(), strict=True):
            scaled += measure * weight
        goal = f"{self.objectives[free]}, augmented"
        augmented = measures[free] + scaled * (AUGMENTATION / weights[free])
        known = [point for point in self.found if _within_caps(point, caps)]
        start = min(known, key=lambda point: point.values[free], default=None)
        point = self._solve(self._capped(caps, goal, augmented), label, start)
        if point.gap != 0 and not self._is_long:
            # The augmentation is far smaller than a gap, so branching that stopped at one may have left slack unused.
            reached = np.maximum(np.minimum([level_cap(value) for value in point.values], caps), point.values)
            spread = (scaled + Linear(np.zeros(0), 1.0)) * (1 / weights[free])
            point = replace(self._solve(self._capped(reached, "the slack", spread), label, point), gap=point.gap)
        return self._keep(point)

    def _capped(self, caps: Floats, goal: str, measure: Linear) -> Program:
        lp = self.program.lp
        for name, cap in zip(self.objectives, caps.tolist(), strict=True):
            if math.isfinite(cap):
                lp = lp.with_cap(self.program.measures[name], cap)
        measures = self.program.measures | {goal: measure}
        return replace(self.program, lp=lp, measures=measures, goals=[goal, *self._tie_breaker()])

    def _tie_breaker(self) -> list[str]:
        """The total cost, unless the objectives already decide it."""
        measures, width = self.program.measures, self.program.lp.width
        costs = [measures[name].padded(width) for name in self.objectives if name not in ("emissions", "investment")]
        decided = np.allclose(sum(costs, np.zeros(width)), measures["total_cost"].padded(width), rtol=1e-9, atol=0)
        return [] if decided or "total_cost" in self.objectives else ["total_cost"]

    def _solve(self, program: Program, label: str, start: Point | None, *, needed: bool = False) -> Point:
        if len(program.goals) > 1 and self._is_long:
            start = start or self._solve(replace(program, goals=program.goals[:1]), label, None, needed=needed)
            program = _blended(program, start.x)
        first = None if start is None else start.x
        try:
            solution = self._minimise(program, label, max(self.solves_left, 1), first)
        except StoppedError:
            if not needed or self.watch.expired or self.watch.time_limit is None:
                raise
            solution = self._minimise(program, label, 1, first)
        solution = self._without_negligible_sizes(program, solution, label)
        self.solver = solution.solver
        self.notes += [note for note in solution.notes if as_note(note).code not in ("stopped", "duals")]
        x = at_least_values(replace(self.program, goals=self.objectives), solution.x)
        values = np.array([self.program.measures[name](x) for name in self.objectives])
        return Point(x, values, proof_of(program, solution, self.options.wanted_gap).gap)

    def _without_negligible_sizes(self, program: Program, solution: Solution, label: str) -> Solution:
        """Solve again without tiny sizes, such as 0.0005 kW, which the tolerance on a cap lets in."""
        lp, sizes = program.lp, program.size_columns
        added, peak = solution.x[sizes] - lp.lower[sizes], np.max(lp.row_upper[program.is_balance], initial=0)
        if not len(negligible := sizes[(added > 1e-9) & (added < _NEGLIGIBLE * peak)]):
            return solution
        program = replace(program, lp=lp.held(negligible, lp.lower[negligible]))
        with suppress(InfeasibleError, StoppedError):
            cleaned = self._minimise(program, label, self.solves_left + 1, None)
            pairs = list(zip(cleaned.levels, solution.levels, strict=True))
            if all(new.value <= old.value + _NEGLIGIBLE * abs(old.value) for new, old in pairs):
                return replace(cleaned, levels=solution.levels)
        return solution

    def _proven(self, point: Point) -> bool:
        return point.gap is not None and point.gap <= self.options.wanted_gap

    def _keep(self, point: Point) -> Point:
        self.counts["solved"] += 1
        self.found.append(point)
        return point

    def summary_notes(self, kept: int, weights: Floats, pick: str) -> list[str]:
        """The notes for the user on the front, and on what it lacks."""
        names, notes = ", ".join(self.objectives), list[str]()
        unproven = sum(not self._proven(point) for point in self.found)
        if kept > 1:
            weighted = f" and weighted {' : '.join(f'{one:.3g}' for one in weights)}" * bool(np.ptp(weights))
            notes.append(
                Note(
                    "compromise",
                    f"The compromise is the one of {kept} plans on the front over {names} that {PICKS[pick]}"
                    f"{weighted}. It minimises no single cost, so it has no bound.",
                )
            )
        elif len(self.objectives) > 1 and not (self.counts["unsolved"] or unproven):
            notes.append(Note("no_conflict", f"No conflict was found between {names}: the front is a single plan."))
        if self.counts["unsolved"]:
            cause = f"Stopped by {self.watch.cause}" if self.watch.expired else "Some caps gave no plan and no proof"
            notes.append(Note("incomplete_front", f"{cause}: the front is incomplete."))
        if unproven:
            hint = "" if self.watch.time_limit is None else " Each had only a share of the time limit."
            notes.append(
                Note("open_gap", f"{unproven} of {len(self.found)} solves were not proven within the gap.{hint}")
            )
        return notes


def _blended(program: Program, typical: Floats) -> Program:
    """The first goal, augmented by the others. On a long horizon, taking them in turn is several times as slow."""
    first, *later = (program.measures[goal] for goal in program.goals)

    def magnitude(measure: Linear) -> float:
        return Linear(abs(measure.weights))(abs(typical)) or 1.0

    blend = sum((measure * (AUGMENTATION * magnitude(first) / magnitude(measure)) for measure in later), first)
    goal = f"{program.goals[0]}, ties broken"
    return replace(program, measures=program.measures | {goal: blend}, goals=[goal])


def _within_caps(point: Point | None, caps: Floats) -> bool:
    return point is None or bool(np.all(point.values <= caps + 1e-9 * abs(caps)))
