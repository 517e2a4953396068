"""The page and the table that show how well typical days fit."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.reporting import style
from hyhub.reporting.page import Chart, Paragraph, Part, Section, Table, write_page
from hyhub.results.display import typical_cells
from hyhub.studies.aggregate.text import ADVICE, ERRORS, fit_cells, headline, short_name

_MOST_PANELS = 24


def write_fit_page(case: Case, fit: pd.DataFrame, series: dict[str, tuple[Floats, Floats]], folder: Path) -> None:
    parts: list[Part] = [Paragraph(ADVICE), Table(*fit_cells(fit), ERRORS)]
    if series:
        caption = "Each series sorted from high to low: the full horizon in grey, and the typical days in blue."
        parts.append(Chart("duration_curves", _duration_curves(series), caption))
    sections = [Section("Fit", parts), Section("The days", [Table(*typical_cells(case.time), left=(0, 1))])]
    write_page(folder, f"{case.name}: typical days", headline(case), sections)


def _duration_curves(series: dict[str, tuple[Floats, Floats]]) -> Figure:
    shown = list(series.items())[:_MOST_PANELS]
    figure, panels = style.new_grid(len(shown), 2, height=1.3, gap=(0.8, 0.9))
    shares = np.linspace(0, 1, 400)
    for axes, (path, (full, typical)) in zip(panels, shown, strict=False):
        axes.plot(100 * shares, np.quantile(full, 1 - shares), color="#bbbbbb", linewidth=3.5)
        axes.plot(100 * shares, np.quantile(typical, 1 - shares), color=style.PALETTE[0], linewidth=1.2)
        axes.set(xlabel="% of the time", xlim=(0, 100))
        style.set_title(axes, style.shortened(short_name(path)))
    return figure
