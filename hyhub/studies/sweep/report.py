"""The report of a sweep, made from its stored files."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hyhub.errors import InputError
from hyhub.folders.tables import read_table
from hyhub.reporting.page import Chart, Paragraph, Part, Section, Table, tone_of, write_page
from hyhub.studies.sweep.figures import MOST_BARS, response_figure, tornado_figure, x_axis_path
from hyhub.studies.sweep.text import SweepView, short_path

TABLE_FILE, ABOUT_FILE = "sweep.csv", "sweep.json"
_MOST_ROWS = 500


def write_report(folder: Path, figures: Path | None = None) -> None:
    if not (folder / TABLE_FILE).exists():
        raise InputError(f"{folder} holds a sweep that didn't finish. Run the same `hyhub sweep` again to resume it.")
    try:
        view = _read_sweep(folder)
        sections = [
            Section("How sure this is", [Paragraph(note, tone_of(note)) for note in view.cautions()]),
            Section("What moves the costs", list(_sensitivity(view))),
            Section("The sweep", list(_responses(view))),
            Section("Points with no plan", _failures(view)),
        ]
        title, headline = f"{view.about['name']}: sweep by {view.about['strategy']}", view.headline()
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{TABLE_FILE} or {ABOUT_FILE} in {folder} is not as hyhub wrote it: {error!r}.") from None
    write_page(folder, title, headline, sections, figures)


def _read_sweep(folder: Path) -> SweepView:
    about = json.loads((folder / ABOUT_FILE).read_text(encoding="utf-8"))
    if "columns" not in about:
        about["columns"] = _columns_by_their_names(list(about["display"]))
    table = read_table(folder / TABLE_FILE, ("input", "message", *about["paths"]))
    for path in about["paths"]:
        with suppress(ValueError):
            table[path] = table[path].astype(float)
    return SweepView(table, about)


def _columns_by_their_names(names: list[str]) -> dict[str, dict[str, str]]:
    """Folders from early releases have no `columns` in sweep.json, so infer it from the column names."""
    columns = {"sizes": {name.removesuffix(".size"): name for name in names if name.endswith(".size")}}
    for method in ("closed", "paper"):
        prefix = f"unit_cost.{method}."
        columns[method] = {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}
    return columns


def _sensitivity(view: SweepView) -> Iterator[Part]:
    if not (shown := view.sensitivity_columns()):
        return
    yield Paragraph(
        f"Each cost and price was moved by {' and '.join(view.sides)}, one at a time, and the case solved again. "
        f"A chart shows up to {MOST_BARS} inputs, the strongest first. Levelised costs add up to the bill; "
        "the paper's way divides a subsystem's own cost by all that is taken of its carrier."
    )
    yield Chart("tornado_total_cost", tornado_figure(view, {"total_cost": "Total cost"}), "The total cost.")
    for carrier in view.columns("closed") | view.columns("paper"):
        columns = [view.columns(method).get(carrier) for method in ("closed", "paper")]
        if titles := {name: shown[name] for name in columns if name in shown and len(view.effects(name))}:
            yield Chart(f"tornado_{carrier}", tornado_figure(view, titles), f"The unit cost of {carrier}.")
    yield Table(*view.drivers(), "The strongest inputs", left=(0, 2))


def _responses(view: SweepView) -> Iterator[Part]:
    if not view.paths:
        return
    planned, prices = view.grid["total_cost"].notna(), view.columns("closed")
    if planned.sum() > 1:
        others = ", ".join(short_path(path) for path in view.paths if path != x_axis_path(view))
        how = f" A line for each value of {others}." if others else ""
        how += "" if planned.all() else " A point with no plan has no dot."
        charts = {
            "total_cost": ("The total cost.", {"total_cost": "Total cost"}),
            "sizes": ("The sizes.", {column: view.name_of(column) for column in view.sizes}),
            "unit_costs": ("The levelised costs.", {column: carrier for carrier, column in prices.items()}),
        }
        for name, (caption, titles) in charts.items():
            if titles:
                yield Chart(f"sweep_{name}", response_figure(view, titles), caption + how)
    for caption, columns in (("Sizes", view.sizes), ("Levelised costs", list(prices.values()))):
        header, rows = view.cells(columns)
        yield Table(header, rows[:_MOST_ROWS], caption, left=range(len(view.paths) + 1), folded=len(rows) > 30)
    if len(view.grid) > _MOST_ROWS:
        yield Paragraph(f"The tables stop at {_MOST_ROWS} rows. {TABLE_FILE} has them all.", "note")


def _failures(view: SweepView) -> list[Part]:
    rows = view.failures()
    return [Table(["Point", "Status", "Why"], rows[:_MOST_ROWS], left=(0, 1, 2))] if rows else []
