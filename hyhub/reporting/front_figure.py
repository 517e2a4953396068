"""The chart of a Pareto front."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hyhub.reporting import style
from hyhub.reporting.page import Chart
from hyhub.results.display import objective_label
from hyhub.results.record import Record


def front_charts(result: Record) -> list[Chart]:
    """One chart, or none if the result is not the compromise between several objectives."""
    front, names = result.tables.get("front"), result.summary["details"].get("front", {}).get("objectives", [])
    if front is None or len(names) < 2:
        return []
    caption = "Each dot is a plan, and the star is the compromise. Nothing is known of plans between the dots."
    return [Chart("front", _figure(front, {name: front_label(result, name) for name in names}), caption)]


def front_label(result: Record, name: str) -> str:
    is_expression = name in result.summary["details"]["front"].get("expressions", [])
    return name if is_expression else objective_label(name, result.case.currency)


def _figure(front: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """A front table, with a panel for each pair of its two or three objectives."""
    pairs = list(combinations(labels, 2))
    figure, panels = style.new_figure(1, len(pairs), height=3.6 if len(pairs) == 1 else 2.5, left=1.1, gap=(1.1, 0))
    chosen = front[front["compromise"]]
    for axes, (y_name, x_name) in zip(panels, pairs, strict=True):
        axes.plot(front[x_name], front[y_name], "o", color=style.PALETTE[0], markersize=5)
        axes.plot(chosen[x_name], chosen[y_name], "*", color=style.PALETTE[2], markersize=16)
        axes.set_xlabel(style.shortened(labels[x_name], 36))
        axes.set_ylabel(style.shortened(labels[y_name], 36))
        axes.margins(0.08)
        if len(pairs) > 1:
            axes.xaxis.set_major_locator(MaxNLocator(3))
        _number_points(axes, front, x_name, y_name)
    return figure


def _number_points(axes: Axes, front: pd.DataFrame, x_name: str, y_name: str) -> None:
    """Label the compromise first, then each plan whose label would not overlap an earlier one."""
    ordered = front.sort_values("compromise", ascending=False, kind="stable")
    places = ordered[[x_name, y_name]].to_numpy(dtype=float)
    scaled, taken = places / np.maximum(np.ptp(places, axis=0), 1e-12), list[int]()
    rising = np.sum(np.prod(scaled - scaled.mean(axis=0), axis=1)) > 0
    for index, (point, (x, y)) in enumerate(zip(ordered["point"], places.tolist(), strict=True)):
        if all(np.max(abs(scaled[index] - scaled[other])) > 0.06 for other in taken):
            taken.append(index)
            axes.annotate(str(point), (x, y), xytext=(7, -8 if rising else 5), textcoords="offset points", fontsize=8.5)
