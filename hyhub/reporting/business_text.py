"""The business case in words, for the terminal and the page alike."""

from hyhub.economics.business_case import business_case_of
from hyhub.results.display import number, percent
from hyhub.results.record import Record


def amount(value: float | None, unit: str) -> str:
    return "not known" if value is None else f"{number(value)} {unit}"


def loses_money(result: Record) -> bool:
    return (business_case_of(result)["npv"] or 0.0) <= -0.005


def _short_carriers(result: Record) -> list[str]:
    """Those that priority rules left short. Unlike demand with an `unserved_cost`, a shortfall has no price."""
    shortfall = result.summary["details"].get("simulation", {}).get("shortfall", {})
    return [carrier for carrier, kwh in shortfall.items() if kwh > 1e-6]


def verdict(result: Record) -> str:
    figures, currency = business_case_of(result), result.case.currency
    if figures["missing"]:
        return " ".join(["No business as usual to compare with.", *figures["missing"], "Or name a --baseline."])
    terms = f"over {number(figures['project_years'])} years at {percent(figures['discount_rate'])}"
    if loses_money(result):
        return f"The plan loses money: {amount(-figures['npv'], currency)} against business as usual, {terms}."
    if short := _short_carriers(result):
        return f"The plan can't be said to pay: the figures count its shortfall of {' and '.join(short)} as a saving."
    if figures["npv"] < 0.005:
        return f"The plan costs the same as business as usual, {terms}."
    return f"The plan pays: it gains {amount(figures['npv'], currency)} against business as usual, {terms}."


def key_figures(result: Record) -> list[tuple[str, str, str]]:
    """Each with its label and a remark."""
    figures, currency = business_case_of(result), result.case.currency
    share = figures["self_sufficiency"]
    own = [] if share is None else [("Self-sufficiency", percent(share), "of the demand comes from own sources")]
    if figures["missing"]:
        return own
    payback, rate, extra = figures["payback_years"], figures["irr"], figures["extra_investment"]
    baseline = figures["business_as_usual"]["investment"]
    no_payback = "never" if extra > 0 else "–"
    return [
        ("Investment", amount(figures["investment"], currency), f"business as usual: {amount(baseline, currency)}"),
        ("Yearly saving", amount(figures["yearly_saving"], currency), "in running costs"),
        (
            "Simple payback",
            no_payback if payback is None else amount(payback, "years"),
            "before interest and replacements" if extra > 0 else "no extra investment",
        ),
        ("Net present value", amount(figures["npv"], currency), "with replacements and residual value"),
        (
            "Internal rate of return",
            "not defined" if rate is None else percent(rate),
            "no extra investment" if extra <= 0 else "no single rate breaks even" if rate is None else "a year",
        ),
        ("Emissions avoided", amount(figures["emissions_avoided"], "kg"), "of CO2 a year"),
        *own,
    ]
