"""Mehrotra's predictor and corrector with Gondzio's centrality corrections, on a regularised Newton system."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.solvers.backends.interior_point.form import Point, StandardForm
from hyhub.solvers.backends.interior_point.newton import NewtonSystem

_REGULARISATION = 1e-9
"""It only damps each step, as a proximal term does, and so leaves the optimum where it is."""
_LEAST_REGULARISATION, _MOST_REGULARISATION = 1e-10, 1e-5
_LEAST_DELTA = 1e-13
_CORRECTIONS = 2
_FIRST_SLACK, _FIRST_PRODUCT = 20.0, 10.0
_HIGH_COST_PER_ROW = 10.0
_ORDINARY = 1e2
"""Values up to this many typical ones share one regularisation."""


def cold_start(form: StandardForm, dual_scale: float = 1.0) -> Point:
    """A column with a high cost and few rows, such as a penalty, starts close to its bound with that cost on it.

    Its rows' small multipliers would leave a residual that throws the first steps far off.
    """
    slacks = np.maximum(form.limits[: form.inequalities], _FIRST_SLACK)
    multipliers = np.pad(dual_scale * _FIRST_PRODUCT / slacks, (0, len(form.limits) - len(slacks)))
    is_costly = abs(form.costs) > _HIGH_COST_PER_ROW * np.diff(form.transposed.indptr)
    borne = -np.asarray(form.rows @ (form.costs * is_costly))[: len(slacks)] * form.is_bound[: len(slacks)]
    own = multipliers[: len(slacks)]
    np.maximum(own, borne, out=own)
    return Point(np.zeros(len(form.costs)), np.minimum(slacks, dual_scale * _FIRST_PRODUCT / own), multipliers)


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
        self._delta = _REGULARISATION
        self._entries = np.maximum(np.diff(form.transposed.indptr), 1)
        self.system = NewtonSystem(form.rows[: form.eliminated], form.rows[form.eliminated :], form.linking)

    def move_to(self, point: Point) -> None:
        form, self.point = self.form, point
        self._activity = np.asarray(form.rows @ point.x)
        self._primal_residual = self._activity - form.limits
        self._primal_residual[: form.inequalities] += point.slacks
        self._dual_residual = form.costs + form.transposed @ point.multipliers
        self._own = point.multipliers[: form.inequalities]
        self.value, self.complementarity = float(form.costs @ point.x), float(point.slacks @ self._own)
        # Each residual is judged against its own terms, so that a vast price or size elsewhere hides nothing.
        self._row_terms = np.asarray(form.magnitudes @ abs(point.x))
        self._column_terms = np.asarray(form.magnitudes.T @ abs(point.multipliers * ~form.is_bound))
        relative = abs(self._primal_residual) / (1 + abs(form.limits) + self._row_terms / 1e3)
        self.infeasibility = float(relative.max(initial=0))
        self._worst_row = int(relative.argmax()) if len(relative) else 0
        relative = abs(self._dual_residual) / (1 + abs(form.costs) + self._column_terms)
        self.dual_infeasibility = float(relative.max(initial=0))

    def seems_infeasible(self) -> bool:
        """The multipliers have run so far that the costs no longer count beside them, and still gain."""
        form = self.form
        multipliers = self.point.multipliers * ~form.is_bound
        largest = float(abs(multipliers).max(initial=0))
        if largest < 1e6:
            return False
        reduced = np.asarray(form.transposed @ multipliers)
        ends = np.where(reduced > 0, form.lower, form.upper)
        endless = np.isinf(ends)
        gain = float(reduced[~endless] @ ends[~endless] - form.limits @ multipliers)
        return gain > 1e-7 * largest and float(abs(reduced[endless]).sum()) < 1e-9 * gain

    def seems_unbounded(self) -> bool:
        """x has run so far that it is a direction in itself: the limits no longer count beside it."""
        excess, count = self._activity, self.form.inequalities
        missed = max(excess[:count].max(initial=0), abs(excess[count:]).max(initial=0))
        largest = abs(self.point.x).max(initial=0)
        return bool(self.value < 0 and largest > 1e9 and missed < 1e-8 * largest and self.infeasibility < 1e-3)

    def step(self) -> bool:
        """Says whether it could. After a zero pivot it tries again with more regularisation."""
        for more in (1.0, 1e2, 1e4):
            with suppress(ZeroDivisionError):
                self._step(more)
                return True
        return False

    def _step(self, more: float) -> None:
        point, own, count = self.point, self._own, self.form.inequalities
        # A large value must be able to take large steps, so each is damped in proportion to its own scale.
        damping = more * self._delta * _scale(self._row_terms) / _scale(point.multipliers)
        diagonal = damping.copy()
        diagonal[:count] += point.slacks / own
        rho = more * self._rho * _scale(self._column_terms / self._entries) / _scale(point.x)
        self.system.factorise(rho, diagonal)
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
        expected_dual = (1 - dual) * self.dual_infeasibility
        self.move_to(
            Point(
                point.x + primal * direction.x,
                point.slacks + primal * direction.slacks,
                point.multipliers + dual * direction.multipliers,
            )
        )
        if self.infeasibility > max(3 * expected, 1e-9, self.dual_infeasibility):
            worst = self._worst_row
            if abs(primal * damping[worst] * direction.multipliers[worst]) > abs(self._primal_residual[worst]) / 3:
                # The damping itself is what is left of the primal residual.
                self._delta = max(self._delta / 10, _LEAST_DELTA)
            else:
                # Rounding in the eliminated columns, whose weights go up to 1/ρ, kept the rows from following the step.
                self._rho = min(10 * self._rho, _MOST_REGULARISATION)
        elif self.dual_infeasibility > max(3 * expected_dual, 1e-10, 10 * self.infeasibility):
            # The damping itself is what is left of the dual residual.
            self._rho = max(self._rho / 10, _LEAST_REGULARISATION)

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


def _scale(values: Floats) -> Floats:
    return np.maximum(abs(values) / _ORDINARY, 1.0)
