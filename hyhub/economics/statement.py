"""The project's statement by year, as a lender reads it. Like the cash flows, it is against business as usual."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.economics.accounts import Accounts
from hyhub.economics.cash_flows import due_dates, payments_of
from hyhub.horizon import Floats
from hyhub.index.costs import Running
from hyhub.models.finance import Payment, discounted, tax_rate


def statement(plan: Accounts, baseline: Accounts) -> dict[str, Any]:
    """The keys of the business case that hold it. Costs are positive in its rows, and `cash_flow` is the owner's."""
    economics = plan.case.economics
    count, tax = math.ceil(due_dates(economics)[-1]) + 1, tax_rate(economics)

    def by_year(payments: list[Payment], column: str | None, amount: Callable[[Payment], float]) -> Floats:
        own = [one for one in payments if column in (None, one.column)]
        return np.bincount(
            np.array([math.ceil(one.year) for one in own], dtype=np.intp), list(map(amount, own)), count
        ).astype(float)

    ours, theirs = payments_of(plan), payments_of(baseline)
    earnings = [cost for cost in plan.costs if isinstance(cost.timing, Running) and cost.amount < 0]

    def extra(column: str | None, amount: Callable[[Payment], float] = lambda one: one.paid) -> Floats:
        return by_year(ours, column, amount) - by_year(theirs, column, amount)

    revenue = -by_year(payments_of(replace(plan, costs=earnings)), "saving", lambda one: one.paid)
    profit = -extra(None, lambda one: one.deducted)
    columns = {
        "revenue": revenue,
        "avoided_cost": by_year(theirs, "saving", lambda one: one.paid),
        "operating_cost": by_year(ours, "saving", lambda one: one.paid) + revenue,
        "replacements": extra("replacements"),
        "residual_value": -extra("residual_value"),
        "depreciation": extra("investment", lambda one: one.deducted),
        "interest": extra("interest"),
        "tax": tax * profit,
        "credits": -extra("credits"),
        "investment": extra("investment"),
        "loan": -extra("loan"),
        "repayment": extra("repayment"),
        "cash_flow": -extra(None) - tax * profit,
    }
    service = columns["interest"] + columns["repayment"]
    available = -extra("saving") - columns["tax"] + columns["credits"]
    covers = [float(cash / due) if due > 1e-6 else None for cash, due in zip(available, service, strict=True)]
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    running = [cover for cover in covers[int(economics.construction_years) + 1 :] if cover is not None]
    found = {
        "statement": [
            {"year": year, **dict(zip(columns, row, strict=True)), "debt_service_cover": cover}
            for year, (row, cover) in enumerate(zip(rows, covers, strict=True))
        ],
        "least_debt_service_cover": min(running, default=None),
    }
    if tax:
        carried_forward = np.diff(np.maximum.accumulate(np.maximum(np.cumsum(profit), 0)), prepend=0)
        times = np.array(due_dates(economics))
        found["value_of_tax_losses"] = tax * float(
            (carried_forward - profit) @ discounted(economics.discount_rate, times)
        )
    return found
