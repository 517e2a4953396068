"""An interior point method for the LPs of long horizons. docs/algorithms.md derives it and its bound."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from hyhub.cases.horizon import Floats
from hyhub.models.matrix.linear import Linear as Linear
from hyhub.models.matrix.linear import LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.backends.interior_point.form import StandardForm, at_least_sufficient, without_free_limits
from hyhub.solvers.backends.interior_point.method import Iterations, cold_start, recentred
from hyhub.solvers.backends.presolve import Presolved, presolve

LONG_FROM_STEPS = 700
"""From this many steps, the method is quicker than a simplex solver."""
_MOST_ITERATIONS = 300
_PATIENCE = 40
"""Iterations in which some residual must halve."""
_EXACT = 1e-9
_FINISHING_ITERATIONS = 6
_WARM_LEVEL = 0.1
_ASTRAY = 0.1
"""A run that ends this far from feasible never got going."""
_BOLD_START = 100.0
"""Larger first multipliers take more iterations, but fail less often."""


@dataclass(frozen=True)
class WarmStart:
    """An optimum of a program that has the same columns, and begins with the same rows."""

    x: Floats
    duals: Floats


class InteriorPoint(Backend):
    """The point lies exactly on each bound that binds. Where optima tie, it is a mixture of them."""

    name = "interior"
    abilities = frozenset({"LP", "duals"})

    def version(self) -> str:
        return "built in"

    def solve(self, request: Request) -> Outcome:
        lp, weights = request.lp, request.objective.padded(request.lp.width)
        loosened, grown = without_free_limits(lp, weights)
        if (reduced := presolve(loosened, passes=8)) is None:
            return Outcome("infeasible")
        # BLAS threads spin between the short vector operations, and gain nothing.
        with threadpool_limits(1, "blas"), np.errstate(all="ignore"):
            run = _Run(request, reduced)
            ending = run.optimise(request.warm_start)
            if ending == "failed" and request.warm_start is not None:
                ending = run.optimise(None)
            if ending == "failed" and run.state.infeasibility > _ASTRAY:
                ending = run.optimise(None, _BOLD_START)
            if ending != "optimal":
                return Outcome(
                    ending, bound=run.bound if ending == "stopped" else None, message=f"{run.state.count} iterations"
                )
            x, duals = run.solution()
        x = at_least_sufficient(lp, x, grown)
        return Outcome(ending, x, run.bound, duals, WarmStart(x, duals), f"{run.state.count} iterations")


class _Run:
    def __init__(self, request: Request, reduced: Presolved) -> None:
        self.request, self.reduced = request, reduced
        self.weights = request.objective.padded(request.lp.width)
        self.form = form = StandardForm(reduced.core(), self.weights[reduced.free])
        self.offset, self.scale = request.objective(reduced.fixed_values), form.unit * form.price
        self._bound = -np.inf
        self.state = Iterations(form)
        self.best = cold_start(form)

    @property
    def bound(self) -> float | None:
        return self._bound * self.scale + self.offset if np.isfinite(self._bound) else None

    def optimise(self, warm: WarmStart | None, boldness: float = 1.0) -> TerminationStatus:
        state, reduced, height = self.state, self.reduced, self.request.lp.height
        if warm is None:
            start = cold_start(self.form, boldness)
        else:
            x, duals = warm.x, np.pad(warm.duals, (0, height))[:height]
            start = recentred(self.form.point_at(x[reduced.free], duals[reduced.rows]), _WARM_LEVEL)
        state.move_to(start)
        least_error, finishing = np.inf, 0
        for _ in self._iterations():
            error = self._error()
            if state.dual_infeasibility < 1e-3:
                self._bound = max(self._bound, state.bound())
            if error < max(least_error, _EXACT):
                least_error, self.best = min(error, least_error), state.point
            finishing += least_error <= _EXACT
            if finishing > _FINISHING_ITERATIONS or (error <= _EXACT and self._is_clean()):
                break
            if self.request.watch.expired and not finishing:
                return "stopped"
            if state.proves_infeasible():
                return "infeasible"
            if state.seems_unbounded():
                return "infeasible or unbounded"
        return "optimal" if least_error <= 30 * _EXACT else "failed"

    def _iterations(self) -> Iterator[int]:
        """Step for as long as some residual keeps halving."""
        state, request = self.state, self.request
        records, last_progress = np.full(3, np.inf), 0
        for count in range(_MOST_ITERATIONS):
            residuals = np.array([state.infeasibility, state.dual_infeasibility, state.complementarity])
            if count - last_progress > _PATIENCE or not np.isfinite(residuals).all():
                return
            if np.any(halved := (residuals < records / 2) & (records > 1e-10)):
                records[halved], last_progress = residuals[halved], count
            if request.on_bounds:
                request.on_bounds(np.inf, self._bound * self.scale + self.offset)
            if request.options.verbose:
                value = state.value * self.scale + self.offset
                print(
                    f"{state.count:4d}  value {value:<16.9g}",
                    "primal {:.1e}  dual {:.1e}  gap {:.1e}".format(*residuals),
                )
            yield count
            state.step()

    def _magnitude(self) -> float:
        """Of the objective. Where its terms cancel, it is a share of theirs."""
        state = self.state
        return max(
            abs(state.value + self.offset / self.scale), 1e-3 * float(abs(self.form.costs) @ abs(state.point.x)), 1e-3
        )

    def _error(self) -> float:
        state = self.state
        return max(state.complementarity / self._magnitude(), state.infeasibility, 1e-3 * state.dual_infeasibility)

    def _is_clean(self) -> bool:
        """Whether each inequality is plainly either binding or not."""
        point = self.state.point
        binding = point.slacks < point.multipliers[: len(point.slacks)] * 1e6
        return bool(np.all(point.slacks[binding] < 1e-8))

    def solution(self) -> tuple[Floats, Floats]:
        reduced, core = self.reduced, self.form.lp
        x = reduced.fixed_values
        x[reduced.free] = _snapped(core, np.clip(self.form.x_of(self.best), core.lower, core.upper), self.form.unit)
        return x, reduced.all_duals(self.form.duals_of(self.best), self.weights)


def _snapped(lp: LinearProgram, x: Floats, unit: float) -> Floats:
    """x with what is next to a bound put on it, unless a row would feel that."""
    snapped = x
    for bounds in (lp.upper, lp.lower):
        snapped = np.where(abs(x - bounds) < 1e-8 * unit, bounds, snapped)
    felt = np.asarray(abs(lp.matrix) @ abs(snapped - x)) > 2e-8 * np.maximum(unit, np.asarray(abs(lp.matrix) @ abs(x)))
    snapped[lp.matrix[np.flatnonzero(felt)].indices] = x[lp.matrix[np.flatnonzero(felt)].indices]
    return snapped
