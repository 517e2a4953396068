"""Reduced costs (`slopes`), and the duals of the constraints that are outside the matrix.

A solution carries duals for the matrix rows alone. Those of the other active constraints follow from
stationarity: at an optimum, each column strictly between its bounds has a reduced cost of 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from hyhub.horizon import Flags, Floats
from hyhub.models.matrix.linear import Matrix, widened
from hyhub.models.matrix.program import Program
from hyhub.solvers.solution import Duals

TIGHT = 1e-6
"""A row is binding if its slack is below this. Where its terms add up to more than 1, it is relative to them."""

_MAX_RESIDUAL = 1e-4


@dataclass(frozen=True)
class NonlinearRows:
    """`program.nonlinear` at a plan."""

    slack: Floats
    tight: Flags
    jacobian: Matrix


@dataclass(frozen=True)
class Slopes:
    columns: Floats
    """The reduced costs: the goal's change per unit of each column, as the other columns adjust."""
    nonlinear: Floats
    """The dual of each row of `program.nonlinear`."""


def is_tight(slack: Floats, gradients: Matrix, x: Floats) -> Flags:
    return np.asarray(slack <= TIGHT * np.maximum(1, np.asarray(abs(gradients) @ abs(x))))


def nonlinear_rows(program: Program, x: Floats) -> NonlinearRows:
    if not program.nonlinear:
        return NonlinearRows(np.empty(0), np.empty(0, dtype=bool), sparse.csr_array((0, len(x))))
    from hyhub.solvers.backends.nlp.formula import formula_rows
    from hyhub.solvers.backends.nlp.in_process import Formulas

    formulas = Formulas(formula_rows(program), len(x))
    values, jacobian = formulas.at(x)
    slack = np.minimum(values - formulas.lower, formulas.upper - values)
    return NonlinearRows(slack, is_tight(slack, jacobian, x), jacobian)


def slopes_at(program: Program, x: Floats, duals: Duals) -> Slopes | None:
    """A reduced cost that the duals don't determine is NaN. Returns None if they determine none."""
    lp, nonlinear = program.lp, nonlinear_rows(program, x)
    weights, rows = program.measures[duals.goal].padded(lp.width), duals.rows[: lp.height]
    slopes = weights - lp.matrix.T @ rows
    outside = [nonlinear.jacobian[np.flatnonzero(nonlinear.tight)]]
    for condition in program.conditions:
        matrix = widened(condition.matrix, lp.width)
        outside.append(matrix[np.flatnonzero(condition.in_force(x) & is_tight(-condition.excess(x), matrix, x))])
    caps = [program.measures[goal].padded(lp.width) for goal in program.goals if goal != duals.goal]
    gradients = sparse.vstack([*outside, sparse.csr_array(np.reshape(caps, (-1, lp.width)))], format="csr")

    free = (np.minimum(x - lp.lower, lp.upper - x) > 10 * TIGHT * np.maximum(1, abs(x))) & ~lp.integer
    free[program.size_columns] &= not duals.sizes_held
    columns = np.flatnonzero(free)
    multipliers = _least_squares(gradients[:, columns], slopes[columns])
    slopes = slopes - gradients.T @ multipliers
    touched = np.isin(np.arange(lp.width), gradients.indices)
    scale = abs(weights) + abs(lp.matrix).T @ abs(rows)
    if np.any(abs(slopes[free]) > _MAX_RESIDUAL * (scale[free] + np.max(scale[free], initial=0) / 100) + 1e-7):
        # Duals that prove a bound need not fit the plan exactly. They hold for columns that only matrix rows use.
        if len(duals.rows) > lp.height:
            return None
        slopes, multipliers = np.where(touched, np.nan, slopes), multipliers * np.nan
    of_nonlinear = np.zeros(len(program.nonlinear))
    of_nonlinear[nonlinear.tight] = multipliers[: nonlinear.tight.sum()]
    return Slopes(slopes, of_nonlinear)


def _least_squares(gradients: Matrix, slopes: Floats) -> Floats:
    if not gradients.nnz:
        return np.zeros(gradients.shape[0])
    lengths = np.sqrt(gradients.power(2).sum(axis=1))
    lengths[lengths == 0] = 1
    unit_rows = sparse.diags_array(1 / lengths) @ gradients
    from scipy.sparse.linalg import lsqr

    with threadpool_limits(1, "blas"):  # more threads are slower on vectors this short
        return np.asarray(lsqr(unit_rows.T, slopes, atol=1e-12, btol=1e-12, iter_lim=500)[0] / lengths)
