"""The elastic model that each sample solves: priced slack lets any sizes be dispatched and ranked."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hyhub.errors import InfeasibleError, UnboundedError
from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import WarmStart
from hyhub.solvers.backends.nlp.formula import formula_rows
from hyhub.solvers.checked_lp import CheckedSolve
from hyhub.solvers.options import Options
from hyhub.solvers.penalties import penalised_columns
from hyhub.solvers.routes import choose_route, lp_solvers
from hyhub.solvers.strategies.rca.lp_session import Basis, LpSession
from hyhub.solvers.strategies.rca.solver_choice import Session, open_session
from hyhub.solvers.watch import Watch

FIRST_PENALTY = 20.0
"""The first price of slack, as a multiple of `Problem.price_scale`. It is raised where it proves too low."""
PENALTY_STEP = 30.0
HIGHEST_PENALTY = FIRST_PENALTY * PENALTY_STEP**3
_TIE_BREAK = 1e-6
"""A relative price for columns that cost nothing, which an interior point method would leave far from 0."""
_LONG_TIE_BREAK = 1e-4
_LONG_EFFORT = 0.25


@dataclass(frozen=True)
class Point:
    """What one solve found. `shortfall` is exactly 0 where x needs no slack."""

    x: Floats
    value: float
    """The goal alone."""
    merit: float
    """The goal and the price of the slack."""
    shortfall: float
    duals: Floats | None
    slopes: Floats | None
    """The reduced costs: the merit's change per unit of each fixed column."""
    basis: Basis | None = None

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall, self.value

    def beats(self, other: "Point", by: float) -> bool:
        """Whether this point ranks higher by more than a share of the other's shortfall or, if it has none, value."""
        if other.shortfall:
            return self.shortfall < (1 - by) * other.shortfall
        return not self.shortfall and self.value < other.value - by * abs(other.value) - 1e-9


