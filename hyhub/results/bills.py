"""A plan's energy bills, by month and line."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hyhub.cases.names import scoped
from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Floats, Horizon, Indices
from hyhub.models.ledger import BillItem, Cost
from hyhub.models.matrix.linear import Matrix
from hyhub.models.matrix.program import Program
from hyhub.models.tariffs.items import period_counts
from hyhub.results.display import number
from hyhub.results.readout import Readout
from hyhub.results.summary import Bill, BillLine

_MOST_RATES = 8
"""A month with more prices than this, as under a spot price, has one line for its energy."""
_NEGLIGIBLE = 1e-9
_TRADES = {"purchases": ("Energy", "supply", "buy_price"), "sales": ("Exports", "take", "sell_price")}


@dataclass(frozen=True)
class _Line:
    """Its arrays have an entry for each place."""

    name: str
    costs: Floats
    quantities: Floats | None = None
    unit: str | None = None


def bills_of(readout: Readout, x: Floats, scenario: int = 0) -> list[Bill]:
    case = readout.case.scenario_cases[scenario]
    items = {id(item.variable): item for item in readout.model.ledger.bill_items}
    bills = []
    for cost, terms, constant in readout.cost_terms(scenario):
        if case.cost_kind(cost.kind).billed:
            by_step = _lines_by_step(readout, scenario, cost, terms, constant, x)
            lines = [*by_step, *_lines_by_period(readout.program, case, cost.owner, items, terms, x)]
            bills += _monthly(case, cost.owner, cost.kind, lines)
    return bills


def by_month(case: Case, owner: str, kind: str, costs: Floats) -> list[Bill]:
    """A cost at each place, as each month's bill."""
    return _monthly(case, owner, kind, [_Line(_named(kind), costs)])


def _named(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def _monthly(case: Case, owner: str, kind: str, lines: list[_Line]) -> list[Bill]:
    bills = []
    for month in case.time.billing_periods:
        own = [
            BillLine(
                line=line.name,
                quantity=None if line.quantities is None else float(line.quantities[month.places].sum()) + 0.0,
                unit=line.unit,
                cost=float(line.costs[month.places].sum()) + 0.0,
            )
            for line in lines
        ]
        cost = sum((line["cost"] for line in own), 0.0)
        own = [line for line in own if max(abs(line["cost"]), abs(line["quantity"] or 0.0)) > _NEGLIGIBLE]
        bills.append(Bill(month=month.label, component=owner, kind=kind, cost=cost, lines=own))
    return bills


def _lines_by_step(
    readout: Readout, scenario: int, cost: Cost, terms: Matrix, constant: float, x: Floats
) -> Iterator[_Line]:
    """What flows cost, at each of their prices, and what is due whatever the plan."""
    program, case = readout.program, readout.case.scenario_cases[scenario]
    time, market = case.time, case.markets().get(cost.owner)
    amounts, steps = terms.data * x[terms.indices], program.column_steps[terms.indices]
    timed = steps != NO_STEP
    costs = np.bincount(program.snapshots.position[steps[timed]], amounts[timed], time.steps).astype(float)
    fixed = market.fixed_charge if market and cost.kind == "fixed_charge" else None
    weights = period_counts(time, fixed.per) if fixed else time.place_weights
    costs = time.by_place(costs) + constant * weights / weights.sum()
    if not market or cost.kind not in _TRADES:
        yield _Line(_named(cost.kind), costs)
        return
    name, role, key = _TRADES[cost.kind]
    unit = scoped(readout.scope, cost.owner)
    flow = next(one for one in program.flows if (one.port.unit, one.port.role) == (unit, role))
    kwh = time.by_place(time.energies(x[flow.columns[program.snapshots.scenarios[scenario]]]))
    for label, places in _rates(time, name, getattr(market, key)[time.place_steps]).items():
        yield _Line(label, costs * places, kwh * places, case.bare_unit("kWh", market.carrier))


def _rates(time: Horizon, name: str, prices: Floats) -> dict[str, Floats]:
    """The name of each line, with 1 at its places."""
    found: dict[str, Floats] = defaultdict(lambda: np.zeros(len(prices)))
    for month in time.billing_periods:
        rates = np.unique(own := prices[month.places]).tolist()
        for rate in rates if 1 < len(rates) <= _MOST_RATES else ():
            found[f"{name} at {number(rate, 5)}"][month.places[own == rate]] = 1
        if not 1 < len(rates) <= _MOST_RATES:
            found[name][month.places] = 1
    return found


def _lines_by_period(
    program: Program, case: Case, owner: str, items: dict[int, BillItem], terms: Matrix, x: Floats
) -> list[_Line]:
    """The cost of a whole period, such as that of its peak, is spread over the period's places."""
    time, weights, lines = case.time, case.time.place_weights, dict[str, _Line]()
    months = {month.places.tobytes() for month in time.billing_periods}
    for column, price in zip(terms.indices.tolist(), terms.data.tolist(), strict=True):
        if program.column_steps[column] != NO_STEP:
            continue
        if item := items.get(id(program.variables[column])):
            name, unit, places = item.line, item.unit, item.places % len(weights)
            times = item.period.occurrences
            # A month has no one figure for the peaks of its days, nor for its part of a year's.
            if unit == "kW" and places.tobytes() not in months:
                unit = None
        else:
            beside = program.snapshots.position[_steps_beside(program, column)]
            name, unit, times, places = "Other", None, 1.0, np.flatnonzero(np.isin(time.place_steps, beside))
        if name not in lines:
            shown = unit and case.bare_unit(unit, case.markets()[owner].carrier)
            lines[name] = _Line(name, np.zeros(len(weights)), np.zeros(len(weights)) if unit else None, shown)
        line, shares = lines[name], weights[places] / weights[places].sum()
        line.costs[places] += price * x[column] * shares
        if line.quantities is not None:
            line.quantities[places] += times * x[column] * shares
    return list(lines.values())


def _steps_beside(program: Program, column: int) -> Indices:
    """Those of the rows that hold a column, or else all."""
    own = np.setdiff1d(program.row_steps[program.lp.matrix[:, [column]].tocoo().row], [NO_STEP])
    return own if len(own) else np.arange(program.snapshots.count)
