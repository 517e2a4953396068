"""Write the files of a result folder."""

import json
import re
from pathlib import Path

from hyhub.cases.loading.store import write_case
from hyhub.errors import InputError
from hyhub.folders.tables import write_table
from hyhub.results.record import Record

SUMMARY_FILE = "summary.json"


def write_files(result: Record, folder: Path, *, report: bool = True) -> None:
    """All files of a result with its business case, into a draft folder."""
    from hyhub.reporting.result_page import write_result_page

    write_case(result.case, folder)
    write_table(result.dispatch, folder / "dispatch.csv")
    write_table(result.costs, folder / "costs.csv")
    if result.marginal_prices is not None:
        write_table(result.marginal_prices, folder / "marginal_prices.csv")
    for name, table in result.tables.items():
        write_table(table, table_file(folder, name))
    summary = {**result.summary, "tables": list(result.tables)}
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False, default=lambda value: value.item())
    (folder / SUMMARY_FILE).write_text(text + "\n", encoding="utf-8")
    if report:
        write_result_page(result, folder)


def table_file(folder: Path, name: str) -> Path:
    if not re.fullmatch(r"\w+", name) or name in ("dispatch", "costs", "marginal_prices", "series"):
        raise InputError(f"'{name}' can't be the name of a result's table: use a new word of letters and digits.")
    return folder / f"{name}.csv"
