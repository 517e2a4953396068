"""Figures of a plan's stages."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyhub.cases.components.base import NO_SIZE
from hyhub.horizon import Floats
from hyhub.reporting import marks
from hyhub.reporting.pathway import stage_figures
from hyhub.reporting.schedule_figures import KEY_WIDTH
from hyhub.reporting.style import PALETTE, add_key, lighter, new_figure, set_title, shortened
from hyhub.results.display import size_unit
from hyhub.results.record import Record

_MOST_SIZES = 12
_KEPT, _ADDED = lighter(PALETTE[0], 0.6), PALETTE[0]


def _edges(result: Record) -> Floats:
    stages = result.summary["stages"]
    return np.asarray(int(next(iter(stages))) + np.cumsum([0, *(own["years"] for own in stages.values())]))


def _set_years(axes: Axes, edges: Floats, values: Floats, unit: str) -> None:
    ticks = edges[:: math.ceil(len(edges) / 8)]
    axes.set(xlim=(edges[0], edges[-1]), ylim=marks.limits([values]), ylabel=unit)
    axes.set_xticks(ticks, [f"{year:g}" for year in ticks])
    axes.locator_params("y", nbins=3)


def sizes(result: Record) -> Figure | None:
    """What is in service over the years, for the sizes that cost most."""
    case, stages, edges = result.case, list(result.summary["stages"].values()), _edges(result)
    capital = result.costs[result.costs["kind"] == "capital"].groupby("component")["cost"].sum().nlargest(_MOST_SIZES)
    names = [
        name
        for name in case.sized()
        if capital.get(name, 0) > 0 and max(own["sizes"][name] for own in stages) > NO_SIZE
    ]
    if not names:
        return None
    figure, panels = new_figure(len(names), height=0.8, right=KEY_WIDTH, gap=(0, 0.65))
    for axes, name in zip(panels, names, strict=True):
        factor, unit = size_unit(case, case.sized()[name])
        in_service, added = (factor * np.array([own[word][name] for own in stages]) for word in ("sizes", "added"))
        marks.band(axes, edges, 0 * added, in_service - added, _KEPT)
        marks.band(axes, edges, in_service - added, in_service, _ADDED)
        _set_years(axes, edges, in_service, unit)
        set_title(axes, shortened(name, 60))
    add_key(panels[0], {"added in the stage": _ADDED, "kept from before": _KEPT})
    return figure


def over_the_years(result: Record) -> Figure:
    """Cost, emissions and levelised costs."""
    figures, edges = list(stage_figures(result)), _edges(result)
    figure, panels = new_figure(len(figures), height=0.8, left=1.2, right=KEY_WIDTH, gap=(0, 0.65))
    for axes, (label, unit, values) in zip(panels, figures, strict=True):
        shown = np.array(values, dtype=float)
        marks.steps(axes, edges, shown, PALETTE[0], 2)
        marks.zero_line(axes)
        _set_years(axes, edges, np.nan_to_num(shown), unit)
        set_title(axes, label)
    return figure
