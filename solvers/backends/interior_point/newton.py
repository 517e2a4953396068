"""The Newton system of an interior point method, made small before it is factorised.

    [ ρ I    Rᵀ ] [dx]   [for_columns]
    [ R     −D  ] [dv] = [for_rows   ]

Most rows of a site's model limit one flow by a size, and most columns appear in two or three rows. Both are eliminated
here with array arithmetic. What is left for QDLDL, mainly the balances, stores and sizes, is a fifth of the whole.

Where the program has several blocks, each has such a system. The columns that they share are then left out of it, and
solved for together, from the sum of the blocks' Schur complements.
"""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram, Matrix

_LINKING_FROM_ENTRIES = 20
_LONGEST_LIMIT = 4
_PIVOT_FLOOR = 5e-16
_MAX_RELATIVE_RESIDUAL = 0.1


def linking_columns(lp: LinearProgram) -> Flags:
    """The dense columns, such as sizes, and the free ones if they are few, such as the threshold of a risk measure."""
    is_free = np.isinf(lp.lower) & np.isinf(lp.upper)
    is_dense = np.bincount(lp.matrix.indices, minlength=lp.width) >= _LINKING_FROM_ENTRIES
    return np.asarray(is_dense | (is_free & (is_free.sum() < _LINKING_FROM_ENTRIES)))


def is_limit(rows: Matrix, linking: Flags) -> Flags:
    """Whether each row is short, and holds at most one column that is not linking."""
    return np.asarray((abs(rows).sign() @ ~linking <= 1) & (np.diff(rows.indptr) <= _LONGEST_LIMIT))


class NewtonSystem:
    """R is `limits` over `others`, and each row of `limits` passes `is_limit`. The first columns are the linking ones.

    With the limits eliminated, the block of the columns is H = ρ I + limitsᵀ D⁻¹ limits, which is diagonal in the
    local columns. Eliminating those too leaves the linking columns and the other rows.
    """

    def __init__(self, limits: Matrix, others: Matrix, linking: int, shared: int = 0) -> None:
        self.limits, self.limits_transposed = limits, limits.T.tocsr()
        self.linking, self.shared = linking, shared
        self.size = size = self.linking + others.shape[0]
        of_local, of_linking = limits[:, linking:], limits[:, :linking]
        self._diagonal = sparse.csr_array(of_local.power(2).T)

        # `coupling` has a row for each local column: its entries of H, then those of `others`.
        row, left, right, products = _row_products(of_local, of_linking)
        plain = others[:, linking:].tocoo()
        keys = np.concatenate([left * size + right, plain.col.astype(np.intp) * size + self.linking + plain.row])
        self.coupling, place = _pattern(keys, (of_local.shape[1], size))
        self._fixed_coupling = np.bincount(place[len(row) :], plain.data, self.coupling.nnz)
        self._coupling_by_weight = _map(place[: len(row)], row, products, (self.coupling.nnz, limits.shape[0]))
        self._column_of_entry = np.repeat(np.arange(of_local.shape[1]), np.diff(self.coupling.indptr))

        # The lower triangle of what is left, by rows, which QDLDL reads as the upper one by columns.
        first, second = _entry_pairs(self.coupling, self.coupling)
        lower = self.coupling.indices[first] >= self.coupling.indices[second]
        first, second = first[lower], second[lower]
        row, left, right, products = _row_products(of_linking, of_linking)
        lower = left >= right
        row, left, right, products = row[lower], left[lower], right[lower], products[lower]
        border = others[:, :linking].tocoo()
        parts = [
            self.coupling.indices[first].astype(np.intp) * size + self.coupling.indices[second],
            left * size + right,
            (self.linking + border.row.astype(np.intp)) * size + border.col,
            np.arange(size) * (size + 1),
        ]
        self._reduced, place = _pattern(np.concatenate(parts), (size, size))
        of_pairs, of_weights, of_border, self._on_diagonal = np.split(place, np.cumsum([*map(len, parts[:-1])]))
        self._by_pairs = _map(of_pairs, first, second.astype(float) + 1, (self._reduced.nnz, self.coupling.nnz))
        self._second = self._by_pairs.data.astype(np.intp) - 1
        self._by_weight = _map(of_weights, row, products, (self._reduced.nnz, limits.shape[0]))
        self._fixed = np.bincount(of_border, border.data, self._reduced.nnz)
        self._is_own = self._reduced.indices >= shared
        self._own = self._reduced[shared:][:, shared:]
        rows = np.repeat(np.arange(size), np.diff(self._reduced.indptr))
        in_border, in_corner = ~self._is_own & (rows >= shared), rows < shared
        self._in_border, self._in_corner = np.flatnonzero(in_border), np.flatnonzero(in_corner)
        self._corner_places = self._reduced.indices[in_corner], rows[in_corner]
        # A stage's block holds only its own sizes, and needs no solve for the other shared columns.
        self._touched, of_entry = np.unique(self._reduced.indices[in_border], return_inverse=True)
        self._border_places = of_entry, rows[in_border] - shared
        self._border, self._response = (np.zeros((len(self._touched), size - shared)) for _ in range(2))
        """`_response` is how the solution changes with each shared column that the block touches."""
        self.complement = np.zeros((shared, shared))
        self._factors: qdldl.Solver | None = None
        self._unchecked: Any = None

    def factorise(self, rho: Floats, diagonal: Floats) -> None:
        """`diagonal` is D, the limits first. Raises `ZeroDivisionError` where that can't be done."""
        self._weights = weights = 1 / diagonal[: self.limits.shape[0]]
        self._inverse = 1 / (np.asarray(self._diagonal @ weights) + rho[self.linking :])
        self.coupling.data = entries = self._coupling_by_weight @ weights + self._fixed_coupling
        self._by_pairs.data = entries[self._second]
        kept = np.asarray(self._by_weight @ weights)
        eliminated = np.asarray(self._by_pairs @ (entries * self._inverse[self._column_of_entry]))
        data, places = kept + self._fixed - eliminated, self._on_diagonal
        # Without a floor above the rounding in its own terms, a pivot can come out with the wrong sign.
        floor = _PIVOT_FLOOR * (kept[places] + eliminated[places])
        data[places[: self.linking]] += rho[: self.linking] + floor[: self.linking]
        data[places[self.linking :]] -= diagonal[len(weights) :] + floor[self.linking :]
        corner = np.zeros((self.shared, self.shared))
        corner[self._corner_places], self._border[self._border_places] = data[self._in_corner], data[self._in_border]
        if self.size > self.shared:
            self._factorise_own(data[self._is_own] if self.shared else data)
            for response, column in zip(self._response, self._border, strict=True):
                response[:] = self._solve_own(column)
        self.complement = corner + np.triu(corner, 1).T
        self.complement[np.ix_(self._touched, self._touched)] -= self._border @ self._response.T

    def _factorise_own(self, data: Floats) -> None:
        upper = sparse.csc_matrix((data, self._own.indices, self._own.indptr), shape=self._own.shape)
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(upper, upper=True)
            else:
                self._factors.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise ZeroDivisionError(str(error)) from None
        # At a zero pivot, `update` fails silently and leaves wrong factors. The next solve checks for that.
        self._unchecked = upper

    def _solve_own(self, right_side: Floats) -> Floats:
        if self._factors is None:
            return right_side
        found = np.asarray(self._factors.solve(right_side))
        if self._unchecked is not None:
            _check_solution(self._unchecked, found, right_side)
            self._unchecked = None
        return found

    def begin_solve(self, for_columns: Floats, for_rows: Floats) -> Floats:
        """Returns this block's part of the right side for the shared columns."""
        count, linking, shared = len(self._weights), self.linking, self.shared
        condensed = for_columns + self.limits_transposed @ (self._weights * for_rows[:count])
        local = condensed[linking:] * self._inverse
        rest = np.concatenate([condensed[:linking], for_rows[count:]]) - self.coupling.T @ local
        self._begun = for_rows, local, self._solve_own(rest[shared:])
        rest[self._touched] -= self._response @ rest[shared:]
        return np.asarray(rest[:shared])

    def finish_solve(self, of_shared: Floats) -> tuple[Floats, Floats]:
        """The steps of the columns and of the multipliers, given that of the shared columns."""
        count, linking, (for_rows, local, rest) = len(self._weights), self.linking, self._begun
        if self.shared:
            rest = np.append(of_shared, rest - of_shared[self._touched] @ self._response)
        dx, dv = np.empty(linking + len(local)), np.empty(len(for_rows))
        dx[:linking], dv[count:] = rest[:linking], rest[linking:]
        np.subtract(local, self._inverse * (self.coupling @ rest), out=dx[linking:])
        np.multiply(self._weights, self.limits @ dx - for_rows[:count], out=dv[:count])
        return dx, dv


