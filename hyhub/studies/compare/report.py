"""The page of a comparison."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from hyhub.planning.result import Result
from hyhub.reporting import money_figures, schedule_figures
from hyhub.reporting.page import Chart, Section, write_page
from hyhub.studies.compare import figures as compare_figures
from hyhub.studies.compare import text as compare_text
from hyhub.studies.compare.convergence import convergence_charts
from hyhub.studies.compare.result import Plans
from hyhub.studies.compare.seeds_text import seed_tables
from hyhub.studies.compare.variants import (
    variant_seed_tables,
    variant_warnings,
    variants_figure,
    variants_headline,
    variants_table,
)
from hyhub.studies.compare.verdict import headline, verdict
from hyhub.studies.lists import folder_names
from hyhub.studies.pareto.report import front_parts

Drawing = tuple[str, Figure | None, str]
"""A figure's name, the figure (None if the case has nothing to show), and its caption."""


def write_comparison_page(comparison: Plans, folder: Path, figures: Path | None = None) -> None:
    if comparison.has_variants:
        write_page(folder, comparison.case.name, variants_headline(comparison), _variant_sections(comparison), figures)
        return
    label = _featured(comparison)
    featured = comparison.results[label]
    table = compare_text.main_table(comparison)
    chart = _charts([("unit_costs", compare_figures.unit_costs(comparison), "")])
    sections = [
        Section("Verdict", [*verdict(comparison), *([table] if table else []), *chart]),
        Section("Convergence and seeds", [*seed_tables(comparison).values(), *convergence_charts(comparison)]),
        Section("Runs", list(compare_text.runs(comparison))),
        *compare_text.sections(comparison),
        Section("Inputs", _charts(_inputs(featured))),
        Section(f"The plan of {label}", _charts(_plan(featured))),
        Section("The searches", _charts(_searches(comparison))),
        *(
            Section(f"The front of {name}", front_parts(one))
            for name, one in comparison.results.items()
            if "front" in one.tables
        ),
    ]
    write_page(folder, comparison.case.name, headline(comparison), sections, figures)


def _variant_sections(comparison: Plans) -> list[Section]:
    chart = _charts([("variants", variants_figure(comparison), "The case as it is has grey bars.")])
    sections = [
        Section("Side by side", [*variant_warnings(comparison), variants_table(comparison), *chart]),
        Section("Runs", list(compare_text.runs(comparison))),
    ]
    for name, stem in folder_names(variants := comparison.variants).items():
        if tables := variant_seed_tables(name, variants[name]):
            charts = convergence_charts(variants[name], f"{stem}_")
            sections.append(Section(f"The seeds of {name}", [*tables.values(), *charts]))
    return sections


def _featured(comparison: Plans) -> str:
    """The plan that is drawn in full: that of a strategy with published unit costs, or else the first."""
    published = comparison.case.published
    labels = [*(published.unit_costs if published else ()), *comparison.results]
    return next(label for label in labels if label in comparison.results)


def _charts(drawings: Iterable[Drawing]) -> list[Chart]:
    return [Chart(name, figure, caption) for name, figure, caption in drawings if figure is not None]


def _inputs(result: Result) -> Iterator[Drawing]:
    yield "demands", compare_figures.demands(result), "The demand for each carrier."
    yield "availability", compare_figures.availability(result), "What the weather offers, per unit of size."


def _plan(result: Result) -> Iterator[Drawing]:
    yield "costs", compare_figures.cost_parts(result), "What each subsystem's cost is made of."
    for carrier in schedule_figures.running_carriers(result):
        caption = f"Supplies of {carrier} are above the axis, and whatever takes it besides the demand is below."
        yield f"schedule_{carrier}", schedule_figures.schedule(result, carrier), caption
    yield "store_levels", schedule_figures.store_levels(result), "What each store holds."
    yield "modes", schedule_figures.modes(result), "The mode that each stack runs in."


def _searches(comparison: Plans) -> Iterator[Drawing]:
    for label, result in comparison.strategies.items():
        if (history := money_figures.history(result)) is not None:
            caption = f"The region that {label} samples each size from, as it contracts."
            yield f"{label}_contraction", compare_figures.contraction(comparison, label), caption
            yield f"{label}_history", history, f"The samples of {label}, goal by goal."