@dataclass(frozen=True)
class Problem:
    """One goal over the model. It holds no Pyomo object, so that worker processes can be sent it."""

    program: Program
    session: Session
    hard: LinearProgram
    """The model's rows and the caps on earlier goals. Past the model's columns come the slacks of nonlinear rows."""
    soft: Flags
    """The rows that sizes may fail to meet: balances, caps, and whatever the user added."""
    goal: str
    frozen: dict[int, float]
    """The sizes that earlier goals settled, by column."""

    @cached_property
    def measure(self) -> Linear:
        return self.program.measures[self.goal]

    @cached_property
    def penalised(self) -> Indices:
        """The columns with a huge price that are not fixed."""
        is_open = (self.hard.lower < self.hard.upper)[: self.program.lp.width]
        return np.flatnonzero(penalised_columns(self.program, self.goal) & is_open)

    @cached_property
    def ordinary_price(self) -> float:
        """The goal's largest weight, penalties apart. Tolerances are relative to it."""
        return self._largest_weight(~penalised_columns(self.program, self.goal))

    @cached_property
    def price_scale(self) -> float:
        """The unit of the price of slack. It includes the penalties, so that those are paid before slack is used."""
        return self._largest_weight(self.penalised) if len(self.penalised) else self.ordinary_price

    def _largest_weight(self, columns: Flags | Indices) -> float:
        weights = abs(self.measure.padded(self.program.lp.width))
        if self.is_long_lp:
            # A size's weight is thousands of times a flow's, and slack at that price stalls the interior point method.
            weights[self.program.column_steps == NO_STEP] /= 1000
        return float(np.max(weights[columns], initial=0)) or 1.0

    def needs_no_penalty(self, point: Point) -> bool:
        """Whether a point that was found `without_penalties` is also the best with them."""
        # Reduced costs show whether a flow would pay, but not whether a size or a fixed cost would.
        held = self.penalised
        only_flows = not (self.program.lp.integer[held] | np.isin(held, self.program.size_columns)).any()
        return only_flows and not (point.slopes is not None and np.any(point.slopes[held] < 0))

    def without_penalties(self) -> "Problem":
        return replace(self, hard=self.hard.held(self.penalised, 0.0))

    @property
    def is_long_lp(self) -> bool:
        return isinstance(self.session, LpSession) and self.session.is_long

    @property
    def has_basis(self) -> bool:
        """Whether a simplex solver dispatches, which other sizes' basis gives a warm start."""
        return isinstance(self.session, LpSession) and self.session.has_basis

    @cached_property
    def elastic(self) -> LinearProgram:
        return _with_slack(self.hard, self.soft)

    @cached_property
    def flow_scale(self) -> float:
        """The sum of the carriers' peak demands; for a site with no demand, its largest stated size."""
        program = self.program
        stated = (size for size in program.lp.upper[program.size_columns] if math.isfinite(size))
        return float(sum(np.max(demand, initial=0) for demand in demands(program)) or max(stated, default=0) or 1.0)

    @property
    def effort(self) -> float:
        """How hard the searches try, at most 3. A small model's solves are cheap, and each decision weighs more."""
        if self.is_long_lp:
            return _LONG_EFFORT
        return float(np.clip(1000 / max(1, self.program.lp.width), 1, 3))

    @cached_property
    def _weights(self) -> Floats:
        weights = self.measure.padded(self.program.lp.width)
        flows = [exclusion.columns.ravel() for exclusion in self.program.exclusions]
        tie_break = (_LONG_TIE_BREAK if self.is_long_lp else _TIE_BREAK) * self.ordinary_price
        for columns in (self.program.size_columns, *self.program.epigraph_variables, *flows):
            weights[columns] += np.where(weights[columns] == 0, tie_break, 0)
        return weights

    def solve(self, lp: LinearProgram, penalty: float, start: Point | None, watch: Watch) -> Point | None:
        """Minimise over a transformation of `elastic`. None if the solver finds no point."""
        # The solver's tolerances are absolute, so it sees the same numbers in any currency.
        width, unit = self.program.lp.width, self.price_scale / 10
        for last_try in (False, True):
            prices = np.full(lp.width - width, penalty * self.price_scale)
            objective = Linear(np.append(self._weights, prices), self.measure.constant)
            outcome, slopes = self._solve_from(start, objective * (1 / unit), lp, unit, watch)
            if outcome.ending == "unbounded":
                if penalty < HIGHEST_PENALTY:  # the cause may only be that slack is too cheap
                    return self.solve(lp, HIGHEST_PENALTY, start, watch)
                raise UnboundedError
            if outcome.x is not None:
                x = outcome.x[:width]
                needs_slack = not self.session.holds(self.hard, np.pad(x, (0, self.hard.width - width)))
                shortfall = max(float(outcome.x[width:].sum()), 1e-12) if needs_slack else 0.0
                duals, slopes = (None if one is None else one * unit for one in (outcome.duals, slopes))
                merit = self.measure(x) + float(prices @ outcome.x[width:])
                has_basis = self.has_basis and outcome.warm_start is not None
                basis = Basis(outcome.warm_start, (lp.height, lp.width)) if has_basis else None
                return Point(x, self.measure(x), merit, shortfall, duals, slopes, basis)
            if outcome.ending != "infeasible" or last_try:
                break
            # Sizes or decisions can also break a unit's own rows, such as a store that may never charge.
            own_rows = np.zeros(lp.height, dtype=bool)
            own_rows[: self.hard.height] = ~self.soft
            lp = _with_slack(lp, own_rows)
        return None

    def _solve_from(
        self, start: Point | None, objective: Linear, lp: LinearProgram, unit: float, watch: Watch
    ) -> tuple[Outcome, Floats | None]:
        if not isinstance(self.session, LpSession):
            return self.session.solve_with_slopes(objective, lp, start.x if start else None, watch)
        warm = None
        if start and start.duals is not None:
            warm = WarmStart(np.pad(start.x, (0, lp.width - len(start.x))), start.duals[: self.hard.height] / unit)
        return self.session.solve_with_slopes(objective, lp, warm, watch, start.basis if start else None)

    def raise_if_infeasible(self, watch: Watch) -> None:
        """Raise if the LP relaxation, with free sizes and no nonlinear rows, is proven infeasible."""
        solvers = lp_solvers(choose_route(self.program)[0], Highs())
        request = Request(self.hard.relaxed(), Linear(np.zeros(0)), watch=watch)
        if CheckedSolve(solvers, Highs(), request).run().ending == "infeasible":
            raise InfeasibleError

    def next_level(self, goal: str, cap: float, frozen: dict[int, float]) -> "Problem":
        hard, soft = self.hard.with_cap(self.measure, cap), np.append(self.soft, True)
        return replace(self, hard=hard, soft=soft, goal=goal, frozen=frozen)


def first_level(program: Program, backend: Backend, options: Options) -> Problem:
    rows, width = formula_rows(program), program.lp.width
    for position, row in enumerate(rows):
        if not row.of_curve:
            rows[position] = replace(row, formula=("sum", row.formula, width, ("neg", width + 1)))
            width += 2
    soft = program.is_balance.copy()
    soft[program.rows_where(lambda tag: tag.role == "user" or tag.rule)] = True
    hard = program.lp.with_columns(width - program.lp.width)
    session = open_session(backend, program, rows, width, options)
    return Problem(program.without_pyomo(), session, hard, soft, program.goals[0], {})


def _with_slack(lp: LinearProgram, rows: Flags) -> LinearProgram:
    """Slack is scaled by each row's largest coefficient, so that a cap in currency and a balance in kW compare."""
    unit = abs(sparse.csr_array(lp.matrix)).max(axis=1).toarray().ravel() if lp.width else np.ones(lp.height)
    unit = np.where(unit > 0, unit, 1.0)
    for bounds, sign in ((lp.row_lower, 1.0), (lp.row_upper, -1.0)):
        places: Indices = np.flatnonzero(rows & np.isfinite(bounds))
        lp = lp.with_slack(places, sign * unit[places])
    return lp


def demands(program: Program) -> list[Floats]:
    """Each carrier's demand by step."""
    return [abs(program.lp.row_lower[rows]) for rows in program.balances.values()]
