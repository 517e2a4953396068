"""`hyhub.report`: make the page of a stored result or study again."""

import importlib
from pathlib import Path

from hyhub.errors import InputError
from hyhub.folders.replacing import kind_of
from hyhub.planning.result import read_result

_STUDIES = {
    "alternatives": "hyhub.studies.alternatives.folder",
    "comparison": "hyhub.studies.compare.folder",
    "front": "hyhub.studies.pareto.report",
    "outage": "hyhub.studies.outage.folder",
    "sweep": "hyhub.studies.sweep.report",
}


def report(folder: str | Path, *, figures: str | Path | None = None) -> Path:
    """Make the report.html of a folder that hyhub wrote, and return its path. `figures` is a folder for PNG and SVG."""
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the --out of solve, compare, pareto, sweep or outage.")
    # The results inside a comparison have no manifest of their own.
    kind, figures = kind_of(folder) or "result", None if figures is None else Path(figures)
    if kind == "result":
        from hyhub.reporting.result_page import write_result_page

        write_result_page(read_result(folder).appraised, folder, figures)
    elif kind in _STUDIES:
        importlib.import_module(_STUDIES[kind]).write_report(folder, figures)
    elif kind == "aggregation":
        raise InputError(f"{folder} doesn't hold the full series that its report needs. Run `hyhub aggregate` again.")
    else:
        raise InputError(f"{folder} holds a '{kind}', which this hyhub has no report for.")
    return folder / "report.html"
