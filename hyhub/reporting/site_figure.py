"""The diagram of the sites and their links."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

from hyhub.cases.names import short
from hyhub.horizon import Floats
from hyhub.reporting.site_text import link_size, yearly_flows
from hyhub.reporting.style import INK, add_key, colours, new_figure, shortened
from hyhub.results.display import number, rounded
from hyhub.results.record import Record

_MOST_LABELLED_LINKS, _MOST_LARGE_SITES = 12, 12
_BULGE = 1.25
"""Between the middles of two links that join the same sites, in inches."""
_SITE_BOX = {"boxstyle": "round,pad=0.45", "facecolor": "#f3f3f3", "edgecolor": INK, "linewidth": 0.8}
_LABEL_BOX = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}


def diagram(result: Record) -> Figure:
    """The sites on an ellipse. An arrow points the way that more flows."""
    case, sites, links = result.case, result.summary["sites"], result.case.site_links()
    height = 2.8 if len(sites) <= 2 else 5.4
    figure, (axes,) = new_figure(height=height, left=0, right=1.6, top=0, bottom=0)
    axes.set(xlim=(-4.2, 4.2), ylim=(-height / 2, height / 2), xticks=[], yticks=[])
    axes.set_axis_off()
    angles = (np.pi if len(sites) <= 2 else np.pi / 2) - 2 * np.pi * np.arange(len(sites)) / len(sites)
    points = np.column_stack([3.3 * np.cos(angles), (height / 2 - 0.5) * np.sin(angles)])
    places = dict(zip(sites, points - (points.max(axis=0) + points.min(axis=0)) / 2, strict=True))
    is_large, boxes = len(sites) <= _MOST_LARGE_SITES, {}
    for name, own in sites.items():
        text = shortened(name, 18) + f"\n{rounded(own['total_cost'])} {case.currency}" * is_large
        boxes[name] = axes.text(
            places[name][0],
            places[name][1],
            text,
            ha="center",
            va="center",
            size=9.5 if is_large else 6,
            bbox=_SITE_BOX,
            zorder=3,
        )
    parallel = defaultdict[frozenset[str], list[str]](list)
    for name, link in links.items():
        parallel[frozenset(link.ends)].append(name)
    for ends, names in parallel.items():
        first, second = (places[site] for site in sites if site in ends)
        along = (second - first) / np.hypot(*(second - first))
        spacing = _BULGE * (0.6 + 0.4 * abs(along[1])) * (1 if len(links) <= _MOST_LABELLED_LINKS else 0.15)
        for n, name in enumerate(names):
            offset = (n - (len(names) - 1) / 2) * spacing * np.array([-along[1], along[0]])
            _draw_link(axes, result, name, places, (first + second) / 2 + offset, boxes)
    palette = colours(case)
    add_key(axes, {short(link.carrier): palette[link.carrier] for link in links.values()})
    return figure


def _draw_link(
    axes: Axes, result: Record, name: str, places: dict[str, Floats], middle: Floats, boxes: dict[str, Text]
) -> None:
    link, (amounts, unit) = result.case.site_links()[name], yearly_flows(result, name)
    more, less = sorted(amounts.values(), reverse=True)
    ends = link.ends if amounts["forward"] == more else link.ends[::-1]
    (x0, y0), (x1, y1) = (places[site] for site in ends)
    bend = (
        2
        * ((middle[0] - (x0 + x1) / 2) * (y1 - y0) - (middle[1] - (y0 + y1) / 2) * (x1 - x0))
        / ((x1 - x0) ** 2 + (y1 - y0) ** 2)
    )
    arrow = FancyArrowPatch(
        (x0, y0), (x1, y1), connectionstyle=f"arc3,rad={bend}", arrowstyle="-|>" if more else "-", mutation_scale=16
    )
    arrow.set(color=colours(result.case)[link.carrier], linewidth=2 if more else 0.8, linestyle="-" if more else ":")
    arrow.set(patchA=boxes[ends[0]].get_bbox_patch(), patchB=boxes[ends[1]].get_bbox_patch(), zorder=4)
    axes.add_artist(arrow)
    if len(result.case.site_links()) <= _MOST_LABELLED_LINKS:
        flows = f"{number(more, 3)} {unit} a year" + f"\n{number(less, 3)} back" * bool(less) if more else "unused"
        text = f"{shortened(name, 16)}, {link_size(result, name)}\n{flows}"
        axes.text(middle[0], middle[1], text, ha="center", va="center", size=8, bbox=_LABEL_BOX, zorder=5)
