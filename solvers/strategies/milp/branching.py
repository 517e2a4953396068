"""Branch and bound on the few whole numbers that belong to no step, such as counts of modules.

A solver takes 1e-7 for a whole number, and a factor of 1e8 on it then buys 10 kW for nothing. Here a number is whole
only if no row can tell the difference, and a branch fixes it exactly.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import ConditionalRows, Program, joined
from hyhub.models.snapshots import NO_STEP
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.proof import relative_gap
from hyhub.solvers.threads import side_by_side

_INTEGRALITY_TOLERANCE = 1e-8
_FLOW_TOLERANCE = 1e-6
_RISKY_LEVERAGE = 1e3
_FEW = 6


@dataclass(frozen=True)
class Branching:
    """How to search. `solve` gets the parent node's outcome and a child's LP."""

    solve: Callable[[Outcome, LinearProgram], Outcome]
    objective: Linear
    gap: float
    most_branches: float = np.inf
    threads: int = 1


class WholeNumbers:
    def __init__(self, program: Program) -> None:
        self.program, lp = program, program.lp
        self.columns: Indices = np.flatnonzero(lp.integer & (program.column_steps == NO_STEP) & (lp.lower < lp.upper))
        # What a size in modules does, its count does, at the module's factor.
        sizes = {count: (size, module) for size, count, module in program.modular_sizes}
        pairs = [sizes.get(column, (column, 1.0)) for column in self.columns.tolist()]
        self._sizes = np.array([size for size, _ in pairs], dtype=np.intp)
        self._modules = np.array([module for _, module in pairs])
        self.leverage = np.maximum(_leverage(lp, self.columns), self._modules * _leverage(lp, self._sizes))
        self._gates = [
            rows
            for rows in program.unit_conditions
            if np.isin(rows.switches, self.columns).all() and _stops_columns(rows)
        ]

    @property
    def are_risky(self) -> bool:
        return bool(np.any(self.leverage > _RISKY_LEVERAGE))

    @property
    def few_switch_a_rule(self) -> bool:
        """If they are decided here, that rule needs no big-M."""
        switch_a_rule = any(np.isin(rows.switches, self.columns).any() for rows in self.program.if_rules)
        return switch_a_rule and len(self.columns) <= _FEW

    def _errors(self, lp: LinearProgram, x: Floats) -> Floats:
        counts, whole = x[self.columns], np.round(x[self.columns])
        distance = np.maximum(abs(counts - whole), abs(x[self._sizes] / self._modules - whole))
        # Beside a term that is not 0, a small error stays a small share of it.
        matters = np.where(whole > 1, distance > 1e-7, distance * self.leverage > _INTEGRALITY_TOLERANCE)
        errors = np.where(matters, distance * self.leverage, 0)
        errors += np.isin(self.columns, joined(rows.switches[rows.broken(x)] for rows in self.program.if_rules))
        for rows in self._gates:
            leaks = np.where(rows.in_force(x) & (rows.excess(x) > _FLOW_TOLERANCE), rows.excess(x), 0)
            np.maximum.at(errors, np.searchsorted(self.columns, rows.switches[leaks > 0]), leaks[leaks > 0])
        return np.where(lp.lower[self.columns] < lp.upper[self.columns], errors, 0)

    def are_whole(self, lp: LinearProgram, x: Floats) -> bool:
        return not self._errors(lp, x).any()

    def search(self, lp: LinearProgram, root: Outcome, how: Branching, cutoff: float = np.inf) -> Outcome:
        """The best point with whole numbers, and a bound.

        A branch that is left undecided keeps its parent's bound. Those that can't beat `cutoff` are left open.
        """
        order, best, closed, branches = itertools.count(), Outcome("stopped"), np.inf, 0
        waiting = [(_bound_of(root, -np.inf), next(order), lp, root)]
        while waiting:
            bound, _, node, outcome = heapq.heappop(waiting)
            if outcome.ending == "infeasible":
                continue
            # A point that is found here still has to become a plan, which takes a part of the gap.
            gap = how.gap if best.x is None else how.gap / 2
            if outcome.x is not None and relative_gap(min(cutoff, 1e300), bound) > gap:
                if self.are_whole(node, outcome.x):
                    if how.objective(outcome.x) < cutoff:
                        best, cutoff = outcome, how.objective(outcome.x)
                elif (branches := branches + 2) <= how.most_branches:
                    children = self._branches(node, outcome.x)
                    outcomes = side_by_side(partial(how.solve, outcome), children, how.threads)
                    for child, found in zip(children, outcomes, strict=True):
                        heapq.heappush(waiting, (_bound_of(found, bound), next(order), child, found))
                    continue
            closed = min(closed, bound)
        if closed == np.inf:
            return Outcome("infeasible")
        return replace(best, bound=closed if np.isfinite(closed) else None)

    def _branches(self, lp: LinearProgram, x: Floats) -> list[LinearProgram]:
        column = self.columns[[np.argmax(self._errors(lp, x))]]
        below = np.clip(np.floor(x[column]), np.ceil(lp.lower[column]), np.ceil(lp.upper[column]) - 1)
        sides = lp.bounded(column, upper=below), lp.bounded(column, lower=below + 1)
        return [
            self._with_rules_of(int(column[0]), self.program.with_modular_sizes(side))
            for side in map(self._gated, sides)
        ]

    def with_rules_at(self, x: Floats) -> LinearProgram:
        """The program's own LP, with the rows that those of x's switches put in force which belong to no step."""
        lp = self.program.lp
        for rows in self.program.if_rules:
            own = np.flatnonzero(rows.in_force(x) & (self.program.column_steps[rows.switches] == NO_STEP))
            lp = lp.with_rows(rows.matrix[own], upper=rows.limit[own])
        return lp

    def _with_rules_of(self, switch: int, lp: LinearProgram) -> LinearProgram:
        """With the rows that a branch puts in force by fixing a switch."""
        for rows in self.program.if_rules:
            if lp.lower[switch] == rows.when and len(own := np.flatnonzero(rows.switches == switch)):
                lp = lp.with_rows(rows.matrix[own], upper=rows.limit[own])
        return lp

    def _gated(self, lp: LinearProgram) -> LinearProgram:
        """What a switch stops is fixed to zero with it, which takes no big-M."""
        for rows in self._gates:
            lp = lp.bounded(rows.matrix.indices[lp.upper[rows.switches] == 0].astype(np.intp), upper=0.0)
        return lp


def _stops_columns(rows: ConditionalRows) -> bool:
    is_single = np.all(np.diff(rows.matrix.indptr) == 1) and np.all(rows.matrix.data > 0)
    return bool(rows.when == 0 and is_single and not rows.limit.any())


def _bound_of(outcome: Outcome, parents: float) -> float:
    return parents if outcome.bound is None else max(outcome.bound, parents)


def _leverage(lp: LinearProgram, columns: Indices) -> Floats:
    """The most by which a unit of each column moves another in one of its rows."""
    terms = abs(lp.matrix[:, columns]).tocoo()
    rows = abs(lp.matrix[terms.row])
    smallest = np.minimum.reduceat(rows.data, rows.indptr[:-1]) if rows.nnz else np.empty(0)
    leverage = np.ones(len(columns))
    np.maximum.at(leverage, terms.col, terms.data / smallest)
    return leverage
