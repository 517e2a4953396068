"""The business case: a plan's cash flows against those of business as usual."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.economics import Economics
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.economics.accounts import Accounts, Baseline, accounts_of
from hyhub.economics.cash_flows import cash_flows, differences, due_dates, internal_rate, payback
from hyhub.economics.merit_order import changes_of_source
from hyhub.economics.self_sufficiency import drawn_down, self_sufficiency
from hyhub.economics.statement import statement
from hyhub.horizon import HOURS_PER_YEAR, Floats
from hyhub.index.flows import NO_POWER
from hyhub.models.finance import tax_rate
from hyhub.results.display import number, percent, span
from hyhub.results.record import Record, each_scenario, each_stage
from hyhub.results.summary import Bill, BusinessCase


def business_case(result: Record, base: Baseline) -> BusinessCase:
    case, economics = result.case, result.case.economics
    accounts = accounts_of(result)
    if base.accounts is None and not any(flow.kind == "demand" for flow in result.flows):
        base = Baseline(
            Accounts(case, [], 0.0), notes=[Note("no_investment", "It only sells, so it is set against nothing.")]
        )
    plan, usual = accounts.figures(), base.accounts.figures() | {"sizes": base.sizes} if base.accounts else None
    notes = [*_warnings(result), *base.notes, *(_doubts(result, plan, usual) if usual else ())]
    remarks = {
        "missing": base.missing,
        "warnings": [note for note in notes if note.severity == "warning"],
        "notes": [note for note in notes if note.severity == "info"],
    }
    figures: BusinessCase = {
        "baseline": base.name,
        "project_years": economics.project_years,
        "discount_rate": economics.discount_rate,
        "tax_rate": tax_rate(economics),
        "scaled_by": 1 / case.time.years,
        "investment": plan["investment"],
        "subsidy": plan["subsidy"],
        "net_present_cost": plan["net_present_cost"],
        "extra_investment": _difference(plan, usual, "investment"),
        "yearly_saving": _difference(usual, plan, "running_cost"),
        "payback_years": None,
        "npv": None,
        "irr": None,
        "emissions_avoided": _difference(usual, plan, "emissions"),
        "self_sufficiency": self_sufficiency(result),
        "plan": plan,
        "business_as_usual": usual,
        "cash_flows": [],
        "monthly_bills": _monthly(result.summary.get("monthly_bills") or [], base.bills),
        "usual_bills": base.bills,
        "missing": list(map(str, remarks["missing"])),
        "warnings": list(map(str, remarks["warnings"])),
        "notes": list(map(str, remarks["notes"])),
        "codes": {key: [note.code for note in notes] for key, notes in remarks.items()},
    }
    if base.accounts:
        rising = any(one.escalation for side in (accounts, base.accounts) for _, one in side.running_costs)
        columns = cash_flows(accounts, base.accounts)
        figures["prices_change"] = (
            rising or case.has_stages or "credits" in columns or bool(economics.construction_years)
        )
        _add_cash_flows(figures, columns, economics)
        figures.update(statement(accounts, base.accounts))  # type: ignore[typeddict-item]
    return figures


def _difference(one: dict[str, Any] | None, other: dict[str, Any] | None, key: str) -> float | None:
    known = [side[key] for side in (one, other) if side and side[key] is not None]
    return float(differences(*known)) if len(known) == 2 else None


def _add_cash_flows(figures: BusinessCase, columns: dict[str, Floats], economics: Economics) -> None:
    outlay, saving = -float(columns["investment"][0]), figures["yearly_saving"] or 0.0
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    if figures["prices_change"]:
        due, savings = np.isin(columns["year"], due_dates(economics)), columns["saving"] + columns.get("credits", 0.0)
        figures["payback_years"] = payback(columns["year"][due], savings[due], -columns["investment"][due])
    elif (outlay >= 0 and saving > 0) or outlay < 0 <= saving:
        figures["payback_years"] = max(0.0, outlay) / saving if saving else 0.0
    figures["npv"] = float(columns["present_value"].sum()) + 0.0
    figures["irr"] = internal_rate(columns["year"], columns["net"])
    figures["cash_flows"] = [dict(zip(columns, row, strict=True)) for row in rows]


def _monthly(plan: list[Bill], base: list[Bill] | None) -> list[dict[str, Any]]:
    """Each month's whole bill, before and after."""
    before, after = (defaultdict[str, float](float) for _ in range(2))
    for totals, bills in ((before, base or []), (after, plan)):
        for bill in bills:
            totals[bill["month"]] += bill["cost"]
    return [
        {"month": month, "business_as_usual": None if base is None else before[month], "plan": after[month]}
        for month in dict.fromkeys([*after, *before])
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
        if (unmet := result.flows.at(name, "unserved").mean_power) > NO_POWER and (
            demand := result.flows.at(name, "demand").mean_power
        ):
            warnings.append(
                warning("unserved", f"The plan leaves {percent(min(unmet / demand, 1))} of the {name} demand unserved.")
            )
    built = [name for name, size in result.summary["sizes"].items() if size > NO_POWER]
    warnings += [] if case.has_stages else changes_of_source(case.scenario_cases[int(np.argmax(case.weights))], built)
    each = [drawn_down(own.on_calendar) for stage in each_stage(result) for own in each_scenario(stage)]
    for name, drawn in ((name, max(own.get(name, 0.0) for own in each)) for name in each[0]):
        if drawn > 1e-4 * max(result.summary["sizes"].get(name, 0), 1):
            lost = f"{number(drawn)} {case.size_label(case.sized()[name])}"
            warnings.append(warning("drawn_down", f"{name} ends {lost} below its start. No one pays for that here."))
    return warnings


def markets_without_emissions(case: Case, dispatch: pd.DataFrame) -> list[str]:
    """Those that energy is bought from. A fuel's emissions may be stated on the unit that burns it instead."""
    burnt = {
        spec.input for spec in case.converters().values() if spec.states("emissions") and spec.emissions.min() >= 0
    }
    sellers = {name: spec for name, spec in case.markets().items() if spec.buy_price is not None}
    unstated = (
        name
        for name, spec in sellers.items()
        if not (spec.states("emissions") or spec.carrier in burnt or case.is_mass(spec.carrier))
    )
    return [name for name in unstated if dispatch[f"{name}.buy"].mean() > NO_POWER]


def _doubts(result: Record, plan: dict[str, Any], base: dict[str, Any]) -> Iterator[Note]:
    """About the comparison."""
    unstated = (name for own in each_stage(result) for name in markets_without_emissions(own.case, own.dispatch))
    for name in dict.fromkeys(unstated) if base["emissions"] else ():
        text = f"{name} states no emissions, so what the plan buys there counts as free of CO2."
        yield warning("counted_as_clean", text)
    loss = float(differences(plan["yearly_cost"], base["yearly_cost"]))
    if result.summary["objective"] == "total_cost" and 0 < loss <= (result.gap or 0) * abs(plan["yearly_cost"]):
        yield warning("within_gap", "The loss is within the plan's gap, so a smaller --gap may find a plan that pays.")
