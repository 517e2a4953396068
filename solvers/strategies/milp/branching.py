"""Branch and bound on the few integers that belong to no step, such as counts of modules.

A solver accepts 1e-7 as 0, which with a coefficient of 1e8 gives 10 kW for free. Here the integrality tolerance
shrinks with a column's coefficients, and a branch fixes its value exactly.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import ConditionalRows, Program, joined
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.proof import relative_gap
from hyhub.solvers.threads import parallel_map

_INTEGRALITY_TOLERANCE = 1e-8
_FLOW_TOLERANCE = 1e-6
_RISKY_RATIO = 1e3
_RISKY_BLOCK = 1e7
"""The same for a tariff's blocks, where a tolerance only misprices a sliver, and months multiply the branches."""
_FEW_INTEGERS = 6


@dataclass(frozen=True)
class Branching:
    """How to search. `solve` gets the parent node's outcome and a child's LP."""

    solve: Callable[[Outcome, LinearProgram], Outcome]
    objective: Linear
    gap: float
    most_branches: float = np.inf
    threads: int = 1


class ScalarIntegers:
    def __init__(self, program: Program) -> None:
        self.program, lp = program, program.lp
        self.columns: Indices = np.flatnonzero(lp.integer & (program.column_steps == NO_STEP) & (lp.lower < lp.upper))
        # A count of modules inherits its size's coefficients, times the module's size.
        sizes = {count: (size, module) for size, count, module in program.modular_sizes}
        pairs = [sizes.get(column, (column, 1.0)) for column in self.columns.tolist()]
        self._sizes = np.array([size for size, _ in pairs], dtype=np.intp)
        self._modules = np.array([module for _, module in pairs])
        self._odd = np.array([program.odd_existing.get(size, 0.0) for size, _ in pairs])
        of_sizes = self._modules * _coefficient_ratios(lp, self._sizes)
        self.ratios = np.maximum(_coefficient_ratios(lp, self.columns), of_sizes)
        self._off_conditions = [
            rows
            for rows in program.unit_conditions
            if np.isin(rows.switches, self.columns).all() and _forces_zero(rows)
        ]

    @property
    def have_large_coefficients(self) -> bool:
        in_tariff = self.program.lp.matrix[self.program.rows_where(lambda tag: tag.accounting)].indices
        return bool(np.any(self.ratios > np.where(np.isin(self.columns, in_tariff), _RISKY_BLOCK, _RISKY_RATIO)))

    @property
    def can_replace_big_m(self) -> bool:
        """Whether the integers are few, and one switches an `if` rule. Branching on it here needs no big-M."""
        switch_a_rule = any(np.isin(rows.switches, self.columns).any() for rows in self.program.if_rules)
        return switch_a_rule and len(self.columns) <= _FEW_INTEGERS

    def _errors(self, lp: LinearProgram, x: Floats) -> Floats:
        counts, whole = x[self.columns], np.round(x[self.columns])
        distance = np.maximum(abs(counts - whole), abs((x[self._sizes] - self._odd) / self._modules - whole))
        # From a count of 2, the error is small relative to the term, so a plain tolerance is enough.
        matters = np.where(whole > 1, distance > 1e-7, distance * self.ratios > _INTEGRALITY_TOLERANCE)
        errors = np.where(matters, distance * self.ratios, 0)
        errors += np.isin(self.columns, joined(rows.switches[rows.broken(x)] for rows in self.program.if_rules))
        for rows in self._off_conditions:
            flows = np.where(rows.in_force(x) & (rows.excess(x) > _FLOW_TOLERANCE), rows.excess(x), 0)
            np.maximum.at(errors, np.searchsorted(self.columns, rows.switches[flows > 0]), flows[flows > 0])
        return np.where(lp.lower[self.columns] < lp.upper[self.columns], errors, 0)

    def are_integral(self, lp: LinearProgram, x: Floats) -> bool:
        return not self._errors(lp, x).any()

    def search(self, lp: LinearProgram, root: Outcome, how: Branching, cutoff: float = np.inf) -> Outcome:
        """The best integer-feasible point, and a bound.

        An unsolved node keeps its parent's bound. Nodes that can't beat `cutoff` by the gap are pruned.
        """
        order, best, leaf_bound, branches = itertools.count(), Outcome("stopped"), np.inf, 0
        open_nodes = [(_bound_of(root, -np.inf), next(order), lp, root)]
        while open_nodes:
            bound, _, node, outcome = heapq.heappop(open_nodes)
            if outcome.ending == "infeasible":
                continue
            # A point that is found here must still be rounded to a plan, which uses a part of the gap.
            gap = how.gap if best.x is None else how.gap / 2
            if outcome.x is not None and relative_gap(min(cutoff, 1e300), bound) > gap:
                if self.are_integral(node, outcome.x):
                    if how.objective(outcome.x) < cutoff:
                        best, cutoff = outcome, how.objective(outcome.x)
                elif (branches := branches + 2) <= how.most_branches:
                    children = self._branches(node, outcome.x)
                    outcomes = parallel_map(partial(how.solve, outcome), children, how.threads)
                    for child, found in zip(children, outcomes, strict=True):
                        heapq.heappush(open_nodes, (_bound_of(found, bound), next(order), child, found))
                    continue
            leaf_bound = min(leaf_bound, bound)
        if leaf_bound == np.inf:
            return Outcome("infeasible")
        return replace(best, bound=leaf_bound if np.isfinite(leaf_bound) else None)

    def _branches(self, lp: LinearProgram, x: Floats) -> list[LinearProgram]:
        column = self.columns[[np.argmax(self._errors(lp, x))]]
        below = np.clip(np.floor(x[column]), np.ceil(lp.lower[column]), np.ceil(lp.upper[column]) - 1)
        sides = lp.bounded(column, upper=below), lp.bounded(column, lower=below + 1)
        return [
            self._with_rules_of(int(column[0]), self.program.with_modular_sizes(side))
            for side in map(self._with_off_columns_fixed, sides)
        ]

    def with_rules_at(self, x: Floats) -> LinearProgram:
        """The program's LP, with the rows of the `if` rules that x's scalar switches put in force."""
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

    def _with_off_columns_fixed(self, lp: LinearProgram) -> LinearProgram:
        """Fix to 0 the columns whose switch is fixed to 0, which needs no big-M."""
        for rows in self._off_conditions:
            lp = lp.bounded(rows.matrix.indices[lp.upper[rows.switches] == 0].astype(np.intp), upper=0.0)
        return lp


def _forces_zero(rows: ConditionalRows) -> bool:
    is_single = np.all(np.diff(rows.matrix.indptr) == 1) and np.all(rows.matrix.data > 0)
    return bool(rows.when == 0 and is_single and not rows.limit.any())


def _bound_of(outcome: Outcome, parent_bound: float) -> float:
    return parent_bound if outcome.bound is None else max(outcome.bound, parent_bound)


def _coefficient_ratios(lp: LinearProgram, columns: Indices) -> Floats:
    """Each column's largest ratio of its coefficient to the smallest one in the same row."""
    terms = abs(lp.matrix[:, columns]).tocoo()
    rows = abs(lp.matrix[terms.row])
    smallest = np.minimum.reduceat(rows.data, rows.indptr[:-1]) if rows.nnz else np.empty(0)
    ratios = np.ones(len(columns))
    np.maximum.at(ratios, terms.col, terms.data / smallest)
    return ratios
