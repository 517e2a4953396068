"""The business case in words, for the terminal and the page alike."""

from hyhub.results.display import number, percent, rounded
from hyhub.results.record import Record


def amount(value: float | None, unit: str) -> str:
    return "not known" if value is None else f"{rounded(value)} {unit}"


def co2(kg: float | None) -> str:
    if kg is None:
        return "not known"
    return f"{number(float(f'{kg / 1000:.3g}'), 3)} t" if abs(kg) >= 1000 else f"{number(kg, 3)} kg"


def loses_money(result: Record) -> bool:
    """Not against a business as usual that is cheaper because it doesn't serve the demand."""
    figures = result.summary["business_case"]
    serves_less = not {"baseline_sheds", "baseline_unserved"}.isdisjoint(figures.get("codes", {}).get("warnings", ()))
    return (figures["npv"] or 0.0) <= -_rounding(result) and not serves_less


def _rounding(result: Record) -> float:
    """A net present value below this is the solver's tolerance."""
    return max(0.005, 1e-7 * abs(float(result.summary["business_case"].get("net_present_cost", 0.0))))


def _short_carriers(result: Record) -> list[str]:
    """Those that priority rules left short. Unlike demand with an `unserved_cost`, a shortfall has no price."""
    shortfall = result.simulation.get("shortfall", {})
    return [carrier for carrier, kwh in shortfall.items() if kwh > 1e-6]


def _after_tax(result: Record) -> str:
    return ", after tax" if result.summary["business_case"].get("tax_rate") else ""


def verdict(result: Record) -> str:
    figures, currency = result.summary["business_case"], result.case.currency
    if (npv := figures["npv"]) is None:
        return " ".join(["No business as usual to compare with.", *figures["missing"], "Or name a --baseline."])
    terms = f"over {number(figures['project_years'])} years at {percent(figures['discount_rate'])}{_after_tax(result)}"
    if npv <= -_rounding(result) and not loses_money(result):
        more = f"{amount(-npv, currency)} more than business as usual"
        return f"The plan costs {more}, {terms}. The two don't compare, since that leaves demand unserved."
    if loses_money(result):
        return f"The plan loses money: {amount(-npv, currency)} against business as usual, {terms}."
    if short := _short_carriers(result):
        return f"The plan can't be said to pay: the figures count its shortfall of {' and '.join(short)} as a saving."
    if npv < _rounding(result):
        return f"The plan costs the same as business as usual, {terms}."
    return f"The plan pays: it gains {amount(npv, currency)} against business as usual, {terms}."


def key_figures(result: Record) -> list[tuple[str, str, str]]:
    """Each with its label and a remark."""
    figures, currency = result.summary["business_case"], result.case.currency
    share = figures["self_sufficiency"]
    own = [] if share is None else [("Self-sufficiency", percent(share), "of the demand comes from own sources")]
    if "net_present_cost" in figures:
        present = amount(figures["net_present_cost"], currency)
        own.insert(0, ("Net present cost", present, f"of all costs over the project{_after_tax(result)}"))
    if (usual := figures["business_as_usual"]) is None:
        return own
    payback, rate, extra = figures["payback_years"], figures["irr"], -figures["cash_flows"][0]["investment"]
    paid_by_others = figures.get("subsidy")
    subsidy = [("Subsidy", amount(paid_by_others, currency), "of that, paid by others")] if paid_by_others else []
    baseline, cover = usual["investment"], figures.get("least_debt_service_cover")
    no_payback = "–" if extra <= 0 else "not within the project" if figures.get("prices_change") else "never"
    return [
        ("Investment", amount(figures["investment"], currency), f"business as usual: {amount(baseline, currency)}"),
        *subsidy,
        ("Yearly saving", amount(figures["yearly_saving"], currency), "in running costs, in year 1"),
        (
            "Simple payback",
            no_payback if payback is None else f"{payback:.1f} years",
            "before interest and replacements" if extra > 0 else "no extra investment",
        ),
        (
            "Net present value (NPV)",
            amount(figures["npv"], currency),
            f"with replacements and residual value{_after_tax(result)}",
        ),
        (
            "Owner's rate of return (IRR)" if result.case.economics.debt else "Internal rate of return (IRR)",
            "not defined" if rate is None else percent(rate),
            "no extra investment" if extra <= 0 else "no single rate breaks even" if rate is None else "a year",
        ),
        *([] if cover is None else [("Debt service cover", f"{cover:.2f}", "in the worst year of running")]),
        ("Emissions avoided", co2(figures["emissions_avoided"]), "of CO2 a year"),
        *own,
    ]
