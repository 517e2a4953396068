"""One goal to minimise, with its incumbent and its bound."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from hyhub.errors import HyhubError, InfeasibleError
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.checked_lp import CheckedSolve, false_bound, solved_within_bounds
from hyhub.solvers.options import Options
from hyhub.solvers.proof import contradicts, relative_gap
from hyhub.solvers.solution import route_entry
from hyhub.solvers.watch import Watch


@dataclass(frozen=True)
class Plan:
    """A feasible point, discrete conditions included, with the duals of the LP that gave it."""

    x: Floats
    duals: Floats | None = None

    @classmethod
    def of(cls, outcome: Outcome | None) -> "Plan | None":
        return None if outcome is None or outcome.x is None else cls(outcome.x, outcome.duals)


class AbandonedError(Exception):
    """A search can't go on. The text says why."""


@dataclass
class Log:
    """What a run has done, over all its goals."""

    route: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    solvers: list[str] = field(default_factory=list)
    """The solvers that the present step has called."""
    thread: threading.Thread = field(default_factory=threading.current_thread)
    """The only thread on which the user's listener is called."""
    lock: threading.Lock = field(default_factory=threading.Lock)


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
    vouched_by: str | None = None
    """The solver that reported the bound, if it is unchecked. None if the checker recomputed it."""
    node_limit: int | None = None
    """The node limit, which applies once there is an incumbent."""
    is_exact: bool = True
    """Whether its plans are feasible for the exact model, and so may be reported as the incumbent."""
    is_heuristic: bool = False
    """Only its plan is used, so the solver's bounds and statuses are not checked."""
    is_window: bool = False
    """Whether it is one window of a case that has been solved. Then a missing big-M is not the user's to supply."""
    caps: int = 0
    """The number of rows, at the end of the program, that cap earlier goals."""
    log: Log = field(default_factory=Log)
    _checked_bounds: list[float] = field(default_factory=list)

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.objective(self.best.x)

    @property
    def proven(self) -> bool:
        return self.best is not None and relative_gap(self.value, self.bound) <= self.gap

    @property
    def over(self) -> bool:
        return self.proven or self.watch.expired

    def afresh(self, **changes: Any) -> "Task":
        """A task with the same settings and log, but no incumbent and no bound."""
        return replace(replace(self, best=None, bound=-math.inf, vouched_by=None, _checked_bounds=[]), **changes)

    def offer(self, plan: Plan | None) -> None:
        """Make the plan the incumbent if it is better, or as good while the incumbent has no duals."""
        if plan is not None:
            lacks_duals = self.best is not None and self.best.duals is None
            if self.objective(plan.x) < self.value + (1e-9 * (1 + abs(self.value)) if lacks_duals else 0):
                self.best = plan
                self._discard_false_bound(plan.x)
                self.report()

    def raise_bound(self, bound: float | None, vouched_by: str | None = None, *, point: Floats | None = None) -> None:
        """`point` is feasible for the program that the bound was proven on, so the bound must not exceed its value."""
        if bound is not None and bound > self.bound:
            self.bound, self.vouched_by = bound, vouched_by
            self._checked_bounds = self._checked_bounds if vouched_by else [*self._checked_bounds, bound]
            for x in (point, None if self.best is None else self.best.x):
                self._discard_false_bound(x)
            self.report()

    def _discard_false_bound(self, x: Floats | None) -> None:
        if x is None or self.is_heuristic or not contradicts(self.bound, self.objective, x):
            return
        self.log.notes.append(false_bound(self.vouched_by or "A relaxation", self.bound, self.objective(x)))
        self._checked_bounds = [bound for bound in self._checked_bounds if not contradicts(bound, self.objective, x)]
        self.bound, self.vouched_by = max(self._checked_bounds, default=-math.inf), None
        raise AbandonedError("it gave a false bound")

    def report(self, stage: str = "", bound: float = -math.inf) -> None:
        """`bound` is an interim one from a solver that is still running."""
        if threading.current_thread() is not self.log.thread:
            return
        self.watch.report(
            f"{self.goal}, {stage}" if stage else self.goal,
            self.value if self.is_exact else None,
            bound if self.bound < bound < self.value else self.bound,
            self.goal,
        )

    def count(self, what: str, more: int = 1) -> None:
        with self.log.lock:
            self.log.details[what] = self.log.details.get(what, 0) + more

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Record a step in the route, unless it called no solver."""
        began, self.log.solvers = time.perf_counter(), []
        try:
            yield
        finally:
            if solvers := dict.fromkeys(self.log.solvers):
                seconds = time.perf_counter() - began
                best = self.value if self.is_exact else None
                self.log.route.append(route_entry(name, self.goal, ", ".join(solvers), seconds, best, self.bound))
            self.log.solvers = []

    def request(self, lp: LinearProgram) -> Request:
        return Request(lp, self.objective, self.options, self.watch)

    def solve(self, request: Request, solver: Backend | None = None) -> Outcome:
        """For a solve that only looks for a plan."""
        solver = solver or self.backend
        self.log.solvers.append(solver.name)
        return solved_within_bounds(solver, request)

    def prove(self, request: Request, solvers: Sequence[Backend]) -> Outcome:
        """For an LP whose bound or verdict counts. The solvers are asked in turn, until an answer passes the check."""
        if self.is_heuristic:
            found = self.solve(request, solvers[0])
            optimum = found.x if found.ending == "optimal" else None
            return replace(found, bound=None if optimum is None else request.objective(optimum))
        solve = CheckedSolve(solvers, self.backend, replace(request, gap=self.gap))
        outcome = solve.run()
        self.log.solvers.extend(solve.asked)
        self.log.notes.extend(solve.notes)
        return outcome

    def raise_if_infeasible(self, outcome: Outcome) -> None:
        if outcome.ending == "infeasible" and self.best is None:
            raise InfeasibleError

    def failure(self, outcome: Outcome) -> HyhubError:
        return HyhubError(
            f"{self.backend.name} failed ({outcome.message or outcome.ending}). Numbers of very different magnitudes "
            "in the case can cause this. --verbose shows the solver's log, and --solver tries another."
        )
