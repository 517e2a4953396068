"""Split an LP into blocks that share only a few columns, as scenarios share only the sizes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Matrix
from hyhub.solvers.backends.interior_point.form import Point, StandardForm, compact

_LEAST_ROWS = 100_000
"""A smaller block is not worth a thread."""
_MOST_SHARED = 40
"""Each shared column costs one more solve in each iteration."""


@dataclass(frozen=True)
class Block:
    """Some rows of a standard form, in its order. The columns that blocks share come first, then other linking ones."""

    row_places: Indices
    column_places: Indices
    rows: Matrix
    limits: Floats
    costs: Floats
    """The costs of the shared columns are all in the first block."""
    shared: int
    linking: int
    eliminated: int
    inequalities: int

    def part_of(self, point: Point) -> Point:
        slacks = point.slacks[self.row_places[: self.inequalities]]
        return Point(point.x[self.column_places], slacks, point.multipliers[self.row_places])


def blocks_of(form: StandardForm) -> list[Block]:
    """The split depends on the LP alone, so that the result is the same for any number of threads."""
    height, width = form.rows.shape
    if height >= 2 * _LEAST_ROWS:
        of_row, of_column = _block_numbers(form)
        terms = form.rows[:, : form.linking].tocoo()
        is_in = np.zeros((form.linking, of_row.max() + 1), dtype=bool)
        is_in[terms.col, of_row[terms.row]] = True
        shared = np.flatnonzero(is_in.sum(axis=1) != 1)
        of_column[: form.linking] = np.where(is_in.sum(axis=1) == 1, is_in.argmax(axis=1), -1)
        if of_row.max() > 0 and len(shared) <= _MOST_SHARED:
            each = ((of_row == number, of_column == number) for number in range(of_row.max() + 1))
            return [
                _block(form, np.flatnonzero(rows), np.append(shared, np.flatnonzero(own)), len(shared), number == 0)
                for number, (rows, own) in enumerate(each)
            ]
    counts = 0, form.linking, form.eliminated, form.inequalities
    return [Block(np.arange(height), np.arange(width), form.rows, form.limits, form.costs, *counts)]


def joined_point(form: StandardForm, blocks: list[Block], parts: list[Point]) -> Point:
    whole = Point(np.empty(len(form.costs)), np.empty(form.inequalities), np.empty(len(form.limits)))
    for block, part in zip(blocks, parts, strict=True):
        whole.x[block.column_places], whole.multipliers[block.row_places] = part.x, part.multipliers
        whole.slacks[block.row_places[: block.inequalities]] = part.slacks
    return whole


def _block_numbers(form: StandardForm) -> tuple[Indices, Indices]:
    """The block of each row and column. Each connected component, linking columns apart, stays in one block."""
    local, height = form.rows[:, form.linking :], form.rows.shape[0]
    nodes = height + local.shape[1]
    starts = np.pad(local.indptr, (0, local.shape[1]), mode="edge")
    graph = sparse.csr_array((local.data, local.indices + height, starts), shape=(nodes, nodes))
    count, part = connected_components(graph, directed=False)
    sizes = np.bincount(part[:height], minlength=count)
    # Large parts get a block each, and the small ones are spread over those, or over blocks of their own.
    is_large = sizes >= _LEAST_ROWS
    small = np.cumsum(sizes * ~is_large)
    blocks = max(int(is_large.sum()), int(small[-1]) // _LEAST_ROWS, 1)
    number = np.where(is_large, np.cumsum(is_large) - 1, small * blocks // (small[-1] + 1))
    return number[part[:height]], np.append(np.full(form.linking, -1), number[part[height:]])


def _block(form: StandardForm, rows: Indices, columns: Indices, shared: int, is_first: bool) -> Block:
    costs = form.costs[columns]
    costs[:shared] *= is_first
    linking, eliminated, inequalities = (
        int(np.sum(places < end))
        for places, end in ((columns, form.linking), (rows, form.eliminated), (rows, form.inequalities))
    )
    matrix = compact(form.rows[rows][:, columns])
    return Block(rows, columns, matrix, form.limits[rows], costs, shared, linking, eliminated, inequalities)
