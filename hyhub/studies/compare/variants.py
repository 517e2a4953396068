"""The variants of a case, side by side."""

from collections.abc import Callable, Iterator

from matplotlib.figure import Figure

from hyhub.cases.variants import BASE
from hyhub.planning.result import Result
from hyhub.reporting import style
from hyhub.reporting.page import Paragraph, Table
from hyhub.results.display import money, number, percent, price_unit, size_unit
from hyhub.studies.compare.prices import demanded, unit_cost
from hyhub.studies.compare.result import Plans
from hyhub.studies.compare.seeds_text import seed_tables, seed_warnings


def variants_headline(comparison: Plans) -> str:
    count = len(comparison.variants) - 1
    return f"The case as it is (base) and {count} variant{'s' * (count > 1)}."


def variants_table(comparison: Plans) -> Table:
    """A column for each plan. A row whose unit differs between them is split."""
    cells = {label: dict(_cells(result, _base_of(comparison, label))) for label, result in comparison.results.items()}
    titles = sorted(dict.fromkeys(title for own in cells.values() for title in own), key=lambda title: title[0])
    rows = [[*title[1:], *(own.get(title, "–") for own in cells.values())] for title in titles]
    return Table(["Figure", "Unit", *cells], rows, "Variants", left=(0, 1))


def _base_of(comparison: Plans, label: str) -> Result | None:
    """The same strategy's plan for the case as it is, if their costs are of the same kind."""
    variant, result = comparison.runs["variant"][comparison.runs["label"] == label].iloc[0], comparison.results[label]
    base = comparison.results.get(BASE + label.removeprefix(variant))
    is_alike = base and (base.case.currency, base.case.time.hours) == (result.case.currency, result.case.time.hours)
    return base if is_alike and base is not result else None


def _cells(result: Result, base: Result | None) -> Iterator[tuple[tuple[int, str, str], str]]:
    """Each under its group, title and unit."""
    case = result.case
    yield (0, "Status", ""), result.status
    yield (0, "Gap", ""), percent(result.gap, 2)
    yield (0, "Horizon", "h"), number(case.time.hours)
    yield (1, "Total cost", case.currency), money(result.total_cost)
    if base and abs(base.total_cost) >= 0.005:
        change = round(100 * (result.total_cost - base.total_cost) / abs(base.total_cost), 1) + 0.0
        yield (2, "Against the base", "%"), f"{change:+,.1f}" if change else "0.0"
    yield (3, "Investment", case.currency), money(result.investment)
    yield (4, "Emissions", "kg"), number(result.emissions)
    for name, size in result.summary["sizes"].items():
        factor, unit = size_unit(case, spec) if (spec := case.sized().get(name)) else (1.0, "")
        yield (5, f"Size of {name}", unit), number(factor * size)
    for carrier in demanded(result):
        (factor, unit), cost = price_unit(case, carrier), unit_cost(result, "closed", carrier)
        yield (6, f"Levelised cost of {carrier}", unit), number(None if cost is None else factor * cost)


def variant_warnings(comparison: Plans) -> Iterator[Paragraph]:
    for label, reason in comparison.failures.items():
        yield Paragraph(f"{label} gave no plan. {reason}", "warning")
    said = (one for own in comparison.variants.values() if own.results for one in seed_warnings(own))
    yield from dict.fromkeys(said)
    if gap := max((result.gap or 0.0 for result in comparison.results.values() if (result.gap or 0) > 1e-6), default=0):
        yield Paragraph(
            f"Gaps go up to {percent(gap, 2)}. A smaller difference may be the solver's: lower --gap.", "note"
        )


def variant_seed_tables(variant: str, own: Plans) -> dict[str, Table]:
    tables = seed_tables(own) if own.results else {}
    return {name: Table(one.header, one.rows, f"{variant}: {one.caption}", one.left) for name, one in tables.items()}


def variants_figure(comparison: Plans) -> Figure | None:
    """None if the plans differ in currency or horizon, since their bars could not be compared."""
    results, currency = comparison.results, comparison.case.currency
    if len({(one.case.currency, one.case.time.hours) for one in results.values()}) > 1:
        return None
    measures: dict[str, Callable[[Result], float]] = {
        f"Total cost ({currency})": lambda result: result.total_cost,
        f"Investment ({currency})": lambda result: result.investment,
        "Emissions (kg CO2)": lambda result: result.emissions,
    }
    figure, panels = style.new_grid(3, height=max(0.32 * len(results), 0.8), left=1.9, gap=(0.35, 0.9))
    colours = [style.GREY if _base_of(comparison, label) is None else style.PALETTE[0] for label in results]
    for axes, (title, measure) in zip(panels, measures.items(), strict=True):
        values = [measure(result) for result in results.values()]
        axes.bar_label(
            axes.barh(range(len(values)), values, 0.7, color=colours), [*map(number, values)], padding=3, fontsize=8
        )
        axes.set_yticks(range(len(values)), [style.shortened(label) * (axes is panels[0]) for label in results])
        axes.set_ylim(len(values) - 0.5, -0.5)
        axes.margins(x=0.35)
        axes.locator_params("x", nbins=3)
        style.set_title(axes, title)
    return figure
