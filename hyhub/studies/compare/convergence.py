"""Each run's best value over time, against the proven bound."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyhub.reporting.schedule_figures import KEY_WIDTH
from hyhub.reporting.style import INK, KEY_LINE, PALETTE, add_key, new_figure, set_title
from hyhub.results.display import objective_label
from hyhub.studies.compare.result import Plans, goal_values


def convergence(comparison: Plans) -> Figure | None:
    """A panel for each goal of the case's objective."""
    case, traces = comparison.case, comparison.traces
    traces = traces[traces["label"].isin(comparison.strategies)]
    if traces.empty:
        return None
    goals = list(goal_values(next(iter(comparison.results.values())), case))
    key = dict(zip(comparison.strategies, cycle(PALETTE), strict=False))
    height = max(2.4 if len(goals) == 1 else 1.4, KEY_LINE * (len(key) + 1))
    figure, panels = new_figure(len(goals), height=height, left=1.1, right=KEY_WIDTH)
    for axes, goal in zip(panels, goals, strict=True):
        bound = _draw(axes, traces[traces["goal"] == goal], key)
        axes.set(xlim=(0, 1.03 * traces["seconds"].max()), xlabel="Seconds")
        set_title(axes, objective_label(goal, case.currency))
        shown = key | ({"proven bound": INK} if bound else {})
        add_key(axes, shown, lines=list(shown))
    return figure


def _draw(axes: Axes, traces: pd.DataFrame, key: dict[str, str]) -> bool:
    """Says whether there is a bound. The scale leaves out early plans that are far above the final ones."""
    ends, bounds = [], []
    for (label, _), run in traces.groupby(["label", "seed"], dropna=False, sort=False):
        colour, last = key[str(label)], run.iloc[-1]
        axes.plot(run["seconds"], run["best"].astype(float), drawstyle="steps-post", color=colour, linewidth=1.2)
        axes.plot(last["seconds"], last["best"], "o", color=colour, markersize=5)
        ends.append(float(last["best"]))
        bounds += [] if pd.isna(last["bound"]) else [float(last["bound"])]
    if bounds:
        axes.axhline(max(bounds), color=INK, linewidth=1, zorder=1)
    low, high = min(*ends, *bounds, np.inf), max(ends)
    reach = max(high - low, 0.05 * abs(high), 1e-6)
    high = min(max(high, float(traces["best"].max())), high + 2 * reach)
    margin = 0.08 * max(high - low, 0.002 * abs(high), 1e-6)
    axes.set_ylim(low - margin, high + margin)
    return bool(bounds)
