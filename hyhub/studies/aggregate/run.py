"""`hyhub.aggregate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.loading.load import load
from hyhub.cases.loading.store import CASE_FILE, SERIES_FILE, write_case
from hyhub.cases.loading.typed import typed_inputs, with_typed
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.folders.replacing import MANIFEST, check_target, replacing, save_finished
from hyhub.folders.tables import write_table
from hyhub.horizon import Floats
from hyhub.planning.building import CaseSource
from hyhub.planning.clustering import Days

KIND = "aggregation"


@dataclass(frozen=True, repr=False, eq=False)
class Aggregation:
    """A case on typical days, and how well they stand for the full horizon."""

    case: Case
    """It has `time.typical` and `time.sequence`, and `solve` takes it."""
    fit: pd.DataFrame
    """A row for each series that varies: its mean and peak before and after, and its errors as shares of its range."""
    series: dict[str, tuple[Floats, Floats]]
    """Internal: each series over the full horizon, and as the typical days give it."""

    def save(self, folder: str | Path) -> Path:
        """Write the case, its series, the table of its fit and a report, whole or not at all."""
        from hyhub.studies.aggregate.report import write_fit_page

        _check_unedited(folder)
        typed = {path: text for path, text in typed_inputs(self.case).items() if not text.startswith("{")}
        with replacing(folder, KIND) as draft:
            heading = "Typical days of a full horizon. A number with no unit is in kW, kWh, hours or years."
            write_case(self.case, draft, heading, lambda data: _without_initial_state(with_typed(data, typed)))
            write_table(self.fit.reset_index(), draft / "fit.csv")
            write_fit_page(self.case, self.fit, self.series, draft)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Aggregation of {self.case.name!r}: {len(self.case.time.piece_steps)} typical days>"


def aggregate(
    case: CaseSource, *, days: int = 12, out: str | Path | None = None, overrides: Overrides = ()
) -> Aggregation:
    """Choose so many real days of a full horizon to stand for all, among them those of peak demand and least supply."""
    if out is not None:
        _check_unedited(out)
    full = Days(load(case, overrides), days, "--days")
    chosen = full.representatives()
    series = {path: (own, own.reshape(full.total, -1)[chosen].ravel()) for path, own in full.series.items()}
    columns = ["series", "mean", "typical_mean", "peak", "typical_peak", "error", "duration_curve_error"]
    fit = pd.DataFrame([[path, *_fit(*pair)] for path, pair in series.items()], columns=columns).set_index("series")
    found = Aggregation(full.typical_case(chosen), fit, series)
    if out is not None:
        save_finished(found, out, found.save)
    return found


def _fit(full: Floats, typical: Floats) -> list[float]:
    errors = (np.sqrt(np.mean(one**2)) / np.ptp(full) for one in (typical - full, np.sort(typical) - np.sort(full)))
    return [float(one) for one in (full.mean(), typical.mean(), full.max(), typical.max(), *errors)]


def _check_unedited(folder: str | Path) -> None:
    target = check_target(folder, KIND)
    files = [file for file in (target / CASE_FILE, target / SERIES_FILE) if file.exists()]
    if edited := [file for file in files if file.stat().st_mtime > (target / MANIFEST).stat().st_mtime]:
        raise InputError(f"{Path(folder, edited[0].name)} was edited, so it won't be replaced. Name another folder.")


def _without_initial_state(data: Any) -> Any:
    """A typical day's first step follows its last."""
    if not isinstance(data, dict):
        return data
    return {key: _without_initial_state(item) for key, item in data.items() if (key, item) != ("initially_on", True)}
