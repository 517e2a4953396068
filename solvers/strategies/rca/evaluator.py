"""The evaluator that `rca` and every search share: it dispatches sizes, counts them against a budget, and traces."""

import math
from typing import Any

import numpy as np

from hyhub.errors import InputError
from hyhub.horizon import Floats, Indices
from hyhub.solvers.options import Options
from hyhub.solvers.processes import usable_cores
from hyhub.solvers.strategies.rca.dispatch import Dispatched, Plan
from hyhub.solvers.strategies.rca.heartbeat import Heartbeat
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.strategies.rca.workers import WorkerPool
from hyhub.solvers.watch import Watch

MOST_EVALUATIONS = 1_000_000


def check_budget(evaluations: object) -> None:
    is_whole = isinstance(evaluations, int | np.integer) and not isinstance(evaluations, bool)
    if evaluations is not None and not (is_whole and 1 <= evaluations <= MOST_EVALUATIONS):  # type: ignore[operator]
        raise InputError(f"evaluations is a whole number from 1 to {MOST_EVALUATIONS:,}; got {evaluations!r}.")


class Evaluator:
    """One set of sizes is one evaluation, even if it was met before. So is each solve in which the sizes are free."""

    def __init__(self, options: Options, watch: Watch, budget: int | None, most_at_once: int | None = None) -> None:
        cores = 1 if options.verbose else options.threads or usable_cores()
        self.watch = Heartbeat(watch)
        self.workers = WorkerPool(min(cores, most_at_once or cores), self.watch)
        self.budget = self._limit = math.inf if budget is None else int(budget)
        self.count, self._best = 0, math.inf
        self._goal: str | None = None

    @property
    def left(self) -> float:
        """The evaluations that this level may still use."""
        return self._limit - self.count

    def begin_level(self, goal: str | None, levels_left: int = 1) -> None:
        """Give it an equal share of what is left of the budget. A front has no one goal to trace."""
        share = (self.budget - self.count) / levels_left
        self._limit = self.count + (math.ceil(share) if math.isfinite(share) else share)
        self._goal, self._best = goal, math.inf

    def set_problem(self, problem: Problem) -> None:
        self.workers.set_problem(problem)

    def dispatch(
        self, method: str, columns: Indices, draws: list[Floats], known: dict[bytes, Dispatched], *arguments: Any
    ) -> list[Dispatched]:
        """Hold `columns` at each draw, and the frozen sizes at theirs. Answers are taken from `known`, or added."""
        frozen = self.workers.local.problem.frozen
        held, new = np.array([*columns, *frozen], dtype=np.intp), {one.tobytes(): one for one in draws}
        new = {key: draw for key, draw in new.items() if key not in known}
        calls = [(held, np.append(draw, list(frozen.values())), *arguments) for draw in new.values()]
        known.update(zip(new, self.workers.map(method, calls), strict=True))
        answers = [known[draw.tobytes()] for draw in draws]
        for found in answers:
            self.record(found.plan, bool(found.point or not self.watch.expired))
        return answers

    def refine(self, plans: list[Plan], columns: Indices, penalty: float, enough: float) -> list[Plan]:
        """Descend from each plan with the sizes free, as far as the budget allows."""
        plans = plans[: int(min(self.left, len(plans)))]
        before, allowance = self.workers.solves, self.left / max(len(plans), 1)
        refined: list[Plan] = self.workers.map("refine", [(one, columns, penalty, enough, allowance) for one in plans])
        self.count += self.workers.solves - before
        for plan in refined:
            self.record(plan, 0)
        return refined

    def record(self, plan: Plan | None, evaluations: int) -> None:
        self.count += evaluations
        self.watch.count(self.count)
        if plan and not plan.point.shortfall and plan.point.value < self._best:
            self._best = plan.point.value
            self.report()

    def report(self, doing: str = "") -> None:
        stage = ", ".join(filter(None, (self._goal, doing or f"{self.count:,} evaluations")))
        self.watch.report(stage, self._best if self._goal else None, goal=self._goal)

    def close(self) -> None:
        self.workers.close()