def _check_solution(upper: Any, found: Floats, right_side: Floats) -> None:
    residual = upper @ found + upper.T @ found - upper.data[upper.indptr[1:] - 1] * found - right_side
    if not abs(residual).max() <= _MAX_RELATIVE_RESIDUAL * abs(right_side).max():
        raise ZeroDivisionError("the factors don't solve the system")


def _entry_pairs(left: Matrix, right: Matrix) -> tuple[Indices, Indices]:
    """Every pair of an entry of `left` and one of `right` in the same row, as places in their data."""
    row = np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))
    partners = np.diff(right.indptr)[row]
    first = np.repeat(np.arange(left.nnz), partners)
    within_row = np.arange(len(first)) - np.repeat(np.cumsum(partners) - partners, partners)
    return first, right.indptr[row[first]] + within_row


def _row_products(left: Matrix, right: Matrix) -> tuple[Indices, Indices, Indices, Floats]:
    """The terms of leftᵀ W right: each one's row of W, its two columns and its factor."""
    first, second = _entry_pairs(left, right)
    row = np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))[first]
    columns = left.indices[first].astype(np.intp), right.indices[second].astype(np.intp)
    return row, *columns, left.data[first] * right.data[second]


def _pattern(keys: Indices, shape: tuple[int, int]) -> tuple[Matrix, Indices]:
    """A matrix with an entry for each key, which is row × width + column, and each key's place in its data."""
    unique, place = np.unique(keys, return_inverse=True)
    rows, columns = np.divmod(unique, max(shape[1], 1))
    starts = np.searchsorted(rows, np.arange(shape[0] + 1))
    return sparse.csr_array((np.ones(len(unique)), columns.astype(np.int32), starts.astype(np.int32)), shape), place


def _map(targets: Indices, sources: Indices, factors: Floats, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_array((factors, (targets.astype(np.int32), sources.astype(np.int32))), shape=shape)
