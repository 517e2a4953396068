"""PIQP, a general interior point solver. It gets the long LPs that hyhub's own method can't finish."""

import importlib.metadata
from concurrent.futures import wait
from functools import cache

import numpy as np
from scipy import sparse

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Matrix
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.interior_point.form import Point, StandardForm, reduction_of
from hyhub.solvers.processes import ProcessLostError, in_child

_TOLERANCE = 1e-7
_MARGIN = 1e-8
_HIGHEST_PRICE = 1e5
"""Penalties are capped at this many typical prices. One that is not paid at the cap is not paid above it."""


class Piqp(Backend):
    """Only its optima are used. Any other status counts as a failure."""

    name = "piqp"
    abilities = frozenset({"LP", "duals"})

    def version(self) -> str | None:
        return _installed_version()

    def solve(self, request: Request) -> Outcome:
        reduction = reduction_of(request.lp, request.objective.padded(request.lp.width))
        if reduction is None or not reduction.presolved.free.any():
            return Outcome("failed", message="nothing is left after presolve")
        form = reduction.standard_form()
        # PIQP takes no time limit and no interrupt, so it runs where it can be killed.
        arrays = form.rows[~form.is_bound], form.limits[~form.is_bound], _lowered_costs(form), form.lower, form.upper
        inequalities = int((~form.is_bound[: form.inequalities]).sum())
        with in_child(_solve, *arrays, inequalities) as answer:
            while not wait([answer], timeout=0.05).done:
                if request.watch.expired:
                    return Outcome("stopped")
            try:
                status, scaled, of_rows = answer.result()
            except ProcessLostError as error:
                return Outcome("failed", message=str(error))
        if status != "PIQP_SOLVED":
            return Outcome("failed", message=status)
        point = Point(scaled, np.empty(0), np.zeros(len(form.limits)))
        point.multipliers[~form.is_bound] = of_rows
        x, duals = reduction.postsolve(form, point)
        return Outcome("optimal", x, duals=duals)


@cache
def _installed_version() -> str | None:
    """Looking it up reads the disk, and each window of a controller asks."""
    try:
        return importlib.metadata.version("piqp")
    except importlib.metadata.PackageNotFoundError:
        return None


def _lowered_costs(form: StandardForm) -> Floats:
    """PIQP's duals are feasible only to its tolerance. Those of lower costs are feasible for the true ones."""
    costs = form.costs - _MARGIN * (np.isinf(form.upper) & np.isfinite(form.lower))
    return np.where(form.lower == 0, np.minimum(costs, _HIGHEST_PRICE * form.entries), costs)


def _solve(
    rows: Matrix, limits: Floats, costs: Floats, lower: Floats, upper: Floats, inequalities: int
) -> tuple[str, Floats, Floats]:
    import piqp

    solver, width = piqp.SparseSolver(), len(costs)
    settings = solver.settings
    settings.infeasibility_threshold = 1e12
    settings.eps_abs, settings.eps_rel = _TOLERANCE, 1e-12
    settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = _TOLERANCE, _TOLERANCE
    solver.setup(
        sparse.csc_matrix((width, width)),
        costs,
        *(sparse.csc_matrix(rows[inequalities:]), limits[inequalities:]),
        *(sparse.csc_matrix(rows[:inequalities]), np.full(inequalities, -np.inf), limits[:inequalities]),
        *(lower, upper),
    )
    status = solver.solve()
    return status.name, np.array(solver.result.x), np.append(solver.result.z_u, solver.result.y)
