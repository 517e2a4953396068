"""The rounding heuristic that all strategies share: discrete decisions from a solution of the relaxation."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np

from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import ExclusiveColumns, Program, joined
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.integer_logic import IntegerLogic

Direction = Literal["nearest", "down", "up"]
"""Rounding down avoids a surplus that nothing can take. Rounding up avoids unmet demand."""

_LOCAL_ROUNDS = 12


class Rounding:
    """A flow of up to `no_flow` kW counts as none."""

    def __init__(self, program: Program, no_flow: float = 1e-6) -> None:
        self.program, self.no_flow = program, no_flow
        self.integers = np.flatnonzero(program.lp.integer)

    @cached_property
    def logic(self) -> IntegerLogic:
        return IntegerLogic(self.program)

    def leaning(self, x: Floats) -> Floats:
        """x, but each switch as the largest share of its step for which it could be on with these flows.

        A switch's own relaxed value depends on a big-M, and says little.
        """
        program, shares = self.program, x[: self.program.lp.width].copy()
        for rows in program.if_rules:
            shares[rows.switches[rows.excess(x) > self.no_flow]] = 1 - rows.when
        of_units = joined(rows.switches for rows in program.unit_conditions)
        shares[of_units] = np.round(shares[of_units])
        for rows in program.unit_conditions:
            if rows.when == 0:
                shares[rows.switches[rows.excess(x) > self.no_flow]] = 1
        for rows in program.unit_conditions:
            if rows.when == 1:
                needed = rows.matrix.maximum(0) @ x[: rows.matrix.shape[1]] - rows.limit
                lacking = np.divide(rows.excess(x), needed, out=np.zeros(len(needed)), where=needed > self.no_flow)
                np.minimum.at(shares, rows.switches, np.clip(1 - lacking, 0, 1))
        return np.clip(shares, program.lp.lower, program.lp.upper)

    def whole_numbers(self, made: Floats, x: Floats, direction: Direction, columns: Indices | None = None) -> Floats:
        """`made`, which is NaN where undecided, with all integers rounded, or the given ones."""
        columns = self.integers if columns is None else np.sort(columns)
        steps, wanted = self.program.column_steps[columns], self.leaning(x)
        shares = wanted[columns]
        if direction == "nearest":
            wanted[columns] = np.where(steps == NO_STEP, np.round(shares), _sum_up_rounding(shares, columns))
        else:
            wanted[columns] = np.floor(shares + 1e-6) if direction == "down" else np.ceil(shares - 1e-6)
        # Minimum up and down times override what is rounded last: the off steps, or the on steps when rounding down.
        is_later = (wanted[columns] < 0.5) != (direction == "down")
        return self.logic.rounded(made, columns[np.lexsort((steps, is_later))], wanted)

    def guide(self, lp: LinearProgram, x: Floats, direction: Direction, *, one_flow: bool = True) -> Floats:
        """x with its integers rounded, or as `lp` fixes them. With `one_flow`, each exclusion keeps only one flow."""
        program, is_fixed = self.program, (lp.lower == lp.upper)[: self.program.lp.width]
        guide = np.where(is_fixed, lp.lower[: len(is_fixed)], x[: len(is_fixed)])
        for exclusion in program.exclusions if one_flow else []:
            guide[exclusion.all_but_largest(x, exclusion.broken(x))] = 0
        if len(self.integers):
            made = np.where(program.lp.integer & is_fixed, guide, np.nan)
            guide[self.integers] = self.whole_numbers(made, guide, direction)[self.integers]
            for rows in program.unit_conditions:
                if rows.when == 0 and one_flow:
                    guide[rows.matrix[np.flatnonzero(guide[rows.switches] == 0)].indices] = 0
        return guide


def _sum_up_rounding(shares: Floats, columns: Indices) -> Floats:
    """Sum-up rounding: whole numbers whose running sum follows that of the shares, through each run of fractions."""
    whole, remainder = np.round(shares), 0.0
    fractions = np.flatnonzero(abs(shares - whole) > 1e-6)
    continues = np.diff(columns[fractions], prepend=-2) == 1
    for place, same_run in zip(fractions.tolist(), continues.tolist(), strict=True):
        remainder = shares[place] + (remainder if same_run else 0.0)
        whole[place] = min(max(round(remainder), np.floor(shares[place])), np.ceil(shares[place]))
        remainder -= whole[place]
    return whole


def flows_to_fix(exclusion: ExclusiveColumns, x: Floats, guide: Floats, *, everywhere: bool) -> Indices:
    """The flows to fix to 0 where x violates the exclusion. With `everywhere`, in all steps that have a flow."""
    steps = exclusion.broken(x)
    if everywhere and steps.any():
        steps = exclusion.running(x)
    guided = exclusion.running(guide) & ~exclusion.broken(guide)
    return np.concatenate(
        [exclusion.all_but_largest(guide, steps & guided), exclusion.all_but_largest(x, steps & ~guided)]
    )


def with_exclusions_kept(
    program: Program,
    lp: LinearProgram,
    guide: Floats,
    decided: list[Flags],
    solve: Callable[[LinearProgram, Any], Outcome],
) -> Outcome | None:
    """Solve `lp` repeatedly, with warm starts, fixing flows to 0 in the steps that violate an exclusion.

    The guide's choice of flow is followed, so the result is no worse than the guide if that is feasible.
    Steps flagged in `decided` are fixed from the start. The others stay free, so that their duals stay valid.
    """
    warm_start, all_fixed = None, False
    for exclusion, steps in zip(program.exclusions, decided, strict=True):
        lp = lp.bounded(exclusion.all_but_largest(guide, steps & exclusion.running(guide)), upper=0)
    for round_number in range(10 * _LOCAL_ROUNDS):
        outcome = solve(lp, warm_start)
        if "unbounded" in outcome.ending and not all_fixed:
            # Exclusive flows that are both still free may be what makes the LP unbounded.
            all_fixed, every_step = True, np.ones(len(decided[0]) if decided else 0, dtype=bool)
            for exclusion in program.exclusions:
                lp = lp.bounded(exclusion.all_but_largest(guide, every_step), upper=0)
            continue
        if outcome.ending != "optimal" or outcome.x is None:
            return None
        x, warm_start = outcome.x, outcome.warm_start
        everywhere = round_number >= _LOCAL_ROUNDS
        zeroed = joined(flows_to_fix(exclusion, x, guide, everywhere=everywhere) for exclusion in program.exclusions)
        if not len(zeroed):
            return outcome
        lp = lp.bounded(zeroed, upper=0)
    return None
