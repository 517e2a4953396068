"""The outer loop for one goal: sample, pool, keep the elite, contract the box."""

import math
from dataclasses import dataclass

import numpy as np

from hyhub.errors import InfeasibleError, StoppedError, UnboundedError
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear
from hyhub.solvers.backends import second_milp_solver
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.rca.dispatch import Dispatched, Plan
from hyhub.solvers.strategies.rca.evaluator import Evaluator
from hyhub.solvers.strategies.rca.problem import FIRST_PENALTY, HIGHEST_PENALTY, PENALTY_STEP, Point, Problem
from hyhub.solvers.strategies.rca.region import Box, sampled_sizes, starting_box
from hyhub.solvers.strategies.rca.steering import Cut, Steering

BY_TIME, BY_CTRL_C, BY_SAMPLES = "the time limit", "Ctrl-C", "the limit on samples"
BY_BUDGET = "the budget of evaluations"
_REFINING_SHARE, _MOST_REFINING = 0.3, 100
"""The part of a level's evaluations that sampling leaves for refining."""
_NARROW_SHARES, _WIDE_SHARES = (0.1, 0.6), (0.2, 1.0)
_STALL_ROUNDS = 2
_UNBOUNDED_FACTOR = 1e6
"""If the best sample has a size this many times its starting range, the case counts as unbounded."""


@dataclass(frozen=True)
class Settings:
    pool: int
    elite: int
    update_every: int
    samples: int
    tolerance: float


@dataclass(frozen=True)
class Sample:
    round: int
    sizes: Floats
    box: Box
    found: Dispatched

    @property
    def rank(self) -> tuple[float, float]:
        """Feasible samples by their value, then infeasible ones by their shortfall."""
        return self.found.point.rank if self.found.point else (math.inf, math.inf)

    @property
    def is_feasible(self) -> bool:
        return self.found.plan is not None and not self.found.plan.point.shortfall


