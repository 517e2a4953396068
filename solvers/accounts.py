"""Set the accounting variables, which only compute a cost such as a tariff's blocks, from the flows and sizes."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.big_m import with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs


def with_cheapest_accounts(program: Program, x: Floats) -> Floats:
    """Minimise the accounting variables again. A gap, or another objective, may have left them too high."""
    groups = [group for group in program.column_groups if group.tag.accounting and len(group.places)]
    for turn in sorted({group.tag.settled_after for group in groups}):
        free = joined(group.places for group in groups if group.tag.settled_after >= turn)
        x = _minimised(program, x, free, joined(group.places for group in groups if group.tag.settled_after == turn))
    return x


def depend_on_peaks(program: Program) -> bool:
    """Whether some accounting variables follow from a peak, as well as from the flows and sizes."""
    columns = program.lp.matrix[program.rows_where(lambda tag: tag.accounting)].indices
    return bool(np.isin(columns, joined(program.epigraph_variables)).any())


def _minimised(program: Program, x: Floats, columns: Indices, priced: Indices) -> Floats:
    around = Window.around(program.lp, columns)
    window = Window(
        columns, np.intersect1d(around.rows, program.rows_where(lambda tag: tag.part and tag.role != "user"))
    )
    part = window.cut(program.lp, x)
    own = [window.cut_condition(rows, slice(None), x) for rows in program.conditions if rows.switches[0] in columns]
    alone = replace(program, conditions=own, sizes={})
    lp = with_switches(alone, part, with_implied_bounds(part, [])).lp
    costs = program.measures["total_cost"].padded(program.lp.width)[columns] * np.isin(columns, priced)
    # Scaled so that a solver's absolute tolerances hide no cost, however short the horizon.
    outcome = Highs().solve(Request(lp, Linear(costs / (abs(costs[costs != 0]).min(initial=1.0))), gap=0.0))
    if outcome.x is None:
        return x
    result = x.copy()
    result[columns] = np.clip(np.where(part.integer, np.round(outcome.x), outcome.x), part.lower, part.upper)
    return result
