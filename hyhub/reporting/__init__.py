"""Reports: one offline page for a result, a comparison, a front or a sweep.

`style` and `page` are the kit that every page is built from; `figures` draws what one result holds.
"""

import importlib
from pathlib import Path

from hyhub.cases.errors import InputError
from hyhub.storage.folders import kind_of

_WRITERS = {
    "result": "hyhub.reporting.result_page",
    "comparison": "hyhub.studies.compare.report",
    "front": "hyhub.studies.pareto.report",
    "sweep": "hyhub.studies.sweep.report",
}


def report(folder: str | Path, *, figures: str | Path | None = None) -> Path:
    """Make the report.html of a folder that hyhub wrote, and return its path. `figures` is a folder for PNG and SVG."""
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the --out of solve, compare, pareto or sweep.")
    # The results inside a comparison have no manifest of their own.
    kind = kind_of(folder) or "result"
    if kind not in _WRITERS:
        raise InputError(f"{folder} holds a '{kind}', which this hyhub has no report for.")
    importlib.import_module(_WRITERS[kind]).write_report(folder, None if figures is None else Path(figures))
    return folder / "report.html"