class Contraction:
    def __init__(self, problem: Problem, settings: Settings, evaluator: Evaluator, random: np.random.Generator) -> None:
        self.problem, self.settings, self.evaluator, self.random = problem, settings, evaluator, random
        self.watch, self._reserve = evaluator.watch, int(min(_REFINING_SHARE * evaluator.left, _MOST_REFINING))
        evaluator.set_problem(problem)
        self.names = sampled_sizes(problem)
        self.columns = np.array(list(self.names.values()), dtype=np.intp)
        self.held = np.array([*self.columns, *problem.frozen], dtype=np.intp)
        self.steering, self._relaxed_steering = Steering(problem, self.columns), Steering(problem, self.columns)
        self.box = self.first_box = starting_box(problem, self.columns)
        self.samples: list[Sample] = []
        self.rounds, self.penalty, self.ending = 0, FIRST_PENALTY, "the tolerance"
        self.estimate = -math.inf
        """The least merit that the cuts allow in and around the box. It is not a proven bound."""
        self._known: dict[bytes, Dispatched] = {}
        self._unrefined: list[Plan] = []
        self._refined: list[Plan] = []

    def run(self, earlier: Plan | None, until: float) -> Plan | None:
        """The best feasible plan. `earlier` is the last level's; no round starts once the watch passes `until`."""
        self._unrefined += [earlier] if earlier else []
        self.evaluator.record(earlier, 0)
        if self._room() and not (earlier and self.watch.expired):
            self._sample(self._first_draws())
        self._search_by_cuts(until)
        self._refine(self._best_unrefined())
        self._search_by_rank(until)
        best = self._best()
        if best and not self._near_estimate(self._best_value()):
            cutoff = self._merit(best.point) + (self._best_value() - self.estimate)
            candidates = [one for one in self._best_unrefined() if self._merit(one.point) < cutoff]
            self._refine(candidates + ([earlier] if earlier and earlier is best else []))
        best = self._best()
        is_feasible = best and not best.point.shortfall
        return self.evaluator.workers.local.snapped_to_bounds(best, self.penalty) if best and is_feasible else None

    def _search_by_cuts(self, until: float) -> None:
        """Contract the box until the best merit is within the tolerance of the cuts' estimate."""
        while self._may_go_on(until):
            if not self._contract(self._best_guide()[1]):
                return
            if self._near_estimate(self._best_guide()[0]) and not self._raised_penalty():
                return
            self._sample(self._draws(*self._best_guide(), _NARROW_SHARES))

    def _search_by_rank(self, until: float) -> None:
        """If the discrete conditions cost much, the plans' cuts mislead: search widely with the relaxations' cuts."""
        stalled, self.steering = 0, self._relaxed_steering
        self._update_estimate()
        while not self._near_estimate(self._best_value()) and self._may_go_on(until):
            if stalled >= _STALL_ROUNDS * self.problem.effort:
                self.ending = "no more progress"
                return
            before = self._best()
            centre = before.point.x[self.columns] if before else self.samples[-1].sizes
            self._contract(centre)
            self._sample(self._draws(self._best_value(), centre, _WIDE_SHARES))
            stalled = 0 if self._clearly_better(self._best(), before) else stalled + 1

    def _may_go_on(self, until: float) -> bool:
        if self.watch.expired or self.watch.seconds > until:
            self.ending = BY_CTRL_C if self.watch.interrupted else BY_TIME
        elif not len(self.columns):
            self.ending = "having no size to search"
        elif len(self.samples) >= self.settings.samples:
            self.ending = BY_SAMPLES
        elif not self._room():
            self.ending = BY_BUDGET
        else:
            return True
        return False

    def _room(self) -> int:
        """How many more samples may be drawn."""
        return int(max(min(self.settings.samples - len(self.samples), self.evaluator.left - self._reserve), 0))

    def _first_draws(self) -> list[Floats]:
        """A Latin hypercube, each point moved to the nearest that the modules and the rules on sizes allow."""
        if not len(self.columns):
            return [np.empty(0)]
        count, box = min(self.settings.pool, self._room()), self.box
        strata = self.random.permuted(np.tile(np.arange(count), (len(self.columns), 1)), axis=1).T
        draws = []
        for shares in (strata + self.random.random(strata.shape)) / count:
            draw = self.steering.nearest(box.low + shares * box.width, self.steering.limits, box.width)
            if draw is None:
                second, settings = second_milp_solver(Highs())
                request = Request(self.steering.rules, Linear(np.zeros(0)), Options(solver_options=settings))
                if "infeasible" in second.solve(request).ending:
                    raise InfeasibleError
                raise StoppedError("HiGHS found no sizes that keep the rules on sizes, though there may be some.")
            draws.append(draw)
            self.box = self.box.including(draw)
        return draws

    def _draws(self, best: float, centre: Floats, shares: tuple[float, float]) -> list[Floats]:
        """Random points of the box, each moved to where the linear lower bounds allow less than `best`.

        A share of 0 asks for the whole estimated gain, near the centre; 1 asks for any gain, anywhere in the box.
        """
        count, box = min(self.settings.update_every, self._room()), self.box
        draws = []
        for share in np.interp((np.arange(count) + self.random.random(count)) / count, (0, 1), shares):
            cutoff = self.estimate + share * max(best - self.estimate, 0) if math.isfinite(self.estimate) else math.inf
            target = centre + share * (box.low + self.random.random(len(centre)) * box.width - centre)
            draw = self.steering.nearest(target, box, box.width, cutoff)
            draw = self.steering.nearest(target, box, box.width) if draw is None else draw
            draws.append(self.samples[-1].sizes if draw is None else draw)
        return draws

    def _sample(self, draws: list[Floats]) -> None:
        new = {draw.tobytes(): draw for draw in draws if draw.tobytes() not in self._known}
        best = self._best()
        start = best.point if best else None
        method, more = ("screen", self._best_value()) if self.problem.is_long_lp else ("dispatch", start)
        self.evaluator.dispatch(method, self.columns, draws, self._known, self.penalty, more)
        for key, draw in new.items():
            found = self._known[key]
            self._unrefined += [found.plan] if found.plan else []
            for steering, point in {self.steering: found.guide, self._relaxed_steering: found.relaxed}.items():
                if point and point.slopes is not None:
                    steering.cuts.append(Cut(draw, point.merit, point.slopes[self.columns], self.penalty))
        self.rounds += 1
        drawn = [Sample(self.rounds, draw, self.box, self._known[draw.tobytes()]) for draw in draws]
        self.samples += [sample for sample in drawn if sample.found.point or not self.watch.expired]
        self.evaluator.report(f"{len(self.samples)} samples")

    def _contract(self, centre: Floats) -> bool:
        """Shrink the box around the centre, the elite and the cuts' minimum. False if there is no such minimum."""
        elite = sorted(self.samples, key=lambda one: one.rank)[: self.settings.elite]
        if not elite[0].rank[0] and np.any(elite[0].sizes > _UNBOUNDED_FACTOR * self.first_box.high):
            raise UnboundedError
        kept = [centre, *(one.sizes for one in elite)]
        self.box = self.box.including(centre)
        promising = self._update_estimate()
        self.box = self.box.contracted(kept + promising).within(self.steering.limits)
        return bool(promising)

    def _update_estimate(self) -> list[Floats]:
        """Minimise the cuts over a wider box, so that the box can move and a small one isn't taken for convergence."""
        lowest = self.steering.lowest(self.box.widened(np.maximum(self.box.width, self.steering.module)))
        self.estimate = lowest[1] if lowest else -math.inf
        return [lowest[0]] if lowest else []

    def _raised_penalty(self) -> bool:
        """Raise the price of slack if the best sample uses it: either slack is too cheap, or the case is infeasible."""
        point = min((one.found.guide for one in self.samples if one.found.guide), key=self._merit)
        if self._merit(point) - point.value <= 2 * self._tolerance(point.value) or self.penalty >= HIGHEST_PENALTY:
            return False
        if self.penalty == FIRST_PENALTY and math.isinf(self._best_value()):
            self.problem.raise_if_infeasible(self.watch)
        self.penalty *= PENALTY_STEP
        self._known.clear()
        return True

    def _best_unrefined(self) -> list[Plan]:
        return sorted(self._unrefined, key=lambda one: self._merit(one.point))[:2]

    def _refine(self, plans: list[Plan]) -> None:
        self.evaluator.report("refining")
        # Refining can stop at the best relaxed sample's merit: the discrete decisions then cost nothing.
        least = min((self._merit(one.found.relaxed) for one in self.samples if one.found.relaxed), default=math.inf)
        share = self.settings.tolerance / 5 if self.problem.is_long_lp else 1e-5
        enough = least + share * abs(least) if math.isfinite(least) else -math.inf
        refined = self.evaluator.refine(plans, self.held, self.penalty, enough)
        self._unrefined = [plan for plan in self._unrefined if not any(plan is one for one in plans[: len(refined)])]
        self._refined += refined
        if self.evaluator.left < 2:
            self.ending = BY_BUDGET

    def _best(self) -> Plan | None:
        """A refined plan wins a tie with a sample: its multipliers are the ones to report."""
        refined = min(self._refined, key=lambda one: one.point.rank, default=None)
        other = min(self._unrefined, key=lambda one: one.point.rank, default=None)
        return other if other and (not refined or other.point.beats(refined.point, 1e-7)) else refined

    def _best_value(self) -> float:
        return best.point.value if (best := self._best()) and not best.point.shortfall else math.inf

    def _clearly_better(self, plan: Plan | None, than: Plan | None) -> bool:
        return bool(plan and (not than or plan.point.beats(than.point, self.settings.tolerance / 5)))

    def _best_guide(self) -> tuple[float, Floats]:
        """The least merit among the points that give cuts, and its sizes."""
        merits = [(self._merit(one.found.guide), one.sizes) for one in self.samples if one.found.guide]
        return min(merits, key=lambda pair: pair[0], default=(math.inf, self.box.low))

    def _merit(self, point: Point) -> float:
        """The goal plus the shortfall at the present price of slack."""
        return point.value + self.penalty * self.problem.price_scale * point.shortfall

    def _tolerance(self, value: float) -> float:
        return max(self.settings.tolerance, 1e-6) * abs(value) + 1e-5 * self.problem.ordinary_price

    def _near_estimate(self, value: float) -> bool:
        return math.isfinite(value) and value - self.estimate <= self._tolerance(value)
