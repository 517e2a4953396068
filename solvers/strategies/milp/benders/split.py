"""A linear program seen as a few design columns, the sizes, over a dispatch that they only set limits for."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix

_STEPS_PER_BLOCK = 168
_MOST_BLOCKS = 64


class UnsuitedError(Exception):
    """Cutting planes can't finish this program. The text says why."""


@dataclass(frozen=True)
class Staged:
    """A program with its columns sorted into design and dispatch. All others are constants within their bounds."""

    lp: LinearProgram
    objective: Linear
    design: Indices
    dispatch: Indices
    column_steps: Indices
    row_steps: Indices
    balances: Flags
    """The rows that may fall short, at a price, so that too small a design can still be evaluated."""

    @property
    def steps(self) -> int:
        return int(self.column_steps.max(initial=0)) + 1

    @property
    def block_count(self) -> int:
        return int(np.clip(self.steps // _STEPS_PER_BLOCK, 1, _MOST_BLOCKS))

    def blocks_of(self, steps: Indices) -> Indices:
        """The stretch of time that each step lies in. What has no step counts to the first."""
        return np.asarray(np.maximum(steps, 0) * self.block_count // self.steps)


@dataclass(frozen=True)
class Limits:
    """Rows with one dispatch column, as bounds on that column: `constant + slopes · design`."""

    rows: Indices
    columns: Indices
    coefficients: Floats
    constant: Floats
    slopes: Matrix
    is_upper: bool

    def at(self, design: Floats, own_bounds: Floats) -> tuple[Floats, Indices]:
        """Each column's tightest bound, and the limit that sets it, or −1 where the column's own bound does."""
        values, bounds = self.constant + self.slopes @ design, own_bounds.copy()
        (np.minimum if self.is_upper else np.maximum).at(bounds, self.columns, values)
        setting, active = np.full(len(bounds), -1), np.flatnonzero(values == bounds[self.columns])
        setting[self.columns[active]] = active
        return bounds, setting


class Split:
    """The rows of a staged program, sorted by how many dispatch columns they hold: none, one, or several."""

    def __init__(self, staged: Staged) -> None:
        self.staged, lp = staged, staged.lp
        self.row_lower, self.row_upper, self.offset = _without_constants(staged)
        of_dispatch, self.of_design = lp.matrix[:, staged.dispatch], lp.matrix[:, staged.design]
        counts = np.diff(of_dispatch.indptr)
        balances = np.pad(staged.balances, (0, lp.height - len(staged.balances)))
        limiting = np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        has_design = np.diff(self.of_design.indptr) > 0

        self.coupled = np.flatnonzero((counts > 1) | (balances & (counts > 0)))
        self.design_rows = np.flatnonzero((counts == 0) & has_design & limiting)
        empty = (counts == 0) & ~has_design
        self.contradictory = bool(np.any(self.row_lower[empty] > 1e-7) or np.any(self.row_upper[empty] < -1e-7))
        single = np.flatnonzero((counts == 1) & ~balances)
        self.lower_limits, self.upper_limits = (self._limits(of_dispatch, single, upper) for upper in (False, True))
        self.matrix, self.shifts = of_dispatch[self.coupled], self.of_design[self.coupled]
        self.lower, self.upper = lp.lower[staged.dispatch], lp.upper[staged.dispatch]

    def _limits(self, of_dispatch: Matrix, rows: Indices, is_upper: bool) -> Limits:
        first = of_dispatch.indptr[rows]
        coefficients = of_dispatch.data[first]
        constant = np.where((coefficients > 0) == is_upper, self.row_upper[rows], self.row_lower[rows]) / coefficients
        kept = np.isfinite(constant)
        rows, coefficients = rows[kept], coefficients[kept]
        slopes = sparse.csr_array(sparse.diags_array(-1 / coefficients) @ self.of_design[rows])
        columns = of_dispatch.indices[first[kept]].astype(np.intp)
        return Limits(rows, columns, coefficients, constant[kept], slopes, is_upper)


def _without_constants(staged: Staged) -> tuple[Floats, Floats, float]:
    """The row bounds and the objective's constant, with the other columns wherever in their range suits best."""
    lp, is_constant = staged.lp, np.ones(staged.lp.width, dtype=bool)
    is_constant[staged.design] = is_constant[staged.dispatch] = False
    terms = lp.matrix[:, is_constant].tocoo()
    lower, upper = lp.lower[is_constant], lp.upper[is_constant]
    ends = terms.data * lower[terms.col], terms.data * upper[terms.col]
    least, most = (np.bincount(terms.row, pick(*ends), lp.height) for pick in (np.minimum, np.maximum))
    weights = staged.objective.padded(lp.width)[is_constant]
    priced = weights != 0
    offset = staged.objective.constant + np.sum(weights[priced] * np.where(weights > 0, lower, upper)[priced])
    with np.errstate(invalid="ignore"):
        row_lower = np.nan_to_num(lp.row_lower - most, nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        row_upper = np.nan_to_num(lp.row_upper - least, nan=np.inf, posinf=np.inf, neginf=-np.inf)
    return row_lower, row_upper, float(offset)
