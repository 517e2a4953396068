"""Mehrotra's predictor and corrector with Gondzio's centrality corrections, on a regularised Newton system."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from hyhub.horizon import Floats
from hyhub.solvers.backends.interior_point.blocks import Block, joined_point
from hyhub.solvers.backends.interior_point.form import Point, StandardForm
from hyhub.solvers.backends.interior_point.iterate import Direction, Iterate

_REGULARISATION = 1e-9
"""It only damps each step, as a proximal term does, and so leaves the optimum where it is."""
_LEAST_RHO, _MOST_RHO = 1e-10, 1e-5
_LEAST_DELTA = 1e-13
_CORRECTIONS = 2
_FIRST_SLACK, _FIRST_PRODUCT = 20.0, 10.0
_HIGH_COST_PER_ROW = 10.0

Mapper = Callable[..., list[Any]]


def cold_start(form: StandardForm, dual_scale: float = 1.0) -> Point:
    """A costly column with few rows, such as a penalty, starts near its bound, whose multiplier equals that cost.

    Otherwise its large dual residual would spoil the first steps.
    """
    slacks = np.maximum(form.limits[: form.inequalities], _FIRST_SLACK)
    multipliers = np.pad(dual_scale * _FIRST_PRODUCT / slacks, (0, len(form.limits) - len(slacks)))
    is_costly = abs(form.costs) > _HIGH_COST_PER_ROW * form.entries
    bound_costs = -np.asarray(form.rows @ (form.costs * is_costly))[: len(slacks)] * form.is_bound[: len(slacks)]
    own = multipliers[: len(slacks)]
    np.maximum(own, bound_costs, out=own)
    return Point(np.zeros(len(form.costs)), np.minimum(slacks, dual_scale * _FIRST_PRODUCT / own), multipliers)


def recentred(point: Point, level: float) -> Point:
    """The optimum of a similar program, moved off the boundary until each slack × multiplier is at least `level`."""
    slacks, multipliers = point.slacks, point.multipliers.copy()
    own = multipliers[: len(slacks)]
    larger = np.maximum(np.maximum(slacks, own), np.sqrt(level))
    smaller, is_active = np.clip(np.minimum(slacks, own), level / larger, 10 * level / larger), own > slacks
    own[:] = np.where(is_active, larger, smaller)
    return Point(point.x, np.where(is_active, smaller, larger), multipliers)


class Iterations:
    """`step` moves the point. All figures are in the form's own scale. `each` maps a function over the blocks."""

    def __init__(self, form: StandardForm, blocks: list[Block], each: Mapper) -> None:
        self.form, self.blocks, self._each = form, blocks, each
        self.count, self._rho, self._delta = 0, _REGULARISATION, _REGULARISATION
        self._parts = each(lambda block: Iterate(block, form.is_bound), blocks)

    @property
    def points(self) -> list[Point]:
        return [part.point for part in self._parts]

    @property
    def point(self) -> Point:
        return joined_point(self.form, self.blocks, self.points)

    def move_to(self, point: Point) -> None:
        self._each(lambda part: part.move_to(part.block.part_of(point)), self._parts)
        self._add_up()

    def _add_up(self) -> None:
        parts = self._parts
        self.value, self.gross_value = sum(one.value for one in parts), sum(one.gross_value for one in parts)
        self.complementarity = sum(one.complementarity for one in parts)
        self.infeasibility = float(np.max([one.infeasibility for one in parts]))
        of_shared = abs(sum(one.shared_residual for one in parts)) / sum(one.shared_terms for one in parts)
        self.dual_infeasibility = float(np.append(of_shared, [one.dual_infeasibility for one in parts]).max())

    def has_clear_active_set(self) -> bool:
        return all(part.has_clear_active_set() for part in self._parts)

    def seems_infeasible(self) -> bool:
        """Whether the multipliers have diverged so far that they approximate a Farkas certificate."""
        form, largest = self.form, max(part.largest_multiplier for part in self._parts)
        if largest < 1e6:
            return False
        multipliers = self.point.multipliers * ~form.is_bound
        reduced = np.asarray(form.rows.T @ multipliers)
        bounds = np.where(reduced > 0, form.lower, form.upper)
        infinite = np.isinf(bounds)
        gain = float(reduced[~infinite] @ bounds[~infinite] - form.limits @ multipliers)
        return gain > 1e-7 * largest and float(abs(reduced[infinite]).sum()) < 1e-9 * gain

    def seems_unbounded(self) -> bool:
        """Whether x has diverged so far that it approximates an unbounded ray."""
        count, largest = self.form.inequalities, max(part.largest_x for part in self._parts)
        if not (self.value < 0 and largest > 1e9 and self.infeasibility < 1e-3):
            return False
        excess = np.asarray(self.form.rows @ self.point.x)
        return bool(max(excess[:count].max(initial=0), abs(excess[count:]).max(initial=0)) < 1e-8 * largest)

    def step(self) -> bool:
        """False if the step fails. After a zero pivot it tries again with more regularisation."""
        for boost in (1.0, 1e2, 1e4):
            with suppress(ZeroDivisionError, np.linalg.LinAlgError):
                self._step(boost)
                return True
        return False

    def _step(self, boost: float) -> None:
        parts, each = self._parts, self._each
        each(lambda part: part.factorise(boost * self._rho, boost * self._delta), parts)
        predicted = self._finish_solves(each(Iterate.begin_predictor, parts))
        lengths = _lengths(predicted)
        after = each(lambda part, own: float(part.products_after(own, lengths).sum()), parts, predicted)
        progress = sum(after) / max(self.complementarity, 1e-300)
        target = min(progress, 1.0) ** 3 * self.complementarity / max(self.form.inequalities, 1)
        corrected = self._finish_solves(each(lambda part, own: part.begin_corrector(own, target), parts, predicted))
        direction = self._centred(corrected, target)

        step_fraction = 0.99 if progress > 0.01 else 0.9999
        primal, dual = (step_fraction * length for length in _lengths(direction))
        expected, expected_dual = (1 - primal) * self.infeasibility, (1 - dual) * self.dual_infeasibility
        # Short steps change the scales little, and measuring them takes a tenth of an iteration.
        rescale = self.count % 3 == 0 or max(primal, dual) > 0.9
        each(lambda part, own: part.advance(own, primal, dual, rescale=rescale), parts, direction)
        self._add_up()
        self.count += 1
        if self.infeasibility > max(3 * expected, 1e-9, self.dual_infeasibility):
            worst = int(np.argmax([part.infeasibility for part in parts]))
            if parts[worst].is_limited_by_regularisation(direction[worst], primal):
                self._delta = max(self._delta / 10, _LEAST_DELTA)
            else:
                # Rounding errors in the eliminated columns, whose weights go up to 1/ρ, caused the primal residual.
                self._rho = min(10 * self._rho, _MOST_RHO)
        elif self.dual_infeasibility > max(3 * expected_dual, 1e-10, 10 * self.infeasibility):
            # The primal regularisation causes the remaining dual residual.
            self._rho = max(self._rho / 10, _LEAST_RHO)

    def _centred(self, direction: list[Direction], target: float) -> list[Direction]:
        """Gondzio's centrality corrections, for as long as they lengthen the step."""
        for _ in range(_CORRECTIONS):
            primal, dual = _lengths(direction)
            if min(primal, dual) > 0.9:
                break
            further = min(1.0, 1.5 * primal + 0.1), min(1.0, 1.5 * dual + 0.1)
            begin = partial(Iterate.begin_centring, lengths=further, target=target)
            trial = self._finish_solves(self._each(begin, self._parts, direction))
            if sum(_lengths(trial)) < 1.01 * (primal + dual):
                break
            direction = trial
        return direction

    def _finish_solves(self, for_shared: list[Floats]) -> list[Direction]:
        """Solve for the shared columns, and then for the rest of each block."""
        complement = np.sum([part.system.complement for part in self._parts], axis=0)
        of_shared = np.linalg.solve(complement, np.sum(for_shared, axis=0))
        return self._each(lambda part: part.finish(of_shared), self._parts)


def _lengths(direction: list[Direction]) -> tuple[float, float]:
    return min(one.primal_length for one in direction), min(one.dual_length for one in direction)
