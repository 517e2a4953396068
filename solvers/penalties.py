"""Find penalties: the huge prices that users give to mean "never"."""

import numpy as np

from hyhub.cases.scenarios import RISK_GOAL
from hyhub.horizon import NO_STEP, Flags
from hyhub.models.matrix.program import Program

_TIMES_A_LOW_PRICE = 1e3
_TIMES_ANY_OTHER = 10.0


def penalised_columns(program: Program, goal: str) -> Flags:
    """The columns that may be 0, and cost far more than anything else in the goal, even a unit of a size."""
    lp = program.lp
    weights = program.measures["total_cost" if goal == RISK_GOAL else goal].padded(lp.width)
    by_step = abs(weights) / np.where(program.column_steps == NO_STEP, program.snapshots.count, 1)
    # Each variable counts once, however many steps it has.
    prices = [price for group in program.column_groups if (price := by_step[group.places].max(initial=0)) > 0]
    if not prices:
        return np.zeros(lp.width, dtype=bool)
    is_high = by_step > _TIMES_A_LOW_PRICE * np.quantile(prices, 0.25, method="lower")
    others = np.max(abs(weights[~is_high]), initial=0)
    return np.asarray(is_high & (weights > _TIMES_ANY_OTHER * others) & (lp.lower == 0))
