"""The page of the alternatives, and its chart."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hyhub.cases.pathway import joint
from hyhub.reporting import style
from hyhub.reporting.page import Chart, Paragraph, Part, Section, tone_of, write_page
from hyhub.results.display import number
from hyhub.studies.alternatives.ranges import BEST, Ranges
from hyhub.studies.alternatives.text import headline, plan_table, range_table, unit_of

ONE_AT_A_TIME = "Each range holds for one size at a time, with the others chosen anew. The ends don't combine."
_ON_WHITE = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def write_alternatives_page(study: Ranges, folder: Path, figures: Path | None = None) -> None:
    caption = "Each bar runs from the least to the most, on a scale of its own from 0. The dot is the best plan's size."
    ranges: list[Part] = [Paragraph(note, tone_of(note)) for note in study.notes]
    ranges += [Chart("ranges", _figure(study), caption), range_table(study), Paragraph(ONE_AT_A_TIME, "note")]
    plans: list[Part] = [plan_table(study), Paragraph("Every plan passed the audit.", "note")]
    sections = [Section("The range of each size", ranges), Section("The plans", plans)]
    write_page(folder, f"{study.results[BEST].case.name}: alternatives", headline(study), sections, figures)


def _figure(study: Ranges) -> Figure:
    case, table = joint(study.results[BEST].case), study.ranges
    figure, (axes,) = style.new_figure(height=0.5 * len(table), left=2.6, top=0.15, bottom=0.15)
    labels = []
    for row, (name, *sizes) in enumerate(table[["name", "least", BEST, "most"]].itertuples(index=False)):
        factor, unit = unit_of(case, name)
        values = factor * np.array(sizes, dtype=float)
        scale = values[np.isfinite(values)].max() * (2 if np.isinf(values[2]) else 1) or 1.0
        least, best, most = np.minimum(np.where(np.isnan(values), values[1], values) / scale, 1)
        texts = ["?" if np.isnan(one) else "no limit" if np.isinf(one) else number(one) for one in values]
        axes.plot([0, 1], [row, row], color=style.FAINT, linewidth=1, zorder=0)
        axes.barh(row, most - least, 0.34, left=least, color=style.lighter(style.PALETTE[0], 0.45))
        axes.plot(best, row, "o", color=style.INK, markersize=6)
        for text, place, offset, side in zip(
            texts, (least, best, most), ((-7, -3), (0, 9), (7, -3)), ("right", "center", "left"), strict=True
        ):
            if side == "center" or text != texts[1]:
                axes.annotate(
                    text, (place, row), offset, textcoords="offset points", ha=side, fontsize=8.5, bbox=_ON_WHITE
                )
        labels.append(f"{style.shortened(name)} ({unit})" if unit else style.shortened(name))
    axes.set(xlim=(-0.1, 1.12), ylim=(len(table) - 0.5, -0.6), xticks=[])
    axes.set_yticks(range(len(table)), labels)
    axes.tick_params(length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
    return figure
