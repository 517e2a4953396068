"""The business case: a plan's cash flows against those of business as usual."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

import numpy as np

from hyhub.cases.horizon import HOURS_PER_YEAR
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Economics
from hyhub.economics.baseline import bought_in, from_baseline
from hyhub.economics.cash_flows import Accounts, accounts_of, internal_rate, present_values
from hyhub.results.display import number, percent, span
from hyhub.results.flows import NO_POWER, demand_of, flows_of, unmet_of
from hyhub.results.record import Record

_COMPARED = ("extra_investment", "yearly_saving", "payback_years", "npv", "irr", "emissions_avoided")


def business_case_of(result: Record) -> dict[str, Any]:
    """The one that the result holds. The earliest results hold none."""
    return dict(result.summary["business_case"]) if "business_case" in result.summary else appraise(result)


def appraise(result: Record, baseline: Record | None = None) -> dict[str, Any]:
    """What `summary["business_case"]` holds. A figure that the case doesn't determine is None."""
    economics, plan = result.case.economics, accounts_of(result)
    base = bought_in(result) if baseline is None else from_baseline(result, baseline)
    appraisal: dict[str, Any] = {
        "baseline": None if baseline is None else baseline.case.name,
        "project_years": economics.project_years,
        "discount_rate": economics.discount_rate,
        "scaled_by": 1 / result.case.time.years,
        "investment": plan.investment,
        **dict.fromkeys(_COMPARED),
        "self_sufficiency": self_sufficiency(result),
        "plan": _as_data(plan),
        "business_as_usual": None,
        "cash_flows": [],
    }
    if base.missing:
        return appraisal | _remarks(missing=base.missing, warnings=_warnings(result), notes=[])
    warnings = _warnings(result) + base.warnings + _counted_as_clean(result, base.accounts)
    return appraisal | {
        **_compared(plan, base.accounts, economics),
        "business_as_usual": _as_data(base.accounts),
        **_remarks(missing=[], warnings=warnings, notes=base.notes),
    }


def _remarks(**notes: list[Note]) -> dict[str, Any]:
    """Each list as plain texts, and under `codes` as their codes."""
    texts = {key: [str(note) for note in listed] for key, listed in notes.items()}
    return {**texts, "codes": {key: [note.code for note in listed] for key, listed in notes.items()}}


def _as_data(accounts: Accounts) -> dict[str, Any]:
    return {"investment": accounts.investment, **asdict(accounts)}


def _compared(plan: Accounts, base: Accounts, economics: Economics) -> dict[str, Any]:
    extra = _difference(plan.investment, base.investment)
    saving = _difference(base.running_cost, plan.running_cost)
    years = economics.project_years
    times = np.append(np.arange(np.ceil(years)), years)
    parts = {
        "investment": np.where(times == 0, -extra, 0.0),
        "saving": saving * np.diff(times, prepend=0),
        "replacements": _differences(base.replacements(times), plan.replacements(times)),
        "residual_value": (times == years) * _difference(plan.residual_value(years), base.residual_value(years)),
    }
    net = np.sum(list(parts.values()), axis=0)
    columns = {"year": times, **parts, "net": net, "present_value": present_values(times, net, economics.discount_rate)}
    rows = (np.column_stack(list(columns.values())) + 0.0).tolist()
    unknown = plan.emissions is None or base.emissions is None
    return {
        "extra_investment": extra,
        "yearly_saving": saving,
        "payback_years": extra / saving if extra >= 0 and saving > 0 else 0.0 if extra < 0 <= saving else None,
        "npv": float(columns["present_value"].sum()),
        "irr": internal_rate(times, net),
        "emissions_avoided": None if unknown else _difference(base.emissions or 0.0, plan.emissions or 0.0),
        "cash_flows": [dict(zip(columns, row, strict=True)) for row in rows],
    }


def _differences(ours: Any, theirs: Any) -> Any:
    """A solver's rounding must not turn into a saving, with a payback and a rate of return."""
    return np.where(np.isclose(ours, theirs, rtol=1e-8, atol=1e-9), 0.0, ours - theirs)


def _difference(ours: float, theirs: float) -> float:
    return float(_differences(ours, theirs))


def self_sufficiency(result: Record) -> float | None:
    """The share of the demand, in kWh, that traces back through converters to the site's own sources."""
    place = {carrier: n for n, carrier in enumerate(result.case.carriers)}
    flows = [(flow, float(flow.power.mean())) for flow in flows_of(result)]
    totals: dict[tuple[str, bool], Any] = defaultdict(lambda: np.zeros(len(place)))
    units: dict[str, Any] = defaultdict(lambda: np.zeros((2, len(place))))
    for flow, power in flows:
        totals[flow.kind, flow.supplies][place[flow.carrier]] += power
        if flow.kind == "conversion":
            units[flow.unit][int(flow.supplies), place[flow.carrier]] += power
    demand = totals["demand", False]
    if demand.sum() <= NO_POWER:
        return None
    made_from = np.zeros((len(place), len(place)))
    for taken, supplied in units.values():
        made_from += np.outer(supplied, taken) / max(taken.sum(), NO_POWER)

    # What is sold or vented comes out of the own sources first, then out of the converters.
    gone, made = totals["trade", False] + totals["curtailment", False], made_from.sum(axis=1)
    own = np.maximum(totals["generation", True] - gone, 0)
    kept = np.clip(made + totals["generation", True] - gone, 0, made)
    made_from *= (kept / np.maximum(made, NO_POWER))[:, None]
    used = np.maximum(own + kept + totals["trade", True], NO_POWER)
    shares = np.linalg.lstsq(np.eye(len(place)) - made_from / used[:, None], own / used)[0]
    return float(np.clip(shares @ np.maximum(demand - totals["unserved", True], 0) / demand.sum(), 0, 1))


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
    for name, drawn in _drawn_down(result).items():
        if drawn > 1e-4 * max(result.summary["sizes"].get(name, 0), 1):
            warnings.append(
                warning(
                    "drawn_down", f"{name} ends {number(drawn)} kWh below its start. No one pays for that energy here."
                )
            )
    return warnings


def _drawn_down(result: Record) -> dict[str, float]:
    if simulation := result.summary["details"].get("simulation"):
        return {name: -store["drift"] for name, store in simulation["stores"].items()}
    return {
        name: spec.starting_share * result.summary["sizes"][name] - result.dispatch[f"{name}.level"].iloc[-1]
        for name, spec in result.case.sized().items()
        if spec.starting_share is not None
    }


def _counted_as_clean(result: Record, base: Accounts) -> list[Note]:
    return [
        warning("counted_as_clean", f"{name} states no emissions, so what the plan buys there counts as free of CO2.")
        for name, spec in result.case.markets().items()
        if base.emissions and spec.buy_price is not None and not spec.states("emissions")
        if result.dispatch[f"{name}.buy"].mean() > NO_POWER
    ]
