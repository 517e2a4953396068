"""The page of an outage study."""

import calendar
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hyhub.reporting import marks
from hyhub.reporting.page import Chart, Paragraph, Section, Table, write_page
from hyhub.reporting.style import PALETTE, lighter, new_figure, set_title
from hyhub.results.display import number
from hyhub.studies.outage.result import Survived, audit_sentence, duration_cells, headline

_METHOD = (
    "The outage comes without warning, so it starts from the plan's states of charge. From then on the site is run in "
    "the best way, knowing the weather and the demand. Stores may run down to their min_level. An outage that passes "
    "the end of the horizon goes on at its start."
)
_LIMITS = (
    "A unit may trip whatever its min_up_time, and takes no standby power. Rules that hold a store's level up are "
    "reserves, which the outage may use. The equipment's other limits hold, also min_down_time and changeover_time."
)


def write_outage_page(found: Survived, folder: Path, figures: Path | None = None) -> None:
    notes = [Paragraph(note, "note") for note in found.notes]
    # A study that was stored without an audit also kept up times and standby, so _LIMITS is not true of it.
    method = [_METHOD, *([] if found.audited is None else [_LIMITS]), audit_sentence(found)]
    sections = [
        *([Section("What ends the shortest", [Paragraph(found.cause)])] if found.cause else []),
        Section("By duration", [*notes, Chart("survival", _by_duration(found)), Table(*duration_cells(found))]),
        Section("By hour and month", [Chart("survival_map", _by_hour_and_month(found))]),
        Section("Method", [Paragraph(text) for text in method]),
    ]
    write_page(folder, f"{found.name}: outages", headline(found), sections, figures)


def _by_duration(found: Survived) -> Figure:
    shares = found.by_duration
    edges, percentages = np.append(0, shares.index), np.asarray(100 * shares, dtype=np.float64)
    figure, (axes,) = new_figure(height=2.2)
    marks.band(axes, edges, 0 * percentages, percentages, lighter(PALETTE[0], 0.7))
    marks.steps(axes, edges, percentages, PALETTE[0], 1.5)
    axes.set(xlim=(0, found.most_hours), ylim=(0, 102), xlabel="Length of the outage, h", ylabel="% of the starts")
    set_title(axes, "Starts that survive")
    return figure


def _by_hour_and_month(found: Survived) -> Figure:
    table = found.by_hour_and_month
    figure, (axes,) = new_figure(height=0.3 + 0.25 * len(table.columns), right=1.3)
    most = float(np.nanmax(table.to_numpy())) or found.step_hours
    image = axes.imshow(table.T, cmap="cividis", vmin=0, vmax=most, aspect="auto", interpolation="none")
    for (row, column), hours in np.ndenumerate(table.T.to_numpy()):
        if not np.isnan(hours):
            colour = "black" if hours > most / 2 else "white"
            axes.text(column, row, number(round(hours, 1), 2), ha="center", va="center", size=7.5, color=colour)
    axes.set_xticks(range(len(table)), [str(hour) for hour in table.index])
    axes.set_yticks(range(len(table.columns)), [calendar.month_abbr[int(month)] for month in table.columns])
    axes.set_xlabel("Hour at which the outage starts")
    figure.colorbar(image, axes.inset_axes((1.02, 0, 0.02, 1)), label="Hours")
    set_title(axes, "Mean hours survived")
    return figure
