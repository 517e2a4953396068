"""An interior point method for the LPs of long horizons. docs/reference/algorithms.md derives it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from hyhub.horizon import Floats
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.backends.interior_point.blocks import blocks_of, joined_point
from hyhub.solvers.backends.interior_point.form import Point, Reduction, reduction_of
from hyhub.solvers.backends.interior_point.method import Iterations, Mapper, cold_start, recentred
from hyhub.solvers.threads import mapper, thread_count

_MOST_ITERATIONS = 300
_PATIENCE = 40
"""Iterations in which some residual must halve."""
_EXACT = 1e-9
_FINISHING_ITERATIONS = 6
_WARM_LEVELS = (0.1, 2.0)
"""How far a warm start is moved off the boundary. One that is too near can jam."""
_WARM_PATIENCE = 6
_SECOND_DUAL_SCALE = 100.0
"""Larger first multipliers take more iterations, but fail less often."""


@dataclass(frozen=True)
class WarmStart:
    """An optimum of a program that has the same columns, and begins with the same rows."""

    x: Floats
    duals: Floats


class InteriorPoint(Backend):
    """The point lies exactly on each bound that binds. Where optima tie, it is a mixture of them.

    It claims no bound: the checker works one out from the duals.
    """

    name = "interior"
    abilities = frozenset({"LP", "duals"})

    def version(self) -> str:
        return "built in"

    def solve(self, request: Request) -> Outcome:
        if (reduction := reduction_of(request.lp, request.objective.padded(request.lp.width))) is None:
            return Outcome("infeasible")
        # BLAS threads spin between the short vector operations, and gain nothing.
        with threadpool_limits(1, "blas"), np.errstate(all="ignore"), mapper(thread_count(request.options)) as each:
            return _from_each_start(request, reduction, each)


def _from_each_start(request: Request, reduction: Reduction, each: Mapper) -> Outcome:
    """Warm, then cold, then with the scales of a plan that pays its penalties, until one gets there."""
    run = _Run(request, reduction, each)
    ending: TerminationStatus = "failed"
    for level in _WARM_LEVELS if request.warm_start is not None else ():
        if ending == "failed":
            ending = run.optimise(run.warm_point(level), _WARM_PATIENCE)
    if ending == "failed":
        ending = run.optimise(cold_start(run.form))
    if ending == "failed" or ("infeasible" in ending and run.form.has_scaled_columns):
        run = _Run(request, reduction, each, penalties_paid=True, earlier=run.state.count)
        ending = run.optimise(cold_start(run.form, max(_SECOND_DUAL_SCALE, run.form.highest_price)))
    message = f"{run.state.count} iterations"
    if ending == "infeasible":
        ray = reduction.presolved.all_duals(run.form.duals_of(run.state.point), np.zeros(request.lp.width))
        return Outcome(ending, message=message, certificate=ray)
    if ending not in ("optimal", "stopped"):
        return Outcome(ending, message=message)
    x, duals = run.solution()
    if ending == "stopped":
        return Outcome(ending, duals=duals, message=message)
    return Outcome(ending, x, duals=duals, warm_start=WarmStart(x, duals), message=message)


class _Run:
    def __init__(
        self, request: Request, reduction: Reduction, each: Mapper, *, penalties_paid: bool = False, earlier: int = 0
    ) -> None:
        self.request, self.reduction = request, reduction
        self.form = form = reduction.standard_form(penalties_paid=penalties_paid)
        self.offset, self.scale = request.objective(reduction.presolved.fixed_values), form.unit * form.price
        self.state = Iterations(form, blocks_of(form), each)
        self.state.count = earlier
        self.best: list[Point] = []

    def warm_point(self, level: float) -> Point:
        warm, height, presolved = self.request.warm_start, self.request.lp.height, self.reduction.presolved
        x, duals = warm.x, np.pad(warm.duals, (0, height))[:height]
        return recentred(self.form.point_at(x[presolved.free], duals[presolved.rows]), level)

    def optimise(self, start: Point, first_patience: int = _PATIENCE) -> TerminationStatus:
        state = self.state
        state.move_to(start)
        least_error, finishing = np.inf, 0
        for _ in self._iterations(first_patience):
            error = self._error()
            if error < max(least_error, _EXACT):
                least_error, self.best = min(error, least_error), state.points
            finishing += least_error <= _EXACT
            if finishing > _FINISHING_ITERATIONS or (error <= _EXACT and state.is_clean()):
                break
            if self.request.watch.expired and not finishing:
                return "stopped"
            if state.seems_infeasible():
                return "infeasible"
            if state.seems_unbounded():
                return "infeasible or unbounded"
        return "optimal" if least_error <= 30 * _EXACT else "failed"

    def _iterations(self, first_patience: int) -> Iterator[int]:
        """Step for as long as some residual keeps halving."""
        state, request = self.state, self.request
        records, last_progress = np.full(3, np.inf), 0
        for count in range(_MOST_ITERATIONS):
            residuals = np.array([state.infeasibility, state.dual_infeasibility, state.complementarity])
            is_stalled = count - last_progress > (_PATIENCE if last_progress else first_patience)
            if is_stalled or not np.isfinite(residuals).all():
                return
            if np.any(halved := (residuals < records / 2) & (records > 1e-10)):
                records[halved], last_progress = residuals[halved], count
            if request.on_bounds:
                request.on_bounds(np.inf, -np.inf)
            if request.options.verbose:
                value = state.value * self.scale + self.offset
                print(
                    f"{state.count:4d}  value {value:<16.9g}",
                    "primal {:.1e}  dual {:.1e}  gap {:.1e}".format(*residuals),
                )
            yield count
            if not state.step():
                return

    def _magnitude(self) -> float:
        """Of the objective. Where its terms cancel, it is a share of theirs."""
        state = self.state
        return max(abs(state.value + self.offset / self.scale), 1e-3 * state.gross_value, 1e-3)

    def _error(self) -> float:
        state = self.state
        return max(state.complementarity / self._magnitude(), state.infeasibility, state.dual_infeasibility)

    def solution(self) -> tuple[Floats, Floats]:
        best = joined_point(self.form, self.state.blocks, self.best or self.state.points)
        return self.reduction.postsolve(self.form, best)
