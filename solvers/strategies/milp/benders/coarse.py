"""A first guess at the sizes, from the same matrix with neighbouring steps merged. It proves nothing."""

from contextlib import suppress

import numpy as np

from hyhub.cases.errors import InfeasibleError
from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries
from hyhub.models.matrix.program import Group
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.benders.rounds import Rounds, require_feasibility
from hyhub.solvers.strategies.milp.benders.split import Split, Staged, UnsuitedError
from hyhub.solvers.watch import Watch

_DIRECT_STEPS = 365
_LADDER_HOURS = (24, 6, 2, 0.7)
"""Moving a size costs pivots, so the long moves are made on the longest steps."""
_COARSE_GAP = 1e-3


class Coarsener:
    def __init__(self, staged: Staged, row_groups: list[Group], column_groups: list[Group]) -> None:
        self.staged, self.split = staged, Split(staged)
        self.row_kinds, self.column_kinds = _kinds(row_groups, staged.lp.height), _kinds(column_groups, staged.lp.width)

    def merged(self, factor: int) -> Staged:
        """Each variable keeps one value through `factor` steps, and each constraint holds in sum over them."""
        staged, split = self.staged, self.split
        active = np.concatenate([staged.design, staged.dispatch])
        rows = np.flatnonzero(np.isfinite(split.row_lower) | np.isfinite(split.row_upper))
        by_column, first_column = _merger(self.column_kinds, staged.column_steps, active, factor)
        by_row, first_row = _merger(self.row_kinds, staged.row_steps, rows, factor)
        matrix = (by_row @ staged.lp.matrix @ by_column.T).tocsr()
        matrix.data[abs(matrix.data) < 1e-12] = 0
        matrix.eliminate_zeros()
        counts = np.diff(by_column.indptr)
        lp = LinearProgram(
            matrix,
            np.asarray(by_row @ split.row_lower),
            np.asarray(by_row @ split.row_upper),
            by_column @ staged.lp.lower / counts,
            by_column @ staged.lp.upper / counts,
            np.zeros(len(counts), dtype=bool),
        )
        design = by_column.tocsc()[:, staged.design].indices.astype(np.intp)
        return Staged(
            lp,
            Linear(np.asarray(by_column @ staged.objective.padded(staged.lp.width)), split.offset),
            design,
            np.delete(np.arange(lp.width), design),
            staged.column_steps[first_column] // factor,
            staged.row_steps[first_row] // factor,
            staged.balances[first_row],
        )

    def sizes(self, step_hours: float, options: Options, watch: Watch) -> Floats:
        """One LP on few steps, then cutting planes on ever shorter ones."""
        staged = self.staged
        if not len(staged.design):
            return np.empty(0)
        coarse = self.merged(-(-staged.steps // _DIRECT_STEPS))
        rough = Highs().solve(Request(coarse.lp, coarse.objective, watch=watch))
        peak = np.max(abs(staged.lp.row_lower[staged.balances]), initial=1.0)
        sizes = np.full(len(staged.design), peak) if rough.x is None else rough.x[coarse.design]
        sizes = np.clip(sizes, staged.lp.lower[staged.design], staged.lp.upper[staged.design])
        if rough.ending.startswith("infeasible"):
            # Only a hint, but the proof is far quicker than a search for the cheapest way to fall short.
            require_feasibility(staged, sizes, options, watch)
        # Long steps hide what a store is for. From a size of 0 the first move would cost as much as a cold start.
        sizes = np.where(
            sizes > 0,
            sizes,
            np.minimum(np.median(sizes[sizes > 0]) if sizes.any() else peak, staged.lp.upper[staged.design]),
        )
        radius, quiet = 0.3, Options(threads=options.threads)
        for factor in (round(hours / step_hours) for hours in _LADDER_HOURS):
            if factor >= 2 and staged.steps >= 2 * factor * _DIRECT_STEPS:
                with suppress(UnsuitedError, InfeasibleError):
                    rounds = Rounds(self.merged(factor), sizes, quiet, radius)
                    rounds.run(_COARSE_GAP, watch, rough=True)
                    sizes, radius = sizes if rounds.centre is None else rounds.centre.design, 0.07
        return sizes


def _kinds(groups: list[Group], count: int) -> Indices:
    kinds = np.zeros(count, dtype=np.intp)
    for kind, group in enumerate(groups):
        kinds[group.places] = kind
    return kinds


def _merger(kinds: Indices, steps: Indices, places: Indices, factor: int) -> tuple[Matrix, Indices]:
    """The 0/1 matrix that sums the places of one kind and one coarse step, and the first place of each sum."""
    keys = np.where(steps[places] < 0, -1 - places, kinds[places] * (steps.max() + 1) + steps[places] // factor)
    _, first, merged = np.unique(keys, return_index=True, return_inverse=True)
    return entries((len(first), len(steps)), (merged, places, 1.0)), places[first]
