"""One block's part of an iteration: all the arithmetic on long vectors."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Floats
from hyhub.solvers.backends.interior_point.blocks import Block
from hyhub.solvers.backends.interior_point.form import Point, compact
from hyhub.solvers.backends.interior_point.newton import NewtonSystem

_UNSCALED_UP_TO = 1e2
"""Values up to this multiple of the typical one get the same regularisation."""


@dataclass(frozen=True)
class Direction:
    excess: Floats
    """The complementarity residual: what the step removes from each slack × multiplier."""
    x: Floats
    slacks: Floats
    multipliers: Floats
    primal_length: float
    dual_length: float


class Iterate:
    """A block's point and its residuals. Each is relative to its own terms, so that a huge price masks no other."""

    def __init__(self, block: Block, is_bound: Flags) -> None:
        self.block, rows = block, block.rows
        self.system = NewtonSystem(rows[: block.eliminated], rows[block.eliminated :], block.linking, block.shared)
        self._transposed, self._is_row = compact(rows.T.tocsr()), (~is_bound[block.row_places]).astype(float)
        self._magnitudes = sparse.csr_array((abs(rows.data), rows.indices, rows.indptr), rows.shape)
        self._entries = np.maximum(np.diff(self._transposed.indptr), 1)

    def move_to(self, point: Point, *, rescale: bool = True) -> None:
        block, self.point, shared, size = self.block, point, self.block.shared, abs(point.x)
        self._primal_residual = np.asarray(block.rows @ point.x) - block.limits
        self._primal_residual[: block.inequalities] += point.slacks
        self._dual_residual = block.costs + self._transposed @ point.multipliers
        self._duals = point.multipliers[: block.inequalities]
        self.value, self.complementarity = float(block.costs @ point.x), float(point.slacks @ self._duals)
        self.gross_value, self.largest_x = float(abs(block.costs) @ size), float(size.max(initial=0))
        if rescale:
            self._measure_terms(size)
        relative = abs(self._primal_residual) / self._row_terms
        self._worst_row = int(relative.argmax()) if len(relative) else None
        self.infeasibility = 0.0 if self._worst_row is None else float(relative[self._worst_row])
        self.dual_infeasibility = float((abs(self._dual_residual) / self._column_terms)[shared:].max(initial=0))
        self.shared_residual, self.shared_terms = self._dual_residual[:shared], self._column_terms[:shared]

    def _measure_terms(self, size: Floats) -> None:
        row_terms, of_rows = np.asarray(self._magnitudes @ size), abs(self.point.multipliers)
        self._row_scale = _scale(row_terms) / _scale(of_rows)
        of_rows *= self._is_row
        column_terms, self.largest_multiplier = self._magnitudes.T @ of_rows, float(of_rows.max(initial=0))
        self._column_scale = _scale(column_terms / self._entries) / _scale(size)
        self._row_terms = 1 + abs(self.block.limits) + row_terms / 1e3
        self._column_terms = 1 + abs(self.block.costs) + column_terms

    def factorise(self, rho: float, delta: float) -> None:
        """Regularise each row and column by its own scale, so that large values can take large steps."""
        self._inverse_duals, self._inverse_slacks = 1 / self._duals, 1 / self.point.slacks
        self._delta = delta * self._row_scale
        diagonal = self._delta.copy()
        diagonal[: len(self._duals)] += self.point.slacks * self._inverse_duals
        self.system.factorise(rho * self._column_scale, diagonal)

    def begin_predictor(self) -> Floats:
        return self._begin(self.point.slacks * self._duals)

    def begin_corrector(self, predicted: Direction, target: float) -> Floats:
        return self._begin(predicted.excess + predicted.slacks * predicted.multipliers[: len(self._duals)] - target)

    def begin_centring(self, direction: Direction, lengths: tuple[float, float], target: float) -> Floats:
        """Gondzio's correction of the products slack × multiplier that would be far from the target after that step."""
        products = self.products_after(direction, lengths)
        correction = np.maximum(np.clip(products, 0.1 * target, 10 * target) - products, -10 * target)
        return self._begin(direction.excess - correction)

    def _begin(self, excess: Floats) -> Floats:
        """The Newton step that removes both residuals, and `excess` from each slack × multiplier."""
        self._excess, for_rows = excess, -self._primal_residual
        for_rows[: len(excess)] += excess * self._inverse_duals
        return self.system.begin_solve(-self._dual_residual, for_rows)

    def finish(self, of_shared: Floats) -> Direction:
        x, multipliers = self.system.finish_solve(of_shared)
        duals = multipliers[: len(self._duals)]
        slacks = (self._excess + self.point.slacks * duals) * self._inverse_duals
        np.negative(slacks, out=slacks)
        shares = slacks * self._inverse_slacks, duals * self._inverse_duals
        primal, dual = (-1 / float(np.min(one, initial=-1.0)) for one in shares)
        return Direction(self._excess, x, slacks, multipliers, primal, dual)

    def products_after(self, direction: Direction, lengths: tuple[float, float]) -> Floats:
        duals = self._duals + lengths[1] * direction.multipliers[: len(self._duals)]
        return (self.point.slacks + lengths[0] * direction.slacks) * duals

    def advance(self, direction: Direction, primal: float, dual: float, *, rescale: bool) -> None:
        point = self.point
        x, slacks = point.x + primal * direction.x, point.slacks + primal * direction.slacks
        self.move_to(Point(x, slacks, point.multipliers + dual * direction.multipliers), rescale=rescale)

    def is_limited_by_regularisation(self, direction: Direction, primal: float) -> bool:
        """Whether the dual regularisation causes much of the worst primal residual after that step."""
        if (row := self._worst_row) is None:
            return False
        return bool(abs(primal * self._delta[row] * direction.multipliers[row]) > abs(self._primal_residual[row]) / 3)

    def has_clear_active_set(self) -> bool:
        """Whether each inequality is clearly active or clearly inactive."""
        slacks = self.point.slacks
        return bool(np.all(slacks[slacks < self._duals * 1e6] < 1e-8))


def _scale(sizes: Floats) -> Floats:
    return np.maximum(sizes / _UNSCALED_UP_TO, 1.0)
