"""A plan's stages: in rows of text for the terminal and the page, and in figures."""

from collections.abc import Iterator

from hyhub.cases.components.base import NO_SIZE
from hyhub.reporting.money_text import Rows, cost_units, with_acronym
from hyhub.results.display import money_format, number, size_unit, span
from hyhub.results.record import Record


def size_cells(result: Record) -> tuple[list[str], Rows]:
    """What is in service in each stage, with what is added and retired as it begins."""
    case, stages, rows = result.case, result.summary["stages"], []
    for name, spec in case.sized().items():
        factor, unit = size_unit(case, spec)
        cells = []
        for own in stages.values():
            changes = [
                f"{sign}{number(factor * kw, 3)}"
                for sign, kw in (("+", own["added"][name]), ("−", own["retired"][name]))
                if kw > NO_SIZE
            ]
            cells.append(number(factor * own["sizes"][name], 3) + (f" ({', '.join(changes)})" if changes else ""))
        rows.append([name, unit, *cells])
    return ["In service (+ added, − retired)", "Unit", *stages], rows


def stage_figures(result: Record) -> Iterator[tuple[str, str, list[float | None]]]:
    """Each with its label, its unit, and its value in each stage."""
    case, stages = result.case, list(result.summary["stages"].values())
    yield "Cost", f"{case.currency} a year", [own["total_cost"] / case.time.years for own in stages]
    if any(own["emissions"] for own in stages):
        yield "Emissions", "t a year", [own["emissions"] / case.time.years / 1000 for own in stages]
    for carrier in result.summary["unit_costs"]["closed"]:
        if carrier not in case.carriers or (not case.sites and result.flows.at(carrier, "demand").energy):
            factor, unit = cost_units(case, carrier)[0]
            prices = (own["unit_costs"]["closed"].get(carrier) for own in stages)
            yield f"Levelised cost of {with_acronym(carrier)}", unit, [price and factor * price for price in prices]


def figure_cells(result: Record) -> tuple[list[str], Rows]:
    stages = result.summary["stages"]
    outlays = [own["investment"] for own in stages.values()]
    rows = [["Lasts", "years", *(number(own["years"]) for own in stages.values())]]
    rows.append(["Investment", result.case.currency, *map(money_format(outlays), outlays)])
    rows += [[label, unit, *(number(value, 3) for value in values)] for label, unit, values in stage_figures(result)]
    return ["Stage", "Unit", *stages], rows


def on_stages(result: Record) -> str:
    horizon = f"The horizon of {span(result.case.time.hours)}"
    if not result.case.stages:
        return f"{horizon} is run with and without the production credit, on the same sizes. Totals are their mean."
    return f"{horizon} is run in each stage. The total cost is their discounted mean; emissions, the yearly one."
