"""A sweep's figures: results against a varied input, and tornado charts."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator

from hyhub.reporting import style
from hyhub.results.display import number
from hyhub.studies.sweep.text import SweepView, short_path, value_text

MOST_BARS = 10
MOST_LINES = 10
_MOST_PANELS = 24
_SIDE_COLOURS = (style.PALETTE[0], style.PALETTE[1])


def x_axis_path(view: SweepView) -> str:
    """The path on the horizontal axis: the one with the most values."""
    return max(view.paths, key=lambda path: view.grid[path].nunique())


def response_figure(view: SweepView, titles: dict[str, str]) -> Figure:
    """A panel for each column, with a line for each combination of the other paths' values."""
    grid, path, shown = view.grid, x_axis_path(view), list(titles.items())[:_MOST_PANELS]
    others = grid[[other for other in view.paths if other != path]].map(value_text)
    lines = dict(list(grid.groupby(others.agg(", ".join, axis=1), sort=False))) if others.shape[1] else {"": grid}
    has_legend = 1 < len(lines) <= MOST_LINES
    columns = min(len(shown), 2 if has_legend else 3)
    height, right = 2.8 if len(shown) == 1 else 1.6, 2 if has_legend else 0.3
    figure, panels = style.new_grid(len(shown), columns, height=height, left=1.1, right=right, gap=(1.0, 0.95))
    colours = dict(zip(map(str, lines), style.PALETTE, strict=False))
    positions = _x_positions(grid[path])
    for axes, (column, title) in zip(panels, shown, strict=True):
        factor, unit = view.display(column)
        for label, rows in lines.items():
            x = rows[path].map(positions).sort_values()
            look = {"color": colours[str(label)]} if len(lines) <= MOST_LINES else {"color": style.GREY, "lw": 0.6}
            axes.plot(x, rows[column][x.index] * factor, marker="o", markersize=4, **look)
        _label_axis(axes, positions, most=8 if len(shown) == 1 else 3)
        axes.set(xlabel=style.shortened(short_path(path), 32), ylabel=unit)
        _widen_flat_axis(axes, grid[column] * factor)
        style.set_title(axes, style.shortened(title, 28))
    if has_legend:
        style.add_key(panels[columns - 1], colours)
    return figure


def _x_positions(values: "pd.Series[float]") -> dict[object, float]:
    """The x position of each value: a number's own value, or else its place in the list."""
    numeric = values.dtype.kind in "fiu"
    return {value: float(value if numeric else place) for place, value in enumerate(values.unique().tolist())}


def _label_axis(axes: Axes, positions: dict[object, float], most: int) -> None:
    low, high = min(positions.values()), max(positions.values())
    axes.set_xlim(low - 0.06 * (high - low or 1), high + 0.06 * (high - low or 1))
    if any(isinstance(value, str) for value in positions):
        ticked = list(positions.items())[:: math.ceil(len(positions) / most)]
        axes.xaxis.set_major_locator(FixedLocator([place for _, place in ticked]))
        axes.xaxis.set_major_formatter(FixedFormatter([style.shortened(value_text(value), 13) for value, _ in ticked]))


def _widen_flat_axis(axes: Axes, values: "pd.Series[float]") -> None:
    """Widen a nearly flat y axis, so that the solver's rounding does not look like a trend."""
    low, high = values.min(), values.max()
    if high - low < (least := max(0.01 * abs(high), 1e-6)):
        axes.set_ylim((0, 1) if abs(high) < 1e-6 else (low - least, high + least))


def tornado_figure(view: SweepView, titles: dict[str, str]) -> Figure:
    """A tornado for each of one or two columns, side by side."""
    effects = {column: view.effects(column).head(MOST_BARS) for column in titles}
    bars = max(3, *map(len, effects.values()))
    figure, panels = style.new_figure(1, len(titles), height=0.27 * bars, left=2.05, right=1.35, gap=(2.2, 0))
    base = view.base
    assert base is not None
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        (factor, unit), effect = view.display(column), effects[column]
        rows = np.arange(len(effect))
        for side, shift, colour in zip(effect, (-0.19, 0.19), _SIDE_COLOURS, strict=True):
            axes.barh(rows + shift, effect[side].fillna(0) * factor, height=0.38, color=colour)
            for row in rows[effect[side].isna()]:
                axes.text(0, row + shift, " no figure", fontsize=7, va="center", color=colour)
        limit = 1.08 * factor * np.nanmax(abs(effect.to_numpy(dtype=float))) if len(effect) else 1.0
        axes.axvline(0, color=style.INK, linewidth=0.8)
        axes.set(xlim=(-limit, limit), ylim=(bars - 0.5, -0.5))
        axes.set_xlabel(f"Change from {number(base[column] * factor)} {unit}")
        if len(titles) > 1:
            tick = max(step for n in (1, 2, 5) if (step := n * 10 ** math.floor(math.log10(limit))) <= limit)
            axes.set_xticks([-tick, 0, tick])
        axes.set_yticks(rows, [style.shortened(short_path(path), 31) for path in effect.index], fontsize=8.5)
        style.set_title(axes, style.shortened(title, 34))
    style.add_key(panels[-1], {f"Input {side}": colour for side, colour in zip(view.sides, _SIDE_COLOURS, strict=True)})
    return figure
