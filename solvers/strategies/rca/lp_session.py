"""The dispatch by an LP solver, for a model whose rows are all linear."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import InteriorPoint, WarmStart
from hyhub.solvers.backends.nlp import FEASIBILITY_TOLERANCE
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch


@dataclass(frozen=True)
class Basis:
    """HiGHS's basis for an LP of that shape, in a form that can be sent to another process."""

    statuses: Any
    shape: tuple[int, int]

    def __reduce__(self) -> tuple[Any, ...]:
        codes = (bytes(map(int, own)) for own in (self.statuses.row_status, self.statuses.col_status))
        return _basis_from, (*codes,)


def _basis_from(rows: bytes, columns: bytes) -> Basis:
    known, basis = [highspy.HighsBasisStatus(code) for code in range(5)], highspy.HighsBasis()
    basis.row_status, basis.col_status = ([known[code] for code in own] for own in (rows, columns))
    basis.valid, basis.alien, basis.was_alien = True, False, False
    return Basis(basis, (len(rows), len(columns)))


@dataclass(frozen=True)
class LpSession:
    """On a long horizon, `backend` gets only what the interior point method can't finish."""

    backend: Backend
    options: Options
    is_long: bool

    @property
    def has_basis(self) -> bool:
        return isinstance(self.backend, Highs) and not self.is_long

    def holds(self, lp: LinearProgram, x: Floats) -> bool:
        return bool(np.all(lp.row_excess(x) <= FEASIBILITY_TOLERANCE))

    def solve_with_slopes(
        self, objective: Linear, lp: LinearProgram, start: WarmStart | None, watch: Watch, basis: Basis | None = None
    ) -> tuple[Outcome, Floats | None]:
        if watch.expired:
            return Outcome("stopped"), None
        request = Request(lp.relaxed(), objective, self.options, watch)
        outcome = self._solve_warm(request, basis) or self._solve(request, start)
        if outcome.x is None or outcome.ending not in ("optimal", "stopped"):
            return replace(outcome, x=None), None
        outcome = replace(outcome, x=np.clip(outcome.x, lp.lower, lp.upper))
        return outcome, None if outcome.duals is None else objective.padded(lp.width) - lp.matrix.T @ outcome.duals

    def _solve_warm(self, request: Request, basis: Basis | None) -> Outcome | None:
        if basis is None or basis.shape != (request.lp.height, request.lp.width):
            return None
        # From a given basis, exact steepest-edge weights take longer to set up than the solve. Devex needs none.
        settings = {"simplex_dual_edge_weight_strategy": 1, **self.options.solver_options}
        options = replace(self.options, solver_options=settings)
        outcome = self.backend.solve(replace(request, options=options, warm_start=basis.statuses))
        return outcome if outcome.ending in ("optimal", "stopped") else None

    def _solve(self, request: Request, start: WarmStart | None) -> Outcome:
        if self.is_long:
            outcome = InteriorPoint().solve(replace(request, warm_start=start))
            if outcome.ending in ("optimal", "infeasible", "stopped"):
                return outcome
        outcome = self.backend.solve(request)
        if outcome.ending == "infeasible or unbounded":
            any_point = self.backend.solve(replace(request, objective=Linear(np.zeros(0))))
            ending = "infeasible" if any_point.ending == "infeasible or unbounded" else any_point.ending
            return Outcome("unbounded" if ending == "optimal" else ending)
        if outcome.ending == "optimal" and outcome.duals is None:
            # Optimal duals are valid for every primal optimum, so another solver's will do.
            return replace(outcome, duals=Highs().solve(replace(request, options=Options(threads=1))).duals)
        return outcome
