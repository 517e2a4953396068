"""Linear programs as arrays: the form in which strategies transform a model and backends receive it."""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from hyhub.horizon import Flags, Floats, Indices

Matrix: TypeAlias = "sparse.csr_array[np.float64]"


@dataclass(frozen=True)
class Linear:
    """weights · x + constant. Columns past the end of `weights` have a weight of 0."""

    weights: Floats
    constant: float = 0.0

    def __call__(self, x: Floats) -> float:
        return float(np.sum(self.weights * x[: len(self.weights)])) + self.constant

    def __add__(self, other: "Linear") -> "Linear":
        width = max(len(self.weights), len(other.weights))
        return Linear(self.padded(width) + other.padded(width), self.constant + other.constant)

    def __mul__(self, factor: float) -> "Linear":
        return Linear(self.weights * factor, self.constant * factor)

    def padded(self, width: int) -> Floats:
        return np.pad(self.weights, (0, width - len(self.weights)))

    @classmethod
    def of_columns(cls, columns: Indices | list[int], weight: Floats | float = 1.0) -> Self:
        weights = np.zeros(int(np.max(columns, initial=-1)) + 1)
        weights[columns] = weight
        return cls(weights)


@dataclass(frozen=True)
class LinearProgram:
    """row_lower ≤ matrix · x ≤ row_upper and lower ≤ x ≤ upper, with some columns integer.

    Every transformation keeps the existing rows and columns in their places.
    """

    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    def relaxed(self) -> Self:
        return replace(self, integer=np.zeros(self.width, dtype=bool))

    def bounded(
        self, columns: Indices | Flags, lower: Floats | float | None = None, upper: Floats | float | None = None
    ) -> Self:
        """The same program with other bounds on some columns."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        if lower is not None:
            new_lower[columns] = lower
        if upper is not None:
            new_upper[columns] = upper
        return replace(self, lower=new_lower, upper=new_upper)

    def held(self, columns: Indices | Flags, values: Floats | float) -> Self:
        return self.bounded(columns, values, values)

    def with_columns(self, count: int, upper: Floats | float = np.inf, *, integer: bool = False) -> Self:
        """Append columns with a lower bound of 0 and no entries."""
        return replace(
            self,
            matrix=widened(self.matrix, self.width + count),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.broadcast_to(upper, count)),
            integer=np.append(self.integer, np.full(count, integer)),
        )

    def with_rows(self, rows: Matrix, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Self:
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, widened(rows, self.width)], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, rows.shape[0])),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, rows.shape[0])),
        )

    def without_rows(self, rows: Indices | Flags) -> Self:
        """The rows keep their places, but have no limits."""
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper)

    def admitting(self, activity: Floats, fixed: Flags) -> Self:
        """Each row's limits widened to admit its activity, despite rounding. The `fixed` rows must equal it."""
        lower = np.where(fixed, activity, np.minimum(self.row_lower, activity))
        upper = np.where(fixed, activity, np.maximum(self.row_upper, activity))
        return replace(self, row_lower=lower, row_upper=upper)

    def with_cap(self, measure: Linear, cap: float) -> Self:
        return self.with_rows(sparse.csr_array(measure.weights[None, :]), upper=cap - measure.constant)

    def with_slack(self, rows: Indices, sign: Floats | float) -> Self:
        """Append one column for each of the rows, which adds `sign` times its value to that row."""
        wider = self.with_columns(len(rows))
        slack = entries(wider.matrix.shape, (rows, self.width + np.arange(len(rows)), sign))
        return replace(wider, matrix=wider.matrix + slack)

    def in_units(self, scale: Floats) -> Self:
        """The same program in other units: a column's new value times its `scale` is its old one."""
        parts = self.matrix.data * scale[self.matrix.indices], self.matrix.indices, self.matrix.indptr
        matrix = sparse.csr_array(parts, shape=self.matrix.shape)
        return replace(self, matrix=matrix, lower=self.lower / scale, upper=self.upper / scale)

    def only_loosens(self, direction: float = 1.0) -> Flags:
        """The columns that can rise (or fall, with a direction of −1) without tightening any row."""
        terms = self.matrix.tocoo()
        limits = np.where(direction * terms.data > 0, self.row_upper[terms.row], self.row_lower[terms.row])
        return np.asarray(np.bincount(terms.col, np.isfinite(limits), self.width) == 0)

    def row_excess(self, x: Floats) -> Floats:
        """Each row's violation, relative to the size of its terms where they exceed 1."""
        activity = self.matrix @ x
        excess = np.maximum(np.maximum(self.row_lower - activity, activity - self.row_upper), 0)
        return np.asarray(excess / np.maximum(1, np.asarray(abs(self.matrix) @ abs(x))))


def widened(matrix: Matrix, width: int) -> Matrix:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def entries(shape: tuple[int, int], *terms: tuple[Indices | int, Indices | int, Floats | float]) -> Matrix:
    """A sparse matrix from (rows, columns, values) triples that broadcast. Repeated places add up."""
    if not terms:
        return sparse.csr_array(shape)
    parts = [np.broadcast_arrays(*term) for term in terms]
    rows, columns, values = (np.concatenate([part[axis].ravel() for part in parts]) for axis in range(3))
    matrix = sparse.csr_array((values.astype(float), (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix
