"""A result as one xlsx workbook. Numbers are exact, and a user's text is never a formula."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from hyhub.errors import InputError
from hyhub.reporting.invoice import invoice_lines
from hyhub.reporting.opening import all_notes
from hyhub.results.record import Record, require_audit
from hyhub.results.scenarios import SCENARIO, STAGE
from hyhub.solvers.scratch import scratch_in

_BOLD = Font(bold=True)


def write_workbook(result: Record, file: str | Path) -> Path:
    """Whole or not at all."""
    target = Path(file).expanduser()
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"{file}: a workbook's name must end in .xlsx.")
    require_audit(result)
    try:
        with scratch_in(target.parent) as scratch:
            book = Workbook(write_only=True)
            for title, table in _sheets(result):
                if len(table):
                    _fill(book.create_sheet(title), table)
            book.save(scratch / "draft.xlsx")
            return (scratch / "draft.xlsx").replace(target)
    except OSError as error:
        raise InputError(f"{file} can't be written: {error.strerror or error}.") from None


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    def cell(value: Any, font: Font | None = None) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        if font:
            text.font = font
        return text

    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(table.items(), 1):
        widest = max(len(str(name)), *(len(one) if isinstance(one, str) else 17 for one in column.iloc[:50]))
        sheet.column_dimensions[get_column_letter(number)].width = min(widest + 2, 100)
    sheet.append([cell(str(name), _BOLD) for name in table.columns])
    for row in table.itertuples(index=False):
        sheet.append(list(map(cell, row)))


def _sheets(result: Record) -> Iterator[tuple[str, pd.DataFrame]]:
    case, summary, figures = result.case, result.summary, result.summary["business_case"]
    yield "Summary", pd.DataFrame(_key_figures(result), columns=["figure", "value", "unit"], dtype=object)
    sizes = [
        (name, size, spec.size.existing, case.size_label(spec), spec.outlay_by_size(size) + spec.fixed_outlay(size))
        for name, spec in case.sized().items()
        if (size := summary["sizes"][name]) is not None
    ]
    yield (
        "Sizes",
        pd.DataFrame(sizes, columns=["component", "size", "existing", "unit", f"investment, {case.currency}"]),
    )
    yield "Costs", result.costs
    parts = [
        {"carrier": name, "component": owner, f"{case.currency}/{case.bare_unit('kWh', name)}": cost}
        for name, own in summary.get("unit_cost_parts", {}).items()
        for owner, cost in own.items()
    ]
    yield "Levelised costs", pd.DataFrame(parts)
    yield "Cash flows", pd.DataFrame(figures["cash_flows"])
    yield "Statement", pd.DataFrame(figures.get("statement", []))
    stages, sites = summary.get("stages", {}).items(), summary.get("sites", {}).items()
    totals = ("years", "weight", "investment", "total_cost", "emissions")
    yield "Stages", pd.DataFrame([{STAGE: label} | {key: dict(own)[key] for key in totals} for label, own in stages])
    changes = [
        (label, name, size, own["added"][name], own["retired"][name])
        for label, own in stages
        for name, size in own["sizes"].items()
    ]
    yield "Pathway", pd.DataFrame(changes, columns=[STAGE, "component", "in service", "added", "retired"])
    by_site = [(name, own["total_cost"], own["emissions"]) for name, own in sites]
    yield "Sites", pd.DataFrame(by_site, columns=["site", "total_cost", "emissions"])
    yield "Monthly bills", pd.DataFrame(figures.get("monthly_bills", []))
    yield "Invoice", pd.DataFrame(invoice_lines(result))
    scenarios = [
        {SCENARIO: name, "weight": own["weight"], "total_cost": own["total_cost"], "emissions": own["emissions"]}
        | {f"unserved {carrier}, {case.bare_unit('kWh', carrier)}": kwh for carrier, kwh in own["unserved"].items()}
        for name, own in summary.get("scenarios", {}).items()
    ]
    yield "Scenarios", pd.DataFrame(scenarios)
    yield "Constraints", pd.DataFrame([*summary["rules"], *summary.get("python_constraints", [])])
    yield "Dispatch", _by_step(result, result.dispatch)
    if result.marginal_prices is not None:
        yield "Marginal prices", _by_step(result, result.marginal_prices)
    yield (
        "Notes",
        pd.DataFrame([(note.severity, str(note)) for note in all_notes(result)], columns=["severity", "note"]),
    )


def _key_figures(result: Record) -> Iterator[tuple[str, object, str]]:
    case, figures, money = result.case, result.summary["business_case"], result.case.currency
    yield "Case", case.name, ""
    yield "Horizon", case.time.hours, "h"
    yield "Investment", result.investment, money
    yield "Total cost over the horizon", result.total_cost, money
    yield "Emissions over the horizon", result.emissions, "kg CO2"
    for method, label in (
        ("closed", "Levelised cost"),
        ("year_1", "Price in year 1"),
        ("production", "Production cost"),
    ):
        for unit, by_method in (
            ("kWh", result.summary["unit_costs"]),
            ("kg", result.summary.get("unit_costs_per_kg", {})),
        ):
            prices = by_method.get(method, {}).items()
            yield from (
                (f"{label} of {carrier}", price, f"{money}/{case.bare_unit(unit, carrier)}")
                for carrier, price in prices
            )
    yield "Net present cost", figures.get("net_present_cost"), money
    yield "Net present value", figures["npv"], money
    yield "Internal rate of return", figures["irr"], "share a year"
    yield "Simple payback", figures["payback_years"], "years"
    yield "Status", f"{result.status}, by {result.strategy} on {result.solver}", ""
    yield "Proven gap", result.gap, "share"
    yield "Dispatch", "flows in kW or a mass's kg/h, states of charge in kWh or kg, by the site's clock", ""
    yield "Made with", f"hyhub {result.summary['version']}", ""


def _by_step(result: Record, table: pd.DataFrame) -> pd.DataFrame:
    """A workbook has no time zones."""
    time, runs = result.case.time, len(table) // result.case.time.steps
    labels: dict[str, list[Any]] = {"time": list(time.local.to_pydatetime()) * runs}
    if time.is_typical:
        names = np.repeat(list(time.named_pieces()), [len(steps) for steps in time.piece_steps]).tolist()
        labels |= {"period": names * runs, "weight": time.occurrences.tolist() * runs}
    labels |= {str(level): list(table.index.get_level_values(str(level))) for level in table.index.names[:-1]}
    return pd.concat([pd.DataFrame(labels), table.reset_index(drop=True)], axis=1)
