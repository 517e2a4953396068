"""The business case: a plan's cash flows against those of business as usual."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from hyhub.baseline.business_as_usual import Baseline, markets_without_emissions
from hyhub.cases.economics import Economics
from hyhub.cases.notes import Note, warning
from hyhub.economics.accounts import Accounts, plan_accounts
from hyhub.economics.cash_flows import cash_flows, differences, internal_rate
from hyhub.economics.self_sufficiency import drawn_down, self_sufficiency
from hyhub.horizon import HOURS_PER_YEAR
from hyhub.models.finance import present_worth, tax_rate
from hyhub.results.display import number, percent, span
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.results.record import Bill, Record, each_scenario

_COMPARED = ("extra_investment", "yearly_saving", "payback_years", "npv", "irr", "emissions_avoided")


def business_case(result: Record, base: Baseline) -> dict[str, Any]:
    """What `summary["business_case"]` holds. A figure that the case doesn't determine is None."""
    case, economics = result.case, result.case.economics
    plan = plan_accounts(result)
    figures: dict[str, Any] = {
        "baseline": base.name,
        "project_years": economics.project_years,
        "discount_rate": economics.discount_rate,
        "tax_rate": tax_rate(economics),
        "scaled_by": 1 / case.time.years,
        "investment": plan.investment,
        "subsidy": plan.subsidy,
        "net_present_cost": _present_cost(plan, economics),
        **dict.fromkeys(_COMPARED),
        "self_sufficiency": self_sufficiency(result),
        "plan": _as_data(plan, economics),
        "business_as_usual": None,
        "cash_flows": [],
        "monthly_bills": _monthly(result.summary.get("monthly_bills") or [], base.bills),
    }
    if base.accounts is None:
        return figures | _remarks(missing=base.missing, warnings=_warnings(result), notes=[])
    warnings = [*_warnings(result), *base.warnings, *_doubts(result, plan, base.accounts)]
    return figures | {
        **_compared(plan, base.accounts, economics),
        "business_as_usual": _as_data(base.accounts, economics) | {"sizes": base.sizes},
        **_remarks(missing=[], warnings=warnings, notes=base.notes),
    }


def _remarks(**notes: list[Note]) -> dict[str, Any]:
    """Each list as plain texts, and under `codes` as their codes."""
    texts = {key: [str(note) for note in listed] for key, listed in notes.items()}
    return {**texts, "codes": {key: [note.code for note in listed] for key, listed in notes.items()}}


def _present_cost(accounts: Accounts, economics: Economics) -> float:
    after_tax = (1 - tax_rate(economics)) * accounts.yearly_cost
    return after_tax * present_worth(economics.discount_rate, economics.project_years)


def _as_data(accounts: Accounts, economics: Economics) -> dict[str, Any]:
    totals = {name: getattr(accounts, name) for name in ("investment", "subsidy", "running_cost")}
    return {**totals, "net_present_cost": _present_cost(accounts, economics), **asdict(accounts)}


def _compared(plan: Accounts, base: Accounts, economics: Economics) -> dict[str, Any]:
    columns = cash_flows(plan, base, economics)
    outlay, saving = -float(columns["investment"][0]), float(differences(base.running_cost, plan.running_cost))
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    unknown = plan.emissions is None or base.emissions is None
    return {
        "extra_investment": float(differences(plan.investment, base.investment)),
        "yearly_saving": saving,
        "payback_years": abs(outlay) / saving if outlay >= 0 and saving > 0 else 0.0 if outlay < 0 <= saving else None,
        "npv": float(columns["present_value"].sum()) + 0.0,
        "irr": internal_rate(columns["year"], columns["net"]),
        "emissions_avoided": None if unknown else float(differences(base.emissions or 0.0, plan.emissions or 0.0)),
        "cash_flows": [dict(zip(columns, row, strict=True)) for row in rows],
    }


def _monthly(plan: list[Bill], base: list[Bill] | None) -> list[dict[str, Any]]:
    """Each month's whole bill, before and after."""
    before, after = (defaultdict[str, float](float) for _ in range(2))
    for totals, bills in ((before, base or []), (after, plan)):
        for bill in bills:
            totals[bill["month"]] += bill["cost"]
    return [
        {"month": month, "business_as_usual": None if base is None else before[month], "plan": after[month]}
        for month in sorted({*before, *after})
    ]


def _warnings(result: Record) -> list[Note]:
    case, warnings = result.case, []
    if case.time.hours < HOURS_PER_YEAR:
        warnings.append(
            warning(
                "short_horizon",
                f"The horizon of {span(case.time.hours)} is scaled up {number(1 / case.time.years)} times to make a "
                "year, as if all seasons were like it. Solve a whole year before you decide.",
            )
        )
    elif abs(case.time.years - round(case.time.years)) > 0.02 * case.time.years:
        warnings.append(
            warning(
                "uneven_seasons", "The horizon is not a whole number of years, so some seasons weigh more than others."
            )
        )
    for name in case.carriers:
        if (unmet := unmet_of(result, name).mean()) > NO_POWER and (demand := demand_of(result, name).mean()):
            warnings.append(
                warning("unserved", f"The plan leaves {percent(min(unmet / demand, 1))} of the {name} demand unserved.")
            )
    each = [drawn_down(own) for own in each_scenario(result)]
    for name, drawn in ((name, max(own[name] for own in each)) for name in each[0]):
        if drawn > 1e-4 * max(result.summary["sizes"].get(name, 0), 1):
            warnings.append(
                warning(
                    "drawn_down", f"{name} ends {number(drawn)} kWh below its start. No one pays for that energy here."
                )
            )
    return warnings


def _doubts(result: Record, plan: Accounts, base: Accounts) -> Iterator[Note]:
    """About the comparison."""
    for name in markets_without_emissions(result.case, result.dispatch) if base.emissions else ():
        text = f"{name} states no emissions, so what the plan buys there counts as free of CO2."
        yield warning("counted_as_clean", text)
    loss = float(differences(plan.yearly_cost, base.yearly_cost))
    if result.summary["objective"] == "total_cost" and 0 < loss <= (result.gap or 0) * abs(plan.yearly_cost):
        yield warning("within_gap", "The loss is within the plan's gap, so a smaller --gap may find a plan that pays.")
