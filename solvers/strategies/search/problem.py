"""What a search sees of a case: ranges of sizes, and a function that evaluates them."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyhub.horizon import Floats
from hyhub.solvers.strategies.rca.dispatch import Dispatched, Plan
from hyhub.solvers.strategies.rca.evaluator import Evaluator
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.strategies.search.space import Space
from hyhub.solvers.user_code import PlugInError, blamed_on

DEFAULT_EVALUATIONS = 1000
_AT_ONCE = 32
"""A batch is dispatched in parts of this many, each warm-started from the best plan before it."""


@dataclass(frozen=True)
class Evaluation:
    """How one set of sizes does. Of a batch, each field has a row for each set, and `batch[n]` is one of them."""

    sizes: Floats
    """As they were dispatched, in whole modules."""
    objectives: Floats
    """The values to minimise. With a shortfall they are too low, since something went unmet."""
    shortfall: Any
    """0 if the plan is feasible. Otherwise what is unmet, in about kW summed over the steps; inf if nothing runs."""

    def __getitem__(self, n: int) -> "Evaluation":
        return Evaluation(self.sizes[n], self.objectives[n], float(self.shortfall[n]))

    def __len__(self) -> int:
        return len(self.shortfall)

    def __bool__(self) -> bool:
        return True


class _BudgetSpent(BaseException):
    """Ends a search that goes on evaluating. It is no `Exception`, so that the search doesn't catch it by mistake."""


class SearchProblem:
    """The argument of a search."""

    names: list[str]
    """The sizes to choose."""
    lower: Floats
    """Their least values, in kW, kWh or their own unit."""
    upper: Floats
    """Their greatest values."""
    objectives: list[str]
    """The names of what is minimised: one, or those of a front."""
    seed: int
    """For the search's random numbers."""
    budget: int
    """The evaluations that this call of the search may use."""

    def __init__(self, run: "SearchRun", seed: int) -> None:
        self._run, self._lock, space = run, threading.Lock(), run.space
        self.names, self.lower, self.upper = list(space.names), space.lower.copy(), space.upper.copy()
        self.objectives, self.seed, self.budget = list(run.objectives), seed, int(run.evaluator.left)

    @property
    def evaluations(self) -> int:
        """How many of them are used."""
        return len(self._run.evaluated)

    @property
    def exhausted(self) -> bool:
        """Whether the budget is used up, or the time limit or Ctrl-C has come."""
        return self._run.is_over

    def evaluate(self, sizes: ArrayLike) -> Evaluation:
        """Dispatch one set of sizes, or each row of a batch on all cores. A call past the budget ends the search."""
        run = self._run
        proposed = run.space.checked(sizes, run.culprit)
        with self._lock:
            found = run.evaluate(run.space.buildable(np.atleast_2d(proposed)))
        return found if proposed.ndim == 2 else found[0]


class SearchRun:
    """One call of a search. It keeps the best plan or, with several objectives, those that no other dominates."""

    def __init__(
        self, name: str, evaluator: Evaluator, problem: Problem, space: Space, objectives: list[str], until: float
    ) -> None:
        self.culprit, self.evaluator, self.problem, self.space = f"The search '{name}'", evaluator, problem, space
        self.objectives, self._until = objectives, until
        self.evaluated: list[Evaluation] = []
        self.plans: list[Plan] = []
        self._values = np.empty((0, len(objectives)))
        self._start: Plan | None = None
        self._known: dict[bytes, Dispatched] = {}
        evaluator.set_problem(problem)

    @property
    def is_out_of_time(self) -> bool:
        return self.evaluator.watch.expired or self.evaluator.watch.seconds > self._until

    @property
    def is_over(self) -> bool:
        return self.evaluator.left < 1 or self.is_out_of_time

    def run(self, search: Callable[..., object], seed: int, own: Mapping[str, Any]) -> None:
        if self.is_over:
            return
        with suppress(_BudgetSpent):
            if not self.space.names:
                self.evaluate(np.empty((1, 0)))
                return
            with blamed_on(self.culprit, search):
                search(SearchProblem(self, seed), **own)
        if not (self.evaluated or self.is_over):
            raise PlugInError(f"{self.culprit} returned without evaluating anything. It must call problem.evaluate.")

    def evaluate(self, draws: Floats) -> Evaluation:
        first = len(self.evaluated)
        while (done := len(self.evaluated) - first) < len(draws):
            if self.is_over:
                raise _BudgetSpent
            self._dispatch(list(draws[done : done + int(min(_AT_ONCE, self.evaluator.left))]))
        found = self.evaluated[first:]
        values = np.array([one.objectives for one in found]).reshape(len(found), len(self.objectives))
        return Evaluation(draws.copy(), values, np.array([one.shortfall for one in found]))

    def _dispatch(self, draws: list[Floats]) -> None:
        # A plan has a value for each column, so the memory of repeated sizes is limited.
        if len(self._known) * self.problem.program.lp.width > 2_000_000:
            self._known.clear()
        start = None if self._start is None else replace(self._start.point, slopes=None)
        answers = self.evaluator.dispatch("evaluate", self.space.columns, draws, self._known, start)
        for draw, plan in zip(draws, (found.plan for found in answers), strict=True):
            if plan is None and self.evaluator.watch.expired:
                continue
            measures = (self.problem.program.measures[name] for name in self.objectives)
            values = np.array([measure(plan.point.x) if plan else math.inf for measure in measures])
            self.evaluated.append(Evaluation(draw, values, plan.point.shortfall if plan else math.inf))
            if plan and (self._start is None or plan.point.rank < self._start.point.rank):
                self._start = plan
            if plan and not plan.point.shortfall and not np.all(self._values <= values, axis=1).any():
                kept = ~np.all(values <= self._values, axis=1)
                self.plans = [*(one for one, keep in zip(self.plans, kept, strict=True) if keep), plan]
                self._values = np.vstack([self._values[kept], values])

    def why_no_plan(self) -> str:
        if self.is_out_of_time and self.evaluator.left >= 1:
            return f"Stopped by {self.evaluator.watch.cause} before any plan was found."
        least = min((one.shortfall for one in self.evaluated), default=math.inf)
        nearest = f"The least shortfall was {least:.4g}." if math.isfinite(least) else "The solver dispatched none."
        advice = "Try more --evaluations or another --seed; --strategy milp can tell whether a plan exists."
        found = f"{self.culprit} found no feasible plan in {len(self.evaluated):,} evaluations."
        return " ".join([found, nearest, advice, *self.space.notes()])
