"""Levelised costs, bills and shadow prices as rows of text, for the terminal and the page alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from hyhub.cases.names import short
from hyhub.cases.rules.dimensions import unit_of
from hyhub.cases.schema import Case, Levels
from hyhub.results.display import money, money_format, number, price_unit, rounded
from hyhub.results.record import Record

Rows = list[list[str]]
_ACRONYMS = {"electricity": "LCOE", "hydrogen": "LCOH"}


def cost_units(case: Case, carrier: str) -> list[tuple[float, str]]:
    """The factors from currency per kWh to the units that a cost is shown in: per kg first, if its mass is known."""
    units = [price_unit(case, carrier)]
    if kwh := case.carrier(carrier).kwh_per_kg:
        per_kg = f"{case.currency}/kg"
        return [(kwh, per_kg), *(unit for unit in units if unit[1] != per_kg)]
    return units


def with_acronym(carrier: str) -> str:
    return f"{carrier} ({_ACRONYMS[short(carrier)]})" if short(carrier) in _ACRONYMS else carrier


def shows_papers_way(case: Case) -> bool:
    """It leaves out what converters take in, so it would mislead in a case that doesn't follow the paper."""
    return case.published is not None or isinstance(case.objective, Levels)


def levelised_costs(
    result: Record, beside: Mapping[str, Mapping[str, float]], digits: int = 4
) -> tuple[list[str], Rows]:
    """The header and the rows. `beside` has further columns of prices per kWh, by carrier."""
    by_method = result.summary["unit_costs"]
    own = {"Levelised": by_method["closed"]}
    if "year_1" in by_method:
        own = {"Levelised, nominal": by_method["closed"], "In year 1": by_method["year_1"]}
    if "production" in by_method:
        own["Production cost"] = by_method["production"]
    if shows_papers_way(result.case):
        own["As in the paper"] = by_method["paper"]
    columns, rows = {**own, **beside}, []
    for carrier in (name for name in result.case.carriers if any(name in prices for prices in own.values())):
        label = with_acronym(carrier)
        for factor, unit in cost_units(result.case, carrier):
            cells = (
                number(prices[carrier] * factor, digits) if carrier in prices else "–" for prices in columns.values()
            )
            rows.append([label, unit, *cells])
            label = ""
    return ["Carrier", "Unit", *columns], rows


def levelised_remarks(result: Record) -> Iterator[str]:
    figures, currency = result.summary["business_case"], result.case.currency
    if "net_present_cost" in figures:
        terms = f"over {number(figures['project_years'])} years{', after tax' if figures['tax_rate'] else ''}"
        yield f"The net present cost is {rounded(figures['net_present_cost'])} {currency} {terms}."
    if abs(unallocated := result.summary["unallocated_cost"]) >= 0.005:
        yield f"{rounded(unallocated)} {currency} reach no demand, and are in no levelised cost."


def levelised_by_component(result: Record) -> tuple[list[str], Rows]:
    traced = {carrier: parts for carrier, parts in result.summary.get("unit_cost_parts", {}).items() if parts}
    units = {carrier: cost_units(result.case, carrier)[0] for carrier in traced}
    rows = [
        [owner, *(number(parts[owner] * units[name][0]) if owner in parts else "" for name, parts in traced.items())]
        for owner in dict.fromkeys(owner for parts in traced.values() for owner in parts)
    ]
    return ["Component", *(f"{carrier}, {unit}" for carrier, (_, unit) in units.items())], rows


def monthly_bills(result: Record, *, exact: bool = True) -> tuple[list[str], Rows]:
    months = result.summary["business_case"].get("monthly_bills", [])
    shown = money if exact else money_format(one[side] for one in months for side in ("plan", "business_as_usual"))

    def row(label: str, before: float | None, after: float) -> list[str]:
        compared = ("–", "–") if before is None else (shown(before), shown(before - after))
        return [label, compared[0], shown(after), compared[1]]

    labels = {one.label: f"{one.label} (part)" for one in result.case.time.billing_periods if one.share < 0.999}
    rows = [row(labels.get(one["month"], one["month"]), one["business_as_usual"], one["plan"]) for one in months]
    if len(months) > 1:
        before = [month["business_as_usual"] for month in months]
        rows.append(row("Total", None if None in before else sum(before), sum(month["plan"] for month in months)))
    return ["Month", "Business as usual", "This plan", "Saving"], rows


def blocks_reached(result: Record) -> tuple[list[str], Rows]:
    """A row for each block that a cost reaches, in each scenario."""
    rows = []
    stages = (result.stages or {"": result}).items()
    for scenario, own in (
        (f"{year} {name}".strip(), one)
        for year, stage in stages
        for name, one in (stage.scenarios or {"": stage}).items()
    ):
        for name, periods in own.summary.get("blocks", {}).items():
            blocks, found = own.case.costs[name].blocks, unit_of(own.case.costs[name].amount, own.case)
            unit = own.case.bare_unit(*found).replace("money", own.case.currency) if found else "–"
            for block in sorted({one["block"] for one in periods}):
                within = [one for one in periods if one["block"] == block]
                amounts = dict.fromkeys(number(end(one["amount"] for one in within)) for end in (min, max))
                where = ", ".join(one["period"] for one in within) if len(within) <= 3 else f"{len(within)} periods"
                label, price = f"{name}, in {scenario}" if scenario else name, number(blocks[block - 1].price)
                rows.append([label, where, " to ".join(amounts), unit, f"{block} of {len(blocks)}", price])
    return ["Cost", "Period", "Amount", "Unit", "Block", f"Its price, {result.case.currency} a unit"], rows


def constraints(result: Record) -> list[dict[str, Any]]:
    """The case's rules, then those that were added in Python."""
    return [*result.summary["rules"], *result.summary.get("python_constraints", [])]


def where_it_binds(entry: Mapping[str, Any]) -> str:
    if not entry["binds"]:
        return "no"
    return "yes" if entry["per"] == "horizon" else f"in {entry['binding']:,} of {entry['of']:,} {entry['per']}s"


def saving(entry: Mapping[str, Any]) -> str:
    """Under a heading that says "saves". A higher right side of an equation may cost instead."""
    worth = entry["worth"]
    return f"costs {number(-worth)}" if worth is not None and worth <= -5e-7 else number(worth)
