"""The report of a front, and its figures."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hyhub.cases.pathway import joint
from hyhub.errors import InputError
from hyhub.planning.result import Result, read_result
from hyhub.reporting import style
from hyhub.reporting.front_figure import front_charts, front_label
from hyhub.reporting.page import Chart, Facts, Paragraph, Part, Section, Table, tone_of, write_page
from hyhub.results.display import size_unit
from hyhub.results.notes import notes_of
from hyhub.studies.pareto import text
from hyhub.studies.pareto.searches_report import search_charts, search_remarks, search_tables
from hyhub.studies.pareto.text import front_cells, headline, objectives_of, size_cells

COMPROMISE_FOLDER = "compromise"
_MOST_PANELS = 24


def write_report(folder: Path, figures: Path | None = None) -> None:
    compromise = read_result(folder / COMPROMISE_FOLDER)
    if not compromise.audit.passed or "front" not in compromise.tables:
        place = folder / COMPROMISE_FOLDER
        raise InputError(f"{place} is not as hyhub wrote it. `hyhub audit` on that folder says what is wrong.")
    write_front_page(compromise, folder, figures)


def write_front_page(compromise: Result, folder: Path, figures: Path | None = None) -> None:
    front, payoff, names = compromise.tables["front"], compromise.tables["payoff"], objectives_of(compromise)
    labels = {name: front_label(compromise, name) for name in names}
    amount = partial(text.amount, compromise)
    chosen = front[front["compromise"]].iloc[0]
    facts = [
        (label, amount(n, chosen[n]), f"The front runs from {amount(n, front[n].min())} to {amount(n, front[n].max())}")
        for n, label in labels.items()
    ]
    link = "The compromise's own report"
    answer: list[Part] = [Facts(facts), *(Paragraph(note, tone_of(note)) for note in notes_of(compromise))]
    answer.append(Table(["Schedule, costs and audit"], [[link]], links={link: f"{COMPROMISE_FOLDER}/report.html"}))
    sizes: list[Part] = [Table(*size_cells(compromise))]
    if len(front) > 1 and compromise.case.sized():
        caption = "Each size from plan to plan. The compromise is outlined."
        sizes.insert(0, Chart("front_sizes", _sizes_figure(compromise), caption))
    ends = [[row["minimised_first"], *(amount(n, row[n]) for n in names)] for row in payoff.to_dict("records")]
    method = (
        f"The first objective was minimised under a grid of caps on the rest. Each of the {len(front)} plans passed "
        "the audit. A plan's gap says how much lower that objective could be under the same caps."
    )
    searches: list[Part] = [
        *search_charts(compromise),
        *search_tables(compromise).values(),
        *search_remarks(compromise),
    ]
    sections = [
        Section("The compromise", answer),
        Section("The front", front_parts(compromise)),
        Section("Searches beside the exact front", searches),
        Section("What each plan builds", sizes),
        Section("How it was found", [Paragraph(method), Table(["Put first", *labels.values()], ends, "Payoff table")]),
    ]
    write_page(folder, f"{compromise.case.name}: Pareto front", headline(compromise), sections, figures)


def front_parts(result: Result) -> list[Part]:
    """The chart and the table of the front that a result of `moo` holds."""
    return [*front_charts(result), Table(*front_cells(result))]


def _sizes_figure(result: Result) -> Figure:
    front, colours = result.tables["front"], style.colours(joint(result.case))
    sized = list(joint(result.case).sized().items())[:_MOST_PANELS]
    figure, panels = style.new_grid(len(sized), height=1.3, gap=(0.95, 0.9))
    for axes, (name, spec) in zip(panels, sized, strict=True):
        factor, unit = size_unit(joint(result.case), spec)
        sizes = front[f"{name}.size"] * factor
        axes.bar(front["point"], sizes, color=colours[name], edgecolor=np.where(front["compromise"], style.INK, "none"))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set(xlabel="Plan", ylabel=unit, xlim=(0.4, len(front) + 0.6), ylim=(0, 1.05 * max(sizes.max(), 1e-3)))
        style.set_title(axes, style.shortened(name))
    return figure
