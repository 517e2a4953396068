"""What is drawn on axes. Each series is one artist, however many bars or steps it has, which keeps a page quick."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path

from hyhub.horizon import Floats
from hyhub.reporting.style import INK, add_key
from hyhub.reporting.timeline import DayGrid
from hyhub.results.display import number

_COLOUR_MAP = colormaps["viridis"].with_extremes(bad="white")


def band(axes: Axes, edges: Floats, low: Floats, high: Floats, colour: str) -> None:
    """The area between two series that are constant within each step."""
    x = np.repeat(edges, 2)[1:-1]
    outline = np.vstack([_corners(x, np.repeat(high, 2)), _corners(x, np.repeat(low, 2))[::-1]])
    axes.add_artist(Polygon(outline, facecolor=colour, linewidth=0, snap=False))


def _corners(x: Floats, y: Floats) -> Floats:
    """The points of a stepped line, without those inside a flat run."""
    inside = np.zeros(len(y), dtype=bool)
    inside[1:-1] = (y[1:-1] == y[:-2]) & (y[1:-1] == y[2:])
    return np.column_stack([x, y])[~inside]


def steps(axes: Axes, edges: Floats, values: Floats, colour: str = INK, width: float = 1.2) -> None:
    points = _corners(np.repeat(edges, 2)[1:-1], np.repeat(values, 2))
    axes.add_artist(Line2D(points[:, 0], points[:, 1], color=colour, linewidth=width))


def boxes(axes: Axes, left: Floats, right: Floats, bottom: Floats, top: Floats, colour: str) -> None:
    corners = np.array([[left, bottom], [left, top], [right, top], [right, bottom]]).transpose(2, 0, 1)
    if len(drawn := corners[(left != right) & (bottom != top)]):
        axes.add_artist(PathPatch(Path.make_compound_path_from_polys(drawn), facecolor=colour, linewidth=0))


def stacked(series: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
    """Where each series starts and ends, when positive values pile up from 0 and negative ones down."""
    above = below = np.zeros(len(series[0]) if series else 0)
    spans = []
    for values in series:
        start = np.where(values > 0, above, np.where(values < 0, below, above if values.max() > 0 else below))
        spans.append((start, start + values))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return spans


def limits(series: Iterable[Floats]) -> tuple[float, float]:
    """A range that holds 0 and every value, with a margin."""
    values = np.concatenate([[0.0], *series])
    low, high = 1.06 * float(values.min()), 1.06 * float(values.max())
    return (low, high) if high - low > 1e-9 else (0.0, 1.0)


def zero_line(axes: Axes) -> None:
    axes.add_artist(Line2D([0, 1], [0, 0], color=INK, linewidth=0.6, transform=axes.get_yaxis_transform()))


def heat_map(axes: Axes, grid: DayGrid, values: Floats, unit: str, *, labelled: bool, trim: float = 0.0) -> None:
    """Hours by days. `trim` is the percentage at each end that may lie off the scale, so that spikes don't set it."""
    cells = grid.means(values)
    least, most = float(np.nanmin(cells)), float(np.nanmax(cells))
    low, high = np.nanpercentile(cells, [trim, 100 - trim])
    if np.isclose(low, high):
        low, high = least, most
    flat = bool(np.isclose(low, high))
    grid.show(axes, _COLOUR_MAP((cells - low) / (1 if flat else high - low), bytes=True), labelled=labelled)
    key = {}
    for share in (0.0,) if flat else (1.0, 0.75, 0.5, 0.25, 0.0):
        beyond = "≥ " if share == 1 and most > high else "≤ " if share == 0 and least < low else ""
        key[f"{beyond}{number(low + share * (high - low), 3)} {unit}"] = to_hex(_COLOUR_MAP(share))
    add_key(axes, key)
