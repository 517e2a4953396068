"""Mehrotra's predictor and corrector with Gondzio's centrality corrections, on a regularised Newton system."""

from dataclasses import dataclass

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.solvers.backends.interior_point.form import Point, StandardForm
from hyhub.solvers.backends.interior_point.newton import NewtonSystem

_REGULARISATION = 1e-9
"""It only damps each step, as a proximal term does, and so leaves the optimum where it is."""
_MOST_REGULARISATION = 1e-5
_CORRECTIONS = 2
_FIRST_SLACK, _FIRST_PRODUCT = 20.0, 10.0
_HIGH_COST_PER_ROW = 10.0
_DUAL_TOLERANCE = 1e-7
"""As a share of a typical price. A simplex solver calls its duals feasible at the same figure."""
_REACH = 100.0


def cold_start(form: StandardForm, boldness: float = 1.0) -> Point:
    """A column with a high cost and few rows, such as a year's wear, starts with that cost on its bound.

    Its rows' small multipliers would leave a residual that sends the first steps far astray.
    """
    slacks = np.maximum(form.limits[: form.inequalities], _FIRST_SLACK)
    multipliers = np.pad(boldness * _FIRST_PRODUCT / slacks, (0, len(form.limits) - len(slacks)))
    is_costly = abs(form.costs) > _HIGH_COST_PER_ROW * np.diff(form.transposed.indptr)
    borne = -np.asarray(form.rows @ (form.costs * is_costly))[: len(slacks)] * form.is_bound[: len(slacks)]
    multipliers[: len(slacks)] = np.maximum(multipliers[: len(slacks)], borne)
    return Point(np.zeros(len(form.costs)), slacks, multipliers)


def recentred(point: Point, level: float) -> Point:
    """The optimum of a similar program, moved off the boundary until each slack × multiplier is at least `level`."""
    slacks, multipliers = point.slacks, point.multipliers.copy()
    own = multipliers[: len(slacks)]
    larger = np.maximum(np.maximum(slacks, own), np.sqrt(level))
    smaller, is_active = np.clip(np.minimum(slacks, own), level / larger, 10 * level / larger), own > slacks
    own[:] = np.where(is_active, larger, smaller)
    return Point(point.x, np.where(is_active, smaller, larger), multipliers)


@dataclass(frozen=True)
class _Direction:
    x: Floats
    slacks: Floats
    multipliers: Floats
    primal_length: float
    dual_length: float


