"""Read a finished sweep's files."""

import json
from pathlib import Path

from hyhub.folders.tables import read_table
from hyhub.studies.sweep.text import SweepView

TABLE_FILE, ABOUT_FILE = "sweep.csv", "sweep.json"


def read_sweep(folder: Path) -> SweepView:
    about = json.loads((folder / ABOUT_FILE).read_text(encoding="utf-8"))
    if "columns" not in about:
        about["columns"] = _columns_by_their_names(list(about["display"]))
    table = read_table(folder / TABLE_FILE, ("input", "message", *about["paths"]))
    for path in about["paths"]:
        try:
            table[path] = table[path].astype(float)
        except ValueError:
            continue
    return SweepView(table, about)


def _columns_by_their_names(names: list[str]) -> dict[str, dict[str, str]]:
    """The earliest sweeps don't say what their columns hold."""
    columns = {"sizes": {name.removesuffix(".size"): name for name in names if name.endswith(".size")}}
    for method in ("closed", "paper"):
        prefix = f"unit_cost.{method}."
        columns[method] = {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}
    return columns
