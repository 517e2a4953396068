"""The dispatch for given sizes: one HiGHS instance that is re-solved from its last basis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.highs import open_highs, status_of
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.benders.first_basis import STEPS_PER_WINDOW, basis_by_windows
from hyhub.solvers.strategies.milp.benders.split import Split, UnsuitedError
from hyhub.solvers.watch import Watch

_WARM_SIMPLEX = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}  # devex has no weights to recompute
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
_WIDE_ROW_SLACK = 0.02
"""The price of missing a row over many steps, as a share of that of a shortage, which may set a whole size."""
_SLACK_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Bounds:
    """The dispatch's column bounds for one design, and which limit sets each."""

    lower: Floats
    upper: Floats
    lower_limit: Indices
    upper_limit: Indices

    @classmethod
    def of(cls, split: Split, design: Floats) -> "Bounds":
        lower, lower_limit = split.lower_limits.at(design, split.lower)
        upper, upper_limit = split.upper_limits.at(design, split.upper)
        return cls(lower, upper, lower_limit, upper_limit)


@dataclass(frozen=True)
class Evaluation:
    design: Floats
    bounds: Bounds
    x: Floats
    """The dispatch columns, then the slack."""
    duals: Floats
    cost: float
    """The whole objective, without the price of slack."""
    slack: float
    feasible: bool


class Dispatcher:
    def __init__(self, split: Split, options: Options, penalty: float) -> None:
        self.split, self.options, self.penalty = split, options, penalty
        staged = split.staged
        self.weights = staged.objective.padded(staged.lp.width)
        self.row_steps = staged.row_steps[split.coupled]
        self.highs: Any = None
        # Balances may fall short. Rules and caps over many steps may be missed on either side.
        self._open(staged.balances[split.coupled] | (self.row_steps < 0), self.row_steps < 0)

    def _open(self, may_fall_short: Any, may_exceed: Any) -> None:
        split = self.split
        short = np.flatnonzero(may_fall_short & np.isfinite(split.row_lower[split.coupled]))
        over = np.flatnonzero(may_exceed & np.isfinite(split.row_upper[split.coupled]))
        self.slack_rows = np.concatenate([short, over])
        self.is_fully_elastic = bool(np.all(may_fall_short) and np.all(may_exceed))
        limits = split.row_lower[split.coupled], split.row_upper[split.coupled], split.lower, split.upper
        self.lp = LinearProgram(split.matrix, *limits, np.zeros(len(split.lower), dtype=bool)).with_slack(
            self.slack_rows, np.repeat([1.0, -1.0], [len(short), len(over)])
        )
        self.transposed = self.lp.matrix.T.tocsr()
        self.slack_weights = np.where(self.row_steps[self.slack_rows] < 0, _WIDE_ROW_SLACK, 1.0)
        self.costs = np.append(self.weights[split.staged.dispatch], self.penalty * self.slack_weights)
        own_steps = split.staged.column_steps[split.staged.dispatch]
        self.column_steps = np.append(own_steps, self.row_steps[self.slack_rows])
        self.highs = None

    def set_penalty(self, penalty: float) -> None:
        slack = np.arange(len(self.split.lower), self.lp.width, dtype=np.int32)
        self.penalty, self.costs[slack] = penalty, penalty * self.slack_weights
        if self.highs is not None:
            self.highs.changeColsCost(len(slack), slack, self.costs[slack])

    def evaluate(self, design: Floats, bounds: Bounds, watch: Watch) -> Evaluation | None:
        """The best dispatch of a design; None if the time ran out."""
        self._move_to(design, bounds, watch)
        if watch.expired:
            return None
        self._run(watch, most_iterations=self.lp.height + 1000)
        if status_of(self.highs) in ("failed", "stopped") and not watch.expired:
            # It stalled on ties, or lost its way in rounding. From here on HiGHS works with all its safeguards.
            self.highs.setOptionValue(_PERTURBATION, 1.0)
            if status_of(self.highs) == "failed":
                self.highs.clearSolver()
            self._run(watch, most_iterations=2**31 - 1)
        ending = status_of(self.highs)
        if ending == "optimal":
            return self._read(design, bounds)
        if ending == "stopped" and watch.expired:
            return None
        if ending.startswith("infeasible") and not self.is_fully_elastic:
            self._open(True, True)
            return self.evaluate(design, bounds, watch)
        raise UnsuitedError(f"the dispatch for given sizes ended as '{ending}'")

    def _run(self, watch: Watch, most_iterations: int) -> None:
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + watch.remaining)
        self.highs.setOptionValue("simplex_iteration_limit", most_iterations)
        self.highs.run()

    def _move_to(self, design: Floats, bounds: Bounds, watch: Watch) -> None:
        split, before, own = self.split, self.lp, np.arange(len(bounds.lower))
        shift = split.shifts @ design
        self.lp = lp = replace(
            before.bounded(own, np.minimum(bounds.lower, bounds.upper), bounds.upper),
            row_lower=split.row_lower[split.coupled] - shift,
            row_upper=split.row_upper[split.coupled] - shift,
        )
        if self.highs is None:
            # Perturbed costs must be cleaned up after every short re-solve. They pay only where much costs nothing.
            is_costed = len(design) > 0 and np.mean(self.weights[split.staged.design] > 0) > 0.5
            settings = _WARM_SIMPLEX | {_PERTURBATION: 0.0 if is_costed else 1.0}
            self.highs = open_highs(lp, Linear(self.costs), self.options, **settings)
            if self.column_steps.max(initial=0) >= 2 * STEPS_PER_WINDOW:
                basis = basis_by_windows(lp, self.costs, self.column_steps, self.row_steps, self.options.threads, watch)
                self.highs.setBasis(basis)
            return
        moved = np.flatnonzero((lp.lower != before.lower) | (lp.upper != before.upper)).astype(np.int32)
        self.highs.changeColsBounds(len(moved), moved, lp.lower[moved], lp.upper[moved])
        moved = np.flatnonzero((lp.row_lower != before.row_lower) | (lp.row_upper != before.row_upper)).astype(np.int32)
        self.highs.changeRowsBounds(len(moved), moved, lp.row_lower[moved], lp.row_upper[moved])

    def _read(self, design: Floats, bounds: Bounds) -> Evaluation:
        solution, split, own = self.highs.getSolution(), self.split, len(bounds.lower)
        x = np.clip(np.fromiter(solution.col_value, float, self.lp.width), self.lp.lower, self.lp.upper)
        duals = np.fromiter(solution.row_dual, float, self.lp.height)
        cost = np.sum(self.costs[:own] * x[:own]) + self.weights[split.staged.design] @ design + split.offset
        used = np.flatnonzero(x[own:] > _SLACK_TOLERANCE)
        # A row over many steps is judged against the magnitude of its terms.
        scale = np.where(
            self.row_steps[self.slack_rows[used]] < 0, abs(self.lp.matrix[self.slack_rows[used]]) @ abs(x), 1
        )
        feasible = bool(np.all(x[own + used] <= 0.1 * _SLACK_TOLERANCE * scale))
        return Evaluation(design, bounds, x, duals, float(cost), float(np.sum(self.slack_weights * x[own:])), feasible)

    def reduced_costs(self, duals: Floats) -> Floats:
        return np.asarray(self.costs - self.transposed @ duals)[: len(self.split.lower)]
