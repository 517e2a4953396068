"""The small LP over all cuts, which proposes the next sizes and bounds the optimum.

One dispatch gives a cut for each block of time, not just one for the year: the duals are feasible for each block
alone, once its share of every row that crosses blocks is made a variable of the master. The peak week's steep cut
then no longer hides what the other weeks say, and a third as many rounds are needed.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries, widened
from hyhub.solvers.backends.base import TerminationStatus
from hyhub.solvers.backends.highs import open_highs, status_of
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.benders.split import Limits, Split
from hyhub.solvers.strategies.milp.benders.subproblem import Bounds, Dispatcher, Evaluation

_CONFLICTS_AT_ONCE = 10
_LARGEST_TERM = 1e6


@dataclass(frozen=True)
class Proposal:
    ending: TerminationStatus
    design: Floats
    value: float
    bound: float


class Master:
    """Its columns are the design, each block's cost, each block's share of each crossing row, and two moves a size."""

    def __init__(self, split: Split) -> None:
        staged, self.split = split.staged, split
        self.sizes, self.blocks = len(staged.design), staged.block_count
        self.column_blocks = staged.blocks_of(staged.column_steps[staged.dispatch])
        self.row_blocks = staged.blocks_of(staged.row_steps[split.coupled])
        self._find_shares(split)
        self.weights = staged.objective.padded(staged.lp.width)[staged.design]
        self.lower, self.upper = staged.lp.lower[staged.design], staged.lp.upper[staged.design]
        self.integer = staged.lp.integer[staged.design]
        self._open(split)
        self.cuts: list[tuple[int, Floats]] = []
        """Where each dispatch's cuts begin, with its duals, scaled as those cuts are."""
        self.conflicts: list[tuple[int, int, float]] = []
        """A master row, a row of the program that it stems from, and the factor between their duals."""

    def _find_shares(self, split: Split) -> None:
        terms = split.matrix.tocoo()
        abroad = self.column_blocks[terms.col] != self.row_blocks[terms.row]
        self.crosses = np.bincount(terms.row, abroad, len(split.coupled)) > 0
        chosen = abroad & self.crosses[terms.row]
        keys, share = np.unique(
            terms.row[chosen] * np.int64(self.blocks) + self.column_blocks[terms.col[chosen]], return_inverse=True
        )
        # A row stays in its own block. What other blocks put into it is a share, which they pay for at its dual.
        self.share_rows, self.share_blocks = keys // self.blocks, keys % self.blocks
        self.shares = entries((len(keys), len(self.column_blocks)), (share, terms.col[chosen], terms.data[chosen]))

    def _open(self, split: Split) -> None:
        sizes, free = self.sizes, self.blocks + len(self.share_rows)
        self.first_move = sizes + free
        self.width = self.first_move + 2 * sizes
        rows, place = split.design_rows, np.arange(sizes)
        lp = LinearProgram(
            widened(split.of_design[rows], self.width),
            split.row_lower[rows],
            split.row_upper[rows],
            np.concatenate([self.lower, np.full(free, -np.inf), np.zeros(2 * sizes)]),
            np.concatenate([self.upper, np.full(free + 2 * sizes, np.inf)]),
            np.pad(self.integer, (0, self.width - sizes)),
        )
        self.centre_rows = (lp.height + place).astype(np.int32)
        moves = (place, place, 1), (place, self.first_move + place, -1), (place, self.first_move + sizes + place, 1)
        lp = lp.with_rows(entries((sizes, self.width), *moves), 0, 0)
        self.highs = open_highs(lp, Linear(np.zeros(0)), Options(), presolve="off", mip_rel_gap=1e-7)

    def _add_rows(self, rows: Matrix, lower: Floats) -> int:
        first = int(self.highs.getNumRow())
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        self.highs.addRows(len(lower), lower, np.full(len(lower), np.inf), rows.nnz, starts, columns, rows.data)
        return first

    def add_cuts(self, dispatcher: Dispatcher, found: Evaluation) -> None:
        split, duals, blocks = dispatcher.split, found.duals, self.blocks
        reduced = dispatcher.reduced_costs(duals)
        slopes = -_by_block(split.shifts, duals, self.row_blocks, blocks)
        for limits, worth in _limit_duals(split, found.bounds, reduced):
            slopes += _by_block(limits.slopes, worth, self.column_blocks[limits.columns], blocks)
        column_blocks = np.append(self.column_blocks, self.row_blocks[dispatcher.slack_rows])
        cost = np.bincount(column_blocks, dispatcher.costs * found.x, blocks)

        price, share = duals[self.share_rows], np.arange(len(self.share_rows))
        by_share = entries(
            (blocks, len(share)), (self.share_blocks, share, price), (self.row_blocks[self.share_rows], share, -price)
        )
        rows = sparse.hstack([sparse.csr_array(-slopes), sparse.eye_array(blocks), -by_share], format="csr")
        constant = cost - slopes @ found.design - by_share @ (self.shares @ found.x[: len(reduced)])
        # A cut from a design that falls far short has terms too large for HiGHS's absolute tolerances.
        scale = 1 / np.maximum(1, (abs(constant) + abs(slopes) @ abs(found.design)) / _LARGEST_TERM)
        first = self._add_rows(sparse.csr_array(sparse.diags_array(scale) @ rows), scale * constant)
        self.cuts.append((first, duals * scale[self.row_blocks]))

    def forbid_conflicts(self, split: Split, bounds: Bounds) -> bool:
        """Rule out designs that put a column's lower bound above its upper one. Says whether this one did."""
        clash = bounds.lower - bounds.upper
        worst = np.flatnonzero(clash > 1e-7 * np.maximum(1, abs(bounds.lower)))
        for column in worst[np.argsort(-clash[worst])[:_CONFLICTS_AT_ONCE]]:
            slopes, room, row = np.zeros((1, self.sizes)), 0.0, self.highs.getNumRow()
            sides = (
                (1, split.upper_limits, bounds.upper_limit[column], split.upper[column]),
                (-1, split.lower_limits, bounds.lower_limit[column], split.lower[column]),
            )
            for sign, limits, limit, own_bound in sides:
                room += sign * (limits.constant[limit] if limit >= 0 else own_bound)
                if limit >= 0:
                    slopes += sign * limits.slopes[[limit]].toarray()
                    self.conflicts.append((row, limits.rows[limit], -sign / limits.coefficients[limit]))
            self._add_rows(sparse.csr_array(slopes), np.array([-room]))
        return bool(len(worst))

    def nearest(self, design: Floats, scale: Floats) -> Proposal:
        """The design next to the given one that keeps the rows on sizes alone."""
        return self._solve(0.0, design, 1 / scale, self.lower, self.upper)

    def propose(self, centre: Floats, reach: Floats, move_costs: Floats) -> Proposal:
        """The best design by the cuts within reach of the centre, each move from it being charged for."""
        lower, upper = np.maximum(self.lower, centre - reach), np.minimum(self.upper, centre + reach)
        return self._solve(1.0, centre, move_costs, lower, upper)

    def lowest(self) -> Proposal:
        """The best design by the cuts within the case's own bounds: its value is a true bound."""
        return self._solve(1.0, np.zeros(self.sizes), np.zeros(self.sizes), self.lower, self.upper)

    def _solve(self, weight: float, centre: Floats, move_costs: Floats, lower: Floats, upper: Floats) -> Proposal:
        highs, everything = self.highs, np.arange(self.width, dtype=np.int32)
        value = np.concatenate([self.weights, np.ones(self.blocks), np.zeros(self.width - self.sizes - self.blocks)])
        highs.changeColsCost(
            self.width, everything, weight * value + np.pad(np.tile(move_costs, 2), (self.first_move, 0))
        )
        highs.changeColsBounds(self.sizes, everything[: self.sizes], lower, upper)
        highs.changeRowsBounds(self.sizes, self.centre_rows, centre, centre)
        highs.run()
        for presolve in ("off", "on"):
            if status_of(highs) == "failed":
                highs.clearSolver()
                highs.setOptionValue("presolve", presolve)
                highs.run()
                highs.setOptionValue("presolve", "off")
        if (ending := status_of(highs)) != "optimal":
            return Proposal(ending, centre, -np.inf, -np.inf)
        x, info = np.array(highs.getSolution().col_value), highs.getInfo()
        design = np.clip(np.where(self.integer, np.round(x[: self.sizes]), x[: self.sizes]), lower, upper)
        bound = info.mip_dual_bound if self.integer.any() else info.objective_function_value
        return Proposal(ending, design, float(value @ x), bound)

    def duals(self, dispatcher: Dispatcher, best: Evaluation) -> Floats | None:
        """Duals of the whole program with its sizes free: each dispatch's, mixed as the master weighs their cuts."""
        whole = np.flatnonzero(self.integer).astype(np.int32)
        self.highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
        lower, upper = (np.where(self.integer, best.design, own) for own in (self.lower, self.upper))
        solved = self._solve(1.0, best.design, np.zeros(self.sizes), lower, upper).ending == "optimal"
        own_duals = np.array(self.highs.getSolution().row_dual)
        self.highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        if not solved:
            return None
        mixed = np.zeros(len(self.row_blocks))
        for first, duals in self.cuts:
            mixed += own_duals[first + self.row_blocks] * duals
        found = held_duals(dispatcher, replace(best, duals=mixed))
        found[self.split.design_rows] = own_duals[: len(self.split.design_rows)]
        for master_row, row, factor in self.conflicts:
            if row < len(found):
                found[row] += factor * own_duals[master_row]
        return found


