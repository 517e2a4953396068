"""A plan's energy bills, by month."""

import numpy as np

from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.linear import Matrix
from hyhub.models.matrix.program import Program
from hyhub.results.readout import Readout
from hyhub.results.summary import Bill


def bills_of(readout: Readout, x: Floats, scenario: int = 0) -> list[Bill]:
    case = readout.case.scenario_cases[scenario]
    return [
        bill
        for cost, terms, constant in readout.cost_terms(scenario)
        if case.cost_kind(cost.kind).billed
        for bill in by_month(case, cost.owner, cost.kind, _by_place(readout, terms, constant, x))
    ]


def _by_place(readout: Readout, terms: Matrix, constant: float, x: Floats) -> Floats:
    """A cost, over the calendar. That of a whole period, such as its peak, is spread over the period's places."""
    program, time = readout.program, readout.case.time
    billed_places = {id(variable): places for variable, places in readout.model.ledger.billed_places}
    position, weights = program.snapshots.position, time.place_weights
    amounts, steps = terms.data * x[terms.indices], program.column_steps[terms.indices]
    timed = steps != NO_STEP
    by_place = time.by_place(np.bincount(position[steps[timed]], amounts[timed], time.steps).astype(float))
    by_place += constant * weights / weights.sum()
    for column, amount in zip(terms.indices[~timed].tolist(), amounts[~timed].tolist(), strict=True):
        if (own := billed_places.get(id(program.variables[column]))) is None:
            own = np.flatnonzero(np.isin(time.place_steps, position[_steps_beside(program, column)]))
        own = own % len(weights)
        by_place[own] += amount * weights[own] / weights[own].sum()
    return by_place


def _steps_beside(program: Program, column: int) -> Indices:
    """Those of the rows that hold a column, or else all."""
    own = np.setdiff1d(program.row_steps[program.lp.matrix[:, [column]].tocoo().row], [NO_STEP])
    return own if len(own) else np.arange(program.snapshots.count)


def by_month(case: Case, owner: str, kind: str, costs: Floats) -> list[Bill]:
    """A cost at each place, as each month's bill."""
    return [
        Bill(month=month.label, component=owner, kind=kind, cost=float(costs[month.places].sum()) + 0.0)
        for month in case.time.billing_periods
    ]
