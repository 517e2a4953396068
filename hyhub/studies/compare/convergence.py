"""How each strategy's best value falls, against time and against evaluations."""

from itertools import cycle
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyhub.horizon import Floats
from hyhub.reporting import style
from hyhub.reporting.page import Chart
from hyhub.reporting.schedule_figures import KEY_WIDTH
from hyhub.results.display import objective_label
from hyhub.studies.compare.result import Plans
from hyhub.studies.compare.seeds_text import LEVELS_IN_ORDER, seconds_heading

Axis = Literal["seconds", "evaluations"]
_GRID = 400
_CAPTION = (
    "Each line is the median of the seeds' best values so far, and its band runs from the best seed to the worst. "
    "A dot marks where the last seed ended. Only runs that gave a plan are drawn."
)


def convergence_charts(comparison: Plans, prefix: str = "") -> list[Chart]:
    figures = {
        "convergence_evaluations": _figure(comparison, "evaluations"),
        "convergence": _figure(comparison, "seconds"),
    }
    caption = _CAPTION + f" {LEVELS_IN_ORDER}" * (len(comparison.goals) > 1)
    return [Chart(prefix + name, figure, caption) for name, figure in figures.items() if figure is not None]


def _figure(comparison: Plans, axis: Axis) -> Figure | None:
    """With a panel for each goal."""
    traces = comparison.traces[comparison.traces["label"].isin(comparison.strategies)].dropna(subset=[axis, "best"])
    if traces.empty:
        return None
    colours = dict(zip(comparison.strategies, cycle(style.PALETTE), strict=False))
    key, goals = {label: colours[label] for label in traces["label"].unique()}, comparison.goals
    height = max(3.0 if len(goals) == 1 else 1.6, style.KEY_LINE * (len(key) + 1))
    figure, panels = style.new_figure(len(goals), height=height, left=1.1, right=KEY_WIDTH)
    for axes, goal in zip(panels, goals, strict=True):
        by_label = traces[traces["goal"] == goal].groupby("label", sort=False)
        ends = [value for label, own in by_label for value in _draw(axes, own, axis, key[str(label)])]
        shown, bound = dict(key), comparison.bound if goal == goals[0] else None
        if bound is not None:
            axes.axhline(bound, color=style.INK, linewidth=1, linestyle="--", zorder=1)
            is_reached = any(one.gap is not None and one.gap < 1e-6 for one in comparison.strategies.values())
            shown["proven optimum" if is_reached else "proven bound"] = style.INK
        _set_scale(axes, [*ends, *([] if bound is None else [bound])], traces["best"][traces["goal"] == goal].max())
        axes.set(xlim=(0, 1.03 * traces[axis].max() or 1))
        axes.set_xlabel("Evaluations" if axis == "evaluations" else seconds_heading(comparison))
        style.set_title(axes, objective_label(goal, comparison.case.currency))
        style.add_key(axes, shown, lines=list(shown))
    return figure


def best_so_far(traces: pd.DataFrame, axis: Axis) -> tuple[Floats, Floats]:
    """Places on the axis, and a row for each seed with its last value by then. It is inf before the first."""
    places = np.unique(traces[axis].to_numpy(dtype=float))
    places = places if len(places) <= _GRID else np.linspace(places[0], places[-1], _GRID)
    rows = []
    for _, run in traces.groupby("seed", dropna=False):
        reached = np.searchsorted(np.maximum.accumulate(run[axis].to_numpy(dtype=float)), places, side="right")
        rows.append(np.append(np.inf, run["best"].to_numpy(dtype=float))[reached])
    return places, np.array(rows)


def _draw(axes: Axes, traces: pd.DataFrame, axis: Axis, colour: str) -> list[float]:
    """Return the best and the worst of the final values."""
    places, values = best_so_far(traces, axis)
    median = np.median(values, axis=0)
    if len(values) > 1:
        # Until every seed has a plan, the band has no top: it runs off the chart.
        beyond = 10 * abs(values[np.isfinite(values)]).max() + 1
        low, high = values.min(axis=0), np.minimum(values.max(axis=0), beyond)
        axes.fill_between(places, low, high, step="post", color=colour, alpha=0.16, linewidth=0)
    axes.plot(
        places, np.where(np.isfinite(median), median, np.nan), drawstyle="steps-post", color=colour, linewidth=1.5
    )
    axes.plot(places[-1], median[-1], "o", color=colour, markersize=5)
    return [float(values[:, -1].min()), float(values[:, -1].max())]


def _set_scale(axes: Axes, ends: list[float], highest: float) -> None:
    """Leave out early plans that are far above the final ones."""
    if ends:
        low, high = min(ends), max(ends)
        high = min(max(high, highest), high + 2 * max(high - low, 0.05 * abs(high), 1e-6))
        margin = 0.06 * max(high - low, 0.002 * abs(high), 1e-6)
        axes.set_ylim(low - margin, high + margin)