class Iterations:
    """`step` moves `point`. All figures are in the form's own scale."""

    def __init__(self, form: StandardForm) -> None:
        self.form, self.count, self._rho = form, 0, _REGULARISATION
        self.system = NewtonSystem(form.rows[: form.eliminated], form.rows[form.eliminated :], form.linking)

    def move_to(self, point: Point) -> None:
        form, self.point = self.form, point
        self._activity = np.asarray(form.rows @ point.x)
        self._primal_residual = self._activity - form.limits
        self._primal_residual[: form.inequalities] += point.slacks
        self._dual_residual = form.costs + form.transposed @ point.multipliers
        self._own = point.multipliers[: form.inequalities]
        self.value, self.complementarity = float(form.costs @ point.x), float(point.slacks @ self._own)
        relative = abs(self._primal_residual) / (1 + abs(form.limits))
        self.infeasibility = float(relative.max(initial=0))
        self.dual_infeasibility = float(np.max(abs(self._dual_residual) / (1 + abs(form.costs)), initial=0))

    def bound(self) -> float:
        """Weak duality, with each reduced cost charged at whichever end of its column's range makes it least."""
        return self._lagrangian(self.form.costs, _DUAL_TOLERANCE)

    def proves_infeasible(self) -> bool:
        """Farkas: with no costs at all, the multipliers still prove a bound above 0."""
        largest = float(abs(self.point.multipliers).max(initial=0))
        return largest > 1e6 and self._lagrangian(np.zeros(1), 1e-9 * largest, reach=1e4) > 1e-7 * largest

    def seems_unbounded(self) -> bool:
        """x has run so far that it is a direction in itself: the limits no longer count beside it."""
        excess, count = self._activity, self.form.inequalities
        missed = max(excess[:count].max(initial=0), abs(excess[count:]).max(initial=0))
        return bool(self.value < 0 and abs(self.point.x).max() > 1e7 and missed < 1e-6 * abs(self.point.x).max())

    def _lagrangian(self, costs: Floats, tolerance: float, reach: float = _REACH) -> float:
        form, x = self.form, self.point.x
        multipliers = np.where(form.is_bound, 0.0, self.point.multipliers)
        reduced = costs + form.transposed @ multipliers
        ends = np.where(reduced > 0, form.lower, form.upper)
        endless = np.flatnonzero(np.isinf(ends))
        if np.any(abs(reduced[endless]) > tolerance * (1 + abs(form.costs[endless]))):
            return -np.inf
        # What is left is rounding. It is charged far beyond the present value, where a simplex solver would drop it.
        ends[endless] = np.sign(ends[endless]) * reach * (1 + abs(x[endless]))
        return float(reduced @ ends - form.limits @ multipliers)

    def step(self) -> None:
        point, own, count = self.point, self._own, self.form.inequalities
        diagonal = np.full(len(point.multipliers), _REGULARISATION)
        diagonal[:count] += point.slacks / own
        self.system.factorise(self._rho, diagonal)
        self._inverse_own, self._inverse_slacks = 1 / own, 1 / point.slacks

        products = point.slacks * own
        predicted = self._direction(products)
        progress = float(self._products_after(predicted, 1.0, 0.0).sum()) / max(self.complementarity, 1e-300)
        target = min(progress, 1.0) ** 3 * self.complementarity / max(count, 1)
        excess = products + predicted.slacks * predicted.multipliers[:count] - target
        direction = self._centred(self._direction(excess), excess, target)

        caution = 0.99 if progress > 0.01 else 0.9999
        primal, dual = caution * direction.primal_length, caution * direction.dual_length
        self.count, expected = self.count + 1, (1 - primal) * self.infeasibility
        self.move_to(
            Point(
                point.x + primal * direction.x,
                point.slacks + primal * direction.slacks,
                point.multipliers + dual * direction.multipliers,
            )
        )
        if self.infeasibility > max(3 * expected, 1e-9, self.dual_infeasibility):
            # Rounding in the eliminated columns, whose weights go up to 1/ρ, kept the rows from following the step.
            self._rho = min(10 * self._rho, _MOST_REGULARISATION)

    def _centred(self, direction: _Direction, excess: Floats, target: float) -> _Direction:
        """Aim further, and correct the products that would then stray from the target."""
        for _ in range(_CORRECTIONS):
            if min(direction.primal_length, direction.dual_length) > 0.9:
                break
            products = self._products_after(direction, 1.5, 0.1)
            excess = excess - np.maximum(np.clip(products, 0.1 * target, 10 * target) - products, -10 * target)
            trial = self._direction(excess)
            if trial.primal_length + trial.dual_length < 1.01 * (direction.primal_length + direction.dual_length):
                break
            direction = trial
        return direction

    def _products_after(self, direction: _Direction, factor: float, more: float) -> Floats:
        primal, dual = (min(1.0, factor * length + more) for length in (direction.primal_length, direction.dual_length))
        own = self._own + dual * direction.multipliers[: len(self._own)]
        return (self.point.slacks + primal * direction.slacks) * own

    def _direction(self, excess: Floats) -> _Direction:
        """The Newton step that removes both residuals, and `excess` from each slack × multiplier."""
        count, for_rows = len(excess), -self._primal_residual
        for_rows[:count] += excess * self._inverse_own
        x, multipliers = self.system.solve(-self._dual_residual, for_rows)
        own = multipliers[:count]
        slacks = (excess + self.point.slacks * own) * self._inverse_own
        np.negative(slacks, out=slacks)
        lengths = (
            -1 / float(np.min(shares, initial=-1.0))
            for shares in (slacks * self._inverse_slacks, own * self._inverse_own)
        )
        return _Direction(x, slacks, multipliers, *lengths)
