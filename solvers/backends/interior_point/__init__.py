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
_STALL_ITERATIONS = 40
"""The method has stalled if no residual halves within this many iterations."""
_TOLERANCE = 1e-9
_FINISHING_ITERATIONS = 6
_WARM_LEVELS = (0.1, 2.0)
"""How far a warm start is moved off the boundary. One that is too near can stall."""
_WARM_STALL_ITERATIONS = 6
_SECOND_DUAL_SCALE = 100.0
"""Larger initial multipliers take more iterations, but fail less often."""


@dataclass(frozen=True)
class WarmStart:
    """An optimum of a program that has the same columns, and begins with the same rows."""

    x: Floats
    duals: Floats


class InteriorPoint(Backend):
    """The solution lies exactly on each active bound. If there are several optima, it is a convex combination.

    It reports no objective bound: the checker computes one from the duals.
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
            return _solve_with_restarts(request, reduction, each)


def _solve_with_restarts(request: Request, reduction: Reduction, each: Mapper) -> Outcome:
    """Try a warm start, then a cold start, then a cold start scaled for a plan that pays penalties."""
    run = _Run(request, reduction, each)
    ending: TerminationStatus = "failed"
    for level in _WARM_LEVELS if request.warm_start is not None else ():
        if ending == "failed":
            ending = run.optimise(run.warm_point(level), _WARM_STALL_ITERATIONS)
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

    def optimise(self, start: Point, first_stall_limit: int = _STALL_ITERATIONS) -> TerminationStatus:
        state = self.state
        state.move_to(start)
        least_error, finishing = np.inf, 0
        for _ in self._iterations(first_stall_limit):
            error = self._error()
            if error < max(least_error, _TOLERANCE):
                least_error, self.best = min(error, least_error), state.points
            finishing += least_error <= _TOLERANCE
            if finishing > _FINISHING_ITERATIONS or (error <= _TOLERANCE and state.has_clear_active_set()):
                break
            if self.request.watch.expired and not finishing:
                return "stopped"
            if state.seems_infeasible():
                return "infeasible"
            if state.seems_unbounded():
                return "infeasible or unbounded"
        return "optimal" if least_error <= 30 * _TOLERANCE else "failed"

    def _iterations(self, first_stall_limit: int) -> Iterator[int]:
        """Step for as long as some residual keeps halving."""
        state, request = self.state, self.request
        smallest, last_progress = np.full(3, np.inf), 0
        for count in range(_MOST_ITERATIONS):
            residuals = np.array([state.infeasibility, state.dual_infeasibility, state.complementarity])
            is_stalled = count - last_progress > (_STALL_ITERATIONS if last_progress else first_stall_limit)
            if is_stalled or not np.isfinite(residuals).all():
                return
            if np.any(halved := (residuals < smallest / 2) & (smallest > 1e-10)):
                smallest[halved], last_progress = residuals[halved], count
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
        """The objective's magnitude. Where its terms cancel, a share of their absolute sum."""
        state = self.state
        return max(abs(state.value + self.offset / self.scale), 1e-3 * state.gross_value, 1e-3)

    def _error(self) -> float:
        state = self.state
        return max(state.complementarity / self._magnitude(), state.infeasibility, state.dual_infeasibility)

    def solution(self) -> tuple[Floats, Floats]:
        best = joined_point(self.form, self.state.blocks, self.best or self.state.points)
        return self.reduction.postsolve(self.form, best)
