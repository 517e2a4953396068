"""What one more kWh of demand would add to the objective."""

import numpy as np
import pandas as pd

from hyhub.cases.names import within
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Part
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.program import Program
from hyhub.models.risk import TAIL
from hyhub.results.binding import Margins
from hyhub.results.scenarios import by_stage, step_index
from hyhub.solvers.solution import Duals


def marginal_prices(margins: Margins) -> pd.DataFrame | None:
    if (duals := margins.duals) is None:
        return None
    program, prices = margins.program, {}
    for name, carrier in program.case.carriers.items():
        if len(rows := program.balances.get(name, ())) == program.snapshots.count:
            relief = 0.0 if carrier.unserved_cost is None else _by_going_unserved(margins, duals, name)
            prices[name] = (duals.rows[rows] + relief) / program.snapshots.energies(_weights(program, duals)) + 0.0
    case = program.case
    if not case.has_stages:
        return pd.DataFrame(prices, index=step_index(case))
    weights = case.year_shares if duals.goal in ("emissions", "objective") else case.stage_weights
    stages = zip(case.stage_cases, weights, strict=True)
    return by_stage(
        case, [pd.DataFrame(within(own.stage.label, prices), step_index(own)) / weight for own, weight in stages]
    )


def _weights(program: Program, duals: Duals) -> Floats:
    """What each step's costs count for in the goal, so that a price is the scenario's own."""
    snapshots, risk = program.snapshots, program.case.risk
    if risk is None or RISK_GOAL not in program.goals:
        return snapshots.probability
    expected = 1 - risk.weight if duals.goal == RISK_GOAL else 1.0
    return expected * snapshots.probability + abs(duals.rows[program.rows(TAIL.name)])[snapshots.scenario]


def _by_going_unserved(margins: Margins, duals: Duals, carrier: str) -> Floats:
    """Demand is also the limit on what may go unserved, so the shadow price of that limit is part of its own."""
    program, lp = margins.program, margins.program.lp
    limits = program.rows_where(lambda tag: (tag.part, tag.word) == (Part(carrier), "unserved_limit"))
    if len(limits):
        return duals.rows[limits]
    columns = program.columns(f"{carrier}.unserved")
    slopes = program.measures[duals.goal].padded(lp.width)[columns] - lp.matrix[:, columns].T @ duals.rows[: lp.height]
    if _limited_outside_the_matrix(program, columns) and margins.slopes is not None:
        slopes = np.where(np.isnan(margins.slopes.columns[columns]), slopes, margins.slopes.columns[columns])
    return np.asarray(np.minimum(slopes, 0))


def _limited_outside_the_matrix(program: Program, columns: Indices) -> bool:
    """Only then are the full slopes needed, which take seconds on a year with curves."""
    return (
        len(program.goals) > 1
        or any(not row.of_curve for row in program.nonlinear)
        or any(np.isin(condition.matrix.indices, columns).any() for condition in program.conditions)
    )
