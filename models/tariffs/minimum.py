"""A minimum bill: what each period pays on top of its other lines."""

import pyomo.core as pyo

from hyhub.cases.components import Market
from hyhub.models.ledger import BillItem
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe_account
from hyhub.models.tariffs.items import (
    accounts,
    cost_by_period,
    energy_cost,
    in_scenarios,
    period_counts,
    scenario_of,
    total_in,
)


def minimum_items(model: SiteModel, name: str, spec: Market, items: list[BillItem]) -> list[BillItem]:
    """`items` are all the others on the market's bill."""
    assert spec.minimum_bill
    market, periods = model.block(name), model.snapshots.periods(spec.minimum_bill.billed_per)
    block, time, least = accounts(model, name, "minimum_bill"), model.case.time, []
    for own in in_scenarios(model, name):
        assert own.minimum_bill
        fixed = own.fixed_charge.amount * period_counts(time, own.fixed_charge.per) if own.fixed_charge else 0.0
        least.append(own.minimum_bill.amount * period_counts(time, own.minimum_bill.per) - fixed)
    block.top_up = pyo.Var([period.label for period in periods], within=pyo.NonNegativeReals)
    describe_account(block.top_up, market.hyhub_part, "top_up", settled_after=2)
    rows = {}
    for period, bill in zip(periods, cost_by_period(model, items, periods), strict=True):
        if spec.buy_price is not None:
            bill = bill + energy_cost(model, market.buy, spec.buy_price, period)
        if spec.sell_price is not None:
            bill = bill + energy_cost(model, market.sell, -spec.sell_price, period)
        rows[period.label] = bill + block.top_up[period.label] >= total_in(period, least[scenario_of(model, period)])
    block.reached = pyo.Constraint(list(rows), rule=rows)
    return [BillItem("Up to the minimum bill", None, block.top_up[one.label], 1.0, one, one.places) for one in periods]
