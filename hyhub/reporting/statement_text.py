"""The project's statement as rows of text, and what its figures rest on."""

from collections.abc import Iterator

from hyhub.reporting.money_text import Rows
from hyhub.results.display import money_format, number, percent, rounded
from hyhub.results.record import Record

_LABELS = {"debt_service_cover": "Debt service cover", "avoided_cost": "Cost avoided"}


def statement_cells(result: Record) -> tuple[list[str], Rows]:
    """Without the columns that are empty in every year."""
    years = result.summary["business_case"].get("statement", [])
    keys = [
        key for key in (years[0] if years else ()) if key == "year" or any(abs(row[key] or 0) >= 0.005 for row in years)
    ]
    money = money_format(row["cash_flow"] for row in years)
    shown = {"year": str, "debt_service_cover": lambda cover: "–" if cover is None else f"{cover:.2f}"}
    rows = [[shown.get(key, money)(row[key]) for key in keys] for row in years]
    return [_LABELS.get(key) or key.replace("_", " ").capitalize() for key in keys], rows


def on_finance(result: Record) -> Iterator[str]:
    economics, figures = result.case.economics, result.summary["business_case"]
    if economics.states("inflation"):
        yield (
            f"Figures are nominal, with {percent(economics.inflation)} inflation. A levelised cost is one price for "
            "all years. The price in year 1 is worth as much if it rises with inflation."
        )
    else:
        yield "With no inflation stated, figures are real, provided that the rates of discount and escalation are."
    if debt := economics.debt:
        loan = f"{percent(debt.share)} is borrowed at {percent(debt.rate)} for {number(debt.years)} years"
        yield f"The cash flows, the NPV and the IRR are the owner's, since {loan}."
    if (worth := figures.get("value_of_tax_losses", 0.0)) >= 0.005:
        less = f"{rounded(worth)} {result.case.currency} less"
        yield f"Tax losses are used at once. If they were carried forward, the NPV would be {less}."
