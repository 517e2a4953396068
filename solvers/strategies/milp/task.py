"""One goal to minimise, and the best plan and bound found for it so far."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from hyhub.cases.errors import HyhubError
from hyhub.cases.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.options import Options
from hyhub.solvers.solution import relative_gap
from hyhub.solvers.watch import Watch


@dataclass(frozen=True)
class Plan:
    """A point that keeps every row and discrete condition, with the duals of the LP that gave it."""

    x: Floats
    duals: Floats | None = None


@dataclass
class Task:
    program: Program
    goal: str
    objective: Linear
    backend: Backend
    options: Options
    watch: Watch
    gap: float
    best: Plan | None = None
    bound: float = -math.inf
    node_limit: int | None = None
    """Once there is a plan, the nodes after which a search may settle for it."""
    is_exact: bool = True
    """Whether its plans are those of the exact model, and so may be called the best."""
    caps: int = 0
    """How many rows at the end of the program hold earlier goals near what they reached."""
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.objective(self.best.x)

    @property
    def proven(self) -> bool:
        return self.best is not None and relative_gap(self.value, self.bound) <= self.gap

    @property
    def over(self) -> bool:
        return self.proven or self.watch.expired

    def offer(self, plan: Plan | None) -> None:
        """Keep the plan if it is better, or as good and has better prices."""
        if plan is not None:
            better_priced = self.best is not None and self.best.duals is None
            if self.objective(plan.x) < self.value + (1e-9 * (1 + abs(self.value)) if better_priced else 0):
                self.best = plan
                self.report()

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None and bound > self.bound:
            self.bound = bound
            self.report()

    def report(self, stage: str = "", bound: float = -math.inf) -> None:
        self.watch.report(
            f"{self.goal}, {stage}" if stage else self.goal,
            self.value if self.is_exact else None,
            max(bound, self.bound),
            self.goal,
        )

    def count(self, what: str, more: int = 1) -> None:
        self.counts[what] = self.counts.get(what, 0) + more

    def request(self, lp: LinearProgram) -> Request:
        return Request(lp, self.objective, self.options, self.watch)

    def solve(self, request: Request) -> Outcome:
        """The backend's outcome, with its point inside the bounds that solvers may overstep by their tolerance."""
        outcome = self.backend.solve(request)
        if outcome.ending == "failed" and request.warm_start is not None:
            outcome = self.backend.solve(replace(request, warm_start=None))
        if outcome.x is None:
            return outcome
        return replace(outcome, x=np.clip(outcome.x, request.lp.lower, request.lp.upper))

    def failure(self, outcome: Outcome) -> HyhubError:
        return HyhubError(
            f"{self.backend.name} failed ({outcome.message or outcome.ending}). Numbers of very different magnitudes "
            "in the case can cause this. --verbose shows the solver's log, and --solver tries another."
        )
