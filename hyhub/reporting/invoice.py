"""The whole invoice of the plan and of business as usual, for the terminal, the page and the workbook."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from hyhub.reporting.tariff_text import has_tariff
from hyhub.results.display import money, number
from hyhub.results.record import Record
from hyhub.results.summary import Bill

Cells = tuple[list[str], list[list[str]]]
_KINDS = {
    "purchases": "Energy",
    "demand_charge": "Demand",
    "fixed_charge": "Fixed",
    "sales": "Exports",
    "minimum_bill": "To minimum",
}
_SIDES = {"business_as_usual": "business as usual", "plan": "this plan"}


def _bills(result: Record) -> dict[str, list[Bill]]:
    usual = result.summary["business_case"].get("usual_bills")
    return {"business_as_usual": usual or [], "plan": result.summary.get("monthly_bills", [])}


def invoices(result: Record) -> Iterator[tuple[str, Cells]]:
    """For each market with a tariff and each side, a title and a table by month and kind of charge."""
    bills, markets = _bills(result), result.case.markets()
    for name in (name for name, market in markets.items() if has_tariff(market)):
        tables = {side: _by_kind([bill for bill in own if bill["component"] == name]) for side, own in bills.items()}
        if tables["plan"] == tables["business_as_usual"]:
            yield f"Invoice of {name} for both this plan and business as usual, {result.case.currency}", tables["plan"]
            continue
        # Under a market price, business as usual buys nothing here.
        for side in (
            side for side in tables if any(bill["component"] == name and bill["cost"] for bill in bills[side])
        ):
            yield f"Invoice of {name} for {_SIDES[side]}, {result.case.currency}", tables[side]


def _by_kind(bills: list[Bill]) -> Cells:
    months: dict[str, dict[str, float]] = defaultdict(dict)
    for bill in bills:
        months[bill["month"]][bill["kind"]] = bill["cost"]
    kinds = [kind for kind in _KINDS if any(bill["kind"] == kind for bill in bills)]
    amounts = [(month, [costs.get(kind, 0.0) for kind in kinds]) for month, costs in months.items()]
    if len(amounts) > 1:
        amounts.append(("Total", [sum(column) for column in zip(*(costs for _, costs in amounts), strict=True)]))
    rows = [[month, *map(money, costs), money(sum(costs))] for month, costs in amounts]
    return ["Month", *(_KINDS[kind] for kind in kinds), "Total"], rows


def invoice_lines(result: Record) -> list[dict[str, Any]]:
    """A row for each month, component and line, with the quantity and the cost on each side."""
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    bills = _bills(result)
    for side, own in bills.items():
        for bill in own:
            for line in bill.get("lines", ()):
                names = {key: bill[key] for key in ("month", "component", "kind")} | {"line": line["line"]}
                empty = {f"{one}_{key}": None for one in _SIDES for key in ("quantity", "cost")}
                row = rows.setdefault(tuple(names.values()), names | {"unit": line["unit"]} | empty)
                row[f"{side}_quantity"], row[f"{side}_cost"] = line["quantity"], line["cost"]
    everything = [*bills["plan"], *bills["business_as_usual"]]
    months, owners = (list(dict.fromkeys(bill[key] for bill in everything)) for key in ("month", "component"))
    kinds = {kind: n for n, kind in enumerate(_KINDS)}
    return sorted(
        rows.values(),
        key=lambda row: (
            owners.index(row["component"]),
            months.index(row["month"]),
            kinds.get(row["kind"], 0),
            row["line"].replace(",", " "),  # the first charge's blocks come before the second charge
        ),
    )


def line_tables(result: Record) -> Iterator[tuple[str, Cells]]:
    """For each component, a title and a table of all its lines."""
    tables: dict[str, list[list[str]]] = defaultdict(list)
    for row in invoice_lines(result):
        cells = [row["month"], row["line"]]
        for side in _SIDES:
            quantity, cost = row[f"{side}_quantity"], row[f"{side}_cost"]
            cells += [
                "" if quantity is None else f"{number(quantity)} {row['unit']}",
                "" if cost is None else money(cost),
            ]
        tables[row["component"]].append(cells)
    header = ["Month", "Line", "Business as usual", result.case.currency, "This plan", result.case.currency]
    return ((f"Each line of the invoice of {name}", (header, rows)) for name, rows in tables.items())