def held_duals(dispatcher: Dispatcher, found: Evaluation) -> Floats:
    """The duals of one dispatch, by row of the whole program."""
    split = dispatcher.split
    duals = np.zeros(split.staged.lp.height)
    duals[split.coupled] = found.duals
    for limits, worth in _limit_duals(split, Bounds.of(split, found.design), dispatcher.reduced_costs(found.duals)):
        duals[limits.rows] += worth / limits.coefficients
    return duals


def _limit_duals(split: Split, bounds: Bounds, reduced: Floats) -> list[tuple[Limits, Floats]]:
    """For the lower and the upper limits: the change in cost per unit by which each is raised."""
    sides = (
        (split.lower_limits, bounds.lower_limit, np.maximum(reduced, 0)),
        (split.upper_limits, bounds.upper_limit, np.minimum(reduced, 0)),
    )
    return [
        (limits, worth[limits.columns] * (setting[limits.columns] == np.arange(len(limits.columns))))
        for limits, setting, worth in sides
    ]


def _by_block(matrix: Matrix, row_weights: Floats, row_blocks: Indices, blocks: int) -> Floats:
    """Each block's weighted sum of rows, as a dense (block, column) table."""
    rows, width = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.shape[1]
    sums = np.bincount(row_blocks[rows] * width + matrix.indices, row_weights[rows] * matrix.data, blocks * width)
    return sums.reshape(blocks, width).astype(float)
