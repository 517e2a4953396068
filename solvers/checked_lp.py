"""Solve an LP with a verified result: solvers are tried in turn until the checker accepts an answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hyhub.cases.notes import Note
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.checker import checked_bound, is_improving_ray, proves_infeasible
from hyhub.solvers.options import Options
from hyhub.solvers.proof import contradicts, fault_note, relative_gap

_OWN_SOLVERS = ("interior", "piqp")
_HUGE_FACTOR = 1e5
_SUM_FROM_ENTRIES = 5


@dataclass
class CheckedSolve:
    """`chosen` is the user's solver, which alone gets the user's solver options.

    In the outcome of `run`, a bound has been recomputed, "infeasible" has a certificate or two solvers behind it, and
    "infeasible or unbounded" has a ray.
    """

    solvers: Sequence[Backend]
    chosen: Backend
    request: Request
    asked: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    _best: Outcome = field(default_factory=lambda: Outcome("failed"))
    _bound: float = -math.inf
    _duals: Floats | None = None
    _reported_infeasible: list[str] = field(default_factory=list)

    def run(self) -> Outcome:
        for solver in self.solvers:
            # PIQP finds optima only, so it can't confirm infeasibility.
            if solver.name == "piqp" and self._reported_infeasible:
                continue
            if (verdict := self._check(solver, self._ask(solver, self.request))) is not None:
                return verdict
        if self._best.x is not None:
            return self._best_outcome("optimal")
        if self._reported_infeasible and any(solver.name not in _OWN_SOLVERS for solver in self.solvers):
            found = self._ask(Highs(), replace(self.request, wants_certificate=True, warm_start=None))
            if found.certificate is not None and proves_infeasible(self.request.lp, found.certificate):
                return Outcome("infeasible")
            doubt = f"{self._reported_infeasible[0]} found no point, which no certificate or second solver confirms"
            return Outcome("stopped" if self.request.watch.expired else "failed", message=doubt)
        return Outcome("failed", message=self._best.message)

    def _ask(self, solver: Backend, request: Request) -> Outcome:
        if solver.name not in (self.chosen.name, "interior"):
            request = replace(request, options=Options(threads=request.options.threads))
        if solver.name != self.solvers[0].name:
            request = replace(request, warm_start=None)
        self.asked.append(solver.name)
        return solved_within_bounds(solver, request)

    def _check(self, solver: Backend, found: Outcome) -> Outcome | None:
        """The final outcome, or None if another solver must be tried."""
        lp, objective = self.request.lp, self.request.objective
        enough = -math.inf if found.x is None else objective(found.x) - 1e-7 * abs(objective(found.x))
        if found.duals is not None and (bound := checked_bound(lp, objective, found.duals, enough)) > self._bound:
            self._bound, self._duals = bound, found.duals
        if found.x is not None:
            self._take_point(solver, found)
        if self._best.x is not None and contradicts(self._bound, objective, self._best.x):
            self.notes.append(fault_note("A solver's point lies below the checked bound, so it can't be feasible."))
            self._best = Outcome("failed", message="its point is not feasible")
        if self._best.x is not None:
            # Where the objective's terms cancel, their rounding errors limit the gap that can be reached.
            reached = self._bound + 1e-9 * Linear(abs(objective.weights))(abs(self._best.x))
            if relative_gap(objective(self._best.x), reached) <= min(self.request.gap / 10, 1e-5):
                return self._best_outcome("optimal")
        if found.ending == "stopped":
            return self._best_outcome("stopped")
        if self._best.x is None:
            self._best = replace(self._best, message=self._best.message or found.message or found.ending)
        return self._without_optimum(solver, found)

    def _take_point(self, solver: Backend, found: Outcome) -> None:
        assert found.x is not None
        objective = self.request.objective
        if found.bound is not None and contradicts(found.bound, objective, found.x):
            self.notes.append(false_bound(solver.name, found.bound, objective(found.x)))
        # A later solver is mostly asked for its duals. Its point counts only if it is clearly better.
        if self._best.x is None or relative_gap(objective(self._best.x), objective(found.x)) > 1e-6:
            self._best = found if solver.name == self.solvers[0].name else replace(found, warm_start=None)

    def _without_optimum(self, solver: Backend, found: Outcome) -> Outcome | None:
        if "unbounded" in found.ending and self._has_ray(solver):
            return Outcome("infeasible or unbounded")
        if "infeasible" in found.ending and self._best.x is None:
            self._reported_infeasible.append(solver.name)
            is_certified = found.certificate is not None and proves_infeasible(self.request.lp, found.certificate)
            if is_certified or len(set(self._reported_infeasible)) > 1:
                return Outcome("infeasible")
        return None

    def _has_ray(self, solver: Backend) -> bool:
        lp, cost = self.request.lp, Linear(self.request.objective.weights)
        request = replace(self.request, lp=recession_cone(lp), objective=cost, warm_start=None)
        for one in (solver,) if solver.name == "highs" else (solver, Highs()):
            if (ray := self._ask(one, request).x) is not None and is_improving_ray(lp, cost, without_noise(ray)):
                return True
        return False

    def _best_outcome(self, ending: TerminationStatus) -> Outcome:
        bound = self._bound if math.isfinite(self._bound) else None
        return replace(self._best, ending=ending, bound=bound, duals=self._duals if ending == "optimal" else None)


def solved_within_bounds(solver: Backend, request: Request) -> Outcome:
    """Solve, and clip the point to its bounds, which solvers may violate by their tolerance."""
    lp, is_own = request.lp, solver.name in _OWN_SOLVERS
    if (scale := None if is_own else _column_scale(lp)) is not None:
        objective = Linear(request.objective.padded(lp.width) * scale, request.objective.constant)
        start = None if request.start is None else request.start / scale
        request = replace(request, lp=lp.in_units(scale), objective=objective, start=start)
    outcome = solver.solve(request)
    if outcome.ending == "failed" and request.warm_start is not None and not is_own:
        outcome = solver.solve(replace(request, warm_start=None))
    if outcome.x is None:
        return outcome
    return replace(outcome, x=np.clip(outcome.x if scale is None else outcome.x * scale, lp.lower, lp.upper))


def _column_scale(lp: LinearProgram) -> Floats | None:
    """Scale columns with huge factors. A solver accepts a flow of −1e-7, which at a price of 1e9 would earn 100."""
    huge = np.flatnonzero(abs(lp.matrix.data) > _HUGE_FACTOR)
    in_sum = np.diff(lp.matrix.indptr)[np.searchsorted(lp.matrix.indptr, huge, side="right") - 1] > _SUM_FROM_ENTRIES
    columns = lp.matrix.indices[huge]
    is_flow = in_sum & ~lp.integer[columns] & (lp.lower[columns] == 0) & (lp.upper[columns] != 1)
    if not is_flow.any():
        return None
    scale = np.ones(lp.width)
    np.minimum.at(scale, columns[is_flow], abs(lp.matrix.data[huge[is_flow]]) ** -0.5)
    return scale


def recession_cone(lp: LinearProgram) -> LinearProgram:
    """The recession cone: the directions in which feasible points stay feasible, within ±1 in each column."""

    def side(limits: Floats, free: float) -> Floats:
        return np.where(np.isfinite(limits), 0.0, free)

    return replace(
        lp.relaxed(),
        row_lower=side(lp.row_lower, -np.inf),
        row_upper=side(lp.row_upper, np.inf),
        lower=side(lp.lower, -1.0),
        upper=side(lp.upper, 1.0),
    )


def without_noise(ray: Floats) -> Floats:
    return np.where(abs(ray) > 1e-11, ray, 0.0)


def false_bound(solver: str, bound: float, value: float) -> Note:
    return fault_note(f"{solver} gave a bound of {bound:.9g}, above a plan that reaches {value:.9g}. It was discarded.")
