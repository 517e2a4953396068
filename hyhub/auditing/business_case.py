"""Check that the business case tells of the costs that the audit has booked, and that its figures agree."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.finance import after_tax, levelled, ownership, present_cost, weight
from hyhub.auditing.invoice import audit_invoice, audit_usual_invoice

Figures = Mapping[str, Any]
_NO_CASH = ("year", "net", "present_value")


def audit_bills(books: Books, bills: Sequence[Figures]) -> None:
    stated: dict[tuple[str, str], float] = defaultdict(float)
    for bill in bills:
        stated[bill["component"], bill["kind"]] += bill["cost"]
    booked = {item: cost for item, cost in books.in_year_one.items() if books.case.cost_kind(item[1]).billed}
    for owner, kind in {*stated, *booked}:
        name, scale = f"the sum of the monthly bills for the {kind} of {owner}", magnitude(*booked.values())
        books.equal(name, stated[owner, kind], booked.get((owner, kind), 0.0), scale)
    audit_invoice(books, bills)


def audit_business_case(books: Books, figures: Figures) -> None:
    economics, years, plan = books.case.economics, books.clock.years, figures["plan"]
    yearly, yearly_scale = sum(books.costs.values()) / years, magnitude(*books.costs.values()) / years
    books.equal("the plan's yearly cost", plan["yearly_cost"], yearly, yearly_scale)
    books.equal("the plan's running cost", plan["running_cost"], sum(books.in_year_one.values()) / years, yearly_scale)
    books.equal("the plan's yearly emissions", plan["emissions"] * years, books.emissions)
    for name, booked in (("investment", books.investment), ("subsidy", books.subsidy)):
        books.equal(f"the business case's {name}", np.array([figures[name], plan[name]]), booked)
    scale = present_cost(economics, yearly_scale)
    books.equal("net_present_cost", figures["net_present_cost"], present_cost(economics, yearly), scale)
    _audit_accounts(books, "the plan", plan, yearly_scale)
    bills = sum(cost for (_, kind), cost in books.in_year_one.items() if books.case.cost_kind(kind).billed)
    if months := [month["plan"] for month in figures["monthly_bills"]]:
        books.equal("the sum of the plan's monthly bills", sum(months), bills, yearly_scale * years)
    if figures.get("usual_bills"):
        audit_usual_invoice(books, figures["usual_bills"], figures["monthly_bills"])
    if (base := figures["business_as_usual"]) is not None:
        yearly_scale = max(yearly_scale, magnitude(*(cost["amount"] for cost in base["running_costs"])))
        _audit_accounts(books, "business as usual", base, yearly_scale)
        scale = max(present_cost(economics, max(yearly_scale, abs(base["yearly_cost"]))), books.investment)
        books.equal("npv", figures["npv"], present_cost(economics, base["yearly_cost"] - yearly), scale)
        _audit_differences(books, figures, yearly_scale)
        _audit_cash_flows(books, figures, scale)


def _audit_accounts(books: Books, side: str, accounts: Figures, scale: float) -> None:
    """Its equipment and its running costs must come to its yearly cost."""
    economics, assets, running = books.case.economics, accounts["assets"], accounts["running_costs"]
    level, first_year, whole = 0.0, 0.0, (0.0, economics.project_years)
    for asset in assets:
        start, end = asset.get("years", whole)
        terms = asset["life"], asset["subsidy"], end - start, asset.get("credit"), asset.get("depreciation")
        level += asset["outlay"] * ownership(economics, *terms) * weight(economics, start, end)
    for cost in running:
        start, end = cost.get("years", whole)
        amount = cost["amount"] / (after_tax(economics) if cost["kind"] == "production_credit" else 1.0)
        level += amount * levelled(economics, cost["escalation"], start, end) * weight(economics, start, end)
        first_year += 0.0 if start else cost["amount"]
    scale = max(scale, abs(level))
    books.equal(f"the yearly cost of {side}", accounts["yearly_cost"], level, scale)
    books.equal(f"the running cost of {side}", accounts["running_cost"], first_year, scale)
    books.equal(f"the investment of {side}", accounts["investment"], sum(asset["outlay"] for asset in assets))
    present = present_cost(economics, level)
    books.equal(f"the present cost of {side}", accounts["net_present_cost"], present, present_cost(economics, scale))


def _audit_differences(books: Books, figures: Figures, yearly_scale: float) -> None:
    plan, base = figures["plan"], figures["business_as_usual"]
    extra, scale = plan["investment"] - base["investment"], magnitude(plan["investment"], base["investment"])
    outlay = _first_outlay(plan) - _first_outlay(base)
    books.equal("extra_investment", figures["extra_investment"], extra, scale)
    books.equal("the first cash flow", figures["cash_flows"][0]["investment"], -outlay, scale)
    books.equal("yearly_saving", figures["yearly_saving"], base["running_cost"] - plan["running_cost"], yearly_scale)
    if figures["payback_years"] is not None:
        _audit_payback(books, figures, outlay, scale)
    if figures["emissions_avoided"] is not None:
        books.equal("emissions_avoided", figures["emissions_avoided"] + plan["emissions"], base["emissions"])


def _first_outlay(accounts: Figures) -> float:
    first = (asset for asset in accounts["assets"] if not asset.get("years", [0])[0])
    return float(sum(asset["outlay"] * (1 - asset["subsidy"]) for asset in first))


def _audit_payback(books: Books, figures: Figures, outlay: float, scale: float) -> None:
    time, saved = figures["payback_years"], figures["payback_years"] * figures["yearly_saving"]
    if figures.get("prices_change"):
        every, end = figures["cash_flows"], figures["cash_flows"][-1]["year"]
        rows = [row for row in every if row["year"] in (round(row["year"]), end)]
        savings = np.cumsum([row["saving"] + row.get("credits", 0.0) for row in rows])
        saved = float(np.interp(time, [row["year"] for row in rows], savings))
        outlay -= sum(row["investment"] for row in rows if 0 < row["year"] < time)
    if time:
        books.equal("payback_years", saved, outlay, scale)
    else:
        books.at_most("payback_years", outlay, saved, scale)


def _audit_cash_flows(books: Books, figures: Figures, scale: float) -> None:
    rows = figures["cash_flows"]
    years, net, worth = (np.array([row[name] for row in rows]) for name in ("year", "net", "present_value"))
    parts = np.array([[one for name, one in row.items() if name not in _NO_CASH] for row in rows])
    discounted = net * (1 + books.case.economics.discount_rate) ** -years
    books.equal("a net cash flow", float(np.max(abs(net - parts.sum(axis=1)))), 0.0, magnitude(parts))
    books.equal("a cash flow's present value", float(np.max(abs(worth - discounted))), 0.0, magnitude(worth))
    books.equal("the discounted sum of the cash flows", float(discounted.sum()), figures["npv"], scale)
    if statement := figures.get("statement"):
        flows = np.array([row["cash_flow"] for row in statement])
        books.equal(
            "the statement's cash flow", flows, np.bincount(np.ceil(years).astype(int), net).astype(float), scale
        )
    if figures["irr"] is not None:
        paid = abs(net) > 1e-12 * abs(net).max()
        exponents = -years[paid] * np.log1p(figures["irr"])
        at_irr = net[paid] * np.exp(exponents - exponents.max())
        books.equal("irr", float(at_irr.sum() / abs(at_irr).sum()), 0.0)
