"""The point that breaks an elastic LP least. On a long horizon a relaxation stands in where the exact one is slow."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.linear import LinearProgram, Matrix, entries
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.explain.elastic import Elastic, solve
from hyhub.solvers.watch import Watch

_LONG, _VAST = 1500, 10_000
"""In steps."""

_BLOCKS = 365
_SECONDS_FOR_DETAIL = 8.0
_DEVEX = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}


@dataclass(frozen=True)
class Closest:
    """`slack` and `duals` are by row of the program, and empty if the solver found no optimum."""

    outcome: Outcome
    slack: Floats
    duals: Floats
    block_hours: float | None = None
    """Set if the rows were only kept in sum over blocks of this length."""


def closest(program: Program, elastic: Elastic, watch: Watch, *, detailed: bool = True) -> Closest:
    if program.snapshots.count <= _LONG:
        return _exactly(elastic, watch)
    rough = _in_blocks(program, elastic, watch)
    if rough.outcome.ending.startswith("infeasible"):
        return rough
    is_vast = program.snapshots.count > _VAST
    if not rough.slack.any():
        # HiGHS's presolve heeds no time limit here, and can take many gigabytes.
        return _exactly(elastic, watch, **({"presolve": "off"} if is_vast else {}))
    exact = _exactly(elastic, watch.within(_SECONDS_FOR_DETAIL)) if detailed and not is_vast else rough
    return rough if exact.outcome.ending in ("stopped", "failed") else exact


def _exactly(elastic: Elastic, watch: Watch, **settings: object) -> Closest:
    outcome = solve(elastic.lp, elastic.objective, watch, 0.0, **_DEVEX, **settings)
    if outcome.x is None or outcome.duals is None:
        return Closest(outcome, np.empty(0), np.empty(0))
    return Closest(outcome, elastic.slack(outcome.x), outcome.duals)


def _in_blocks(program: Program, elastic: Elastic, watch: Watch) -> Closest:
    """Every plan keeps the sums of its rows, so what rules these out rules out the case."""
    length = -(-program.snapshots.count // _BLOCKS)
    lp = _with_sizes_at_their_best(program, elastic.lp)
    sums = _sums(program, lp, length)
    lower, upper = (np.asarray(sums @ limits) for limits in (lp.row_lower, lp.row_upper))
    summed = replace(lp, matrix=(sums @ lp.matrix).tocsr(), row_lower=lower, row_upper=upper)
    summed.matrix.data[abs(summed.matrix.data) < 1e-12] = 0
    summed.matrix.eliminate_zeros()
    outcome = solve(summed, elastic.objective, watch, 0.0, **_DEVEX)
    if outcome.x is None or outcome.duals is None:
        return Closest(outcome, np.empty(0), np.empty(0))
    means = sums @ elastic.slack(outcome.x) / np.diff(sums.indptr)
    slack, duals = (np.asarray(sums.T @ by_block) for by_block in (means, outcome.duals))
    return Closest(outcome, slack, duals, program.case.time.hours_of(length))


def _with_sizes_at_their_best(program: Program, lp: LinearProgram) -> LinearProgram:
    """Let each row take whichever value of a size suits it, unless a rule ties that size down."""
    sizes = program.size_columns
    tied = np.diff(lp.matrix[np.flatnonzero(program.row_steps == NO_STEP)][:, sizes].tocsc().indptr) > 0
    is_loose = np.isin(np.arange(lp.width), sizes[~tied | (lp.lower[sizes] == lp.upper[sizes])])
    terms = lp.matrix.tocoo()
    loose = is_loose[terms.col]
    rows, columns, values = terms.row[loose], terms.col[loose], terms.data[loose]
    ends = np.sort([values * lp.lower[columns], values * lp.upper[columns]], axis=0)
    least, most = (np.bincount(rows, end, lp.height) for end in ends)
    matrix = sparse.csr_array((terms.data[~loose], (terms.row[~loose], terms.col[~loose])), shape=terms.shape)
    return replace(lp, matrix=matrix, row_lower=lp.row_lower - most, row_upper=lp.row_upper - least)


def _sums(program: Program, lp: LinearProgram, length: int) -> Matrix:
    """Adds up each constraint over blocks. Mere bounds stay apart, as do the limits on a level where a block ends."""
    steps, kinds = program.row_steps, np.zeros(lp.height, dtype=np.intp)
    for kind, group in enumerate(program.row_groups):
        kinds[group.places] = kind
    at_an_end = (steps % length == length - 1) & (lp.row_lower < lp.row_upper)
    apart = (steps == NO_STEP) | (np.diff(lp.matrix.indptr) <= 1) | at_an_end
    rows = np.arange(lp.height)
    blocks = np.unique(np.where(apart, -1 - rows, kinds * (_BLOCKS + 1) + steps // length), return_inverse=True)[1]
    return entries((int(blocks.max(initial=-1)) + 1, lp.height), (blocks, rows, 1.0))
