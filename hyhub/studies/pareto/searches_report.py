"""The searches' fronts beside the exact one, in tables and a chart. They are read from `result.tables`."""

from collections.abc import Iterator
from itertools import combinations, cycle

import pandas as pd
from matplotlib.figure import Figure

from hyhub.planning.result import Result
from hyhub.reporting import style
from hyhub.reporting.front_figure import front_label
from hyhub.reporting.page import Chart, Paragraph, Table
from hyhub.results.display import number
from hyhub.studies.lists import NOT_RUN
from hyhub.studies.pareto.searches import EXACT, UPPER_BOUND
from hyhub.studies.pareto.text import objectives_of
from hyhub.studies.statistics import rank_table, rank_tests


def _searches(result: Result) -> dict[str, pd.DataFrame]:
    runs = result.tables["hypervolume"]
    runs = runs[runs["seed"].notna() & (runs["message"] != NOT_RUN)]
    return {str(name): own for name, own in runs.groupby("strategy", sort=False)}


def search_tables(result: Result) -> dict[str, Table]:
    """By file name."""
    if (runs := result.tables.get("hypervolume")) is None:
        return {}

    def shown(value: float) -> str:
        return "–" if pd.isna(value) else f"{value:.4f}"

    rows = []
    for row in runs[runs["seed"].isna()].to_dict("records"):
        plans = "–" if pd.isna(row["plans"]) else number(row["plans"])
        rows.append([row["strategy"], "–", plans, "–", shown(row["hypervolume"]), "–", "–", "–"])
    for name, own in (searches := _searches(result)).items():
        volumes, means = own["hypervolume"].astype(float), own[["plans", "evaluations"]].astype(float).mean()
        figures = map(shown, (volumes.max(), volumes.mean(), volumes.std(), volumes.min()))
        rows.append([name, f"{volumes.count()} of {len(own)}", *(number(mean, 1) for mean in means), *figures])
    header = ["Front", "Feasible", "Plans", "Evaluations", "Best", "Mean", "Deviation", "Worst"]
    tables = {"hypervolume": Table(header, rows, "Hypervolume (more is better)")}
    tests = rank_tests({name: -own[["hypervolume"]].to_numpy(dtype=float) for name, own in searches.items()})
    return tables | ({"rank_tests": rank_table(tests)} if len(tests) else {})


def search_remarks(result: Result) -> Iterator[Paragraph]:
    if (runs := result.tables.get("hypervolume")) is None:
        return
    reference = ", ".join(number(runs[f"reference.{name}"].iloc[0]) for name in objectives_of(result))
    bound = " The upper bound is what no front can exceed, to within the gap." * (UPPER_BOUND in set(runs["strategy"]))
    yield Paragraph(
        f"Each objective is scaled from 0 at the exact front's best to 1 at its worst, and the reference point is "
        f"({reference}). Beside its grid, the exact front has a plan at the caps of each of the searches' best plans, "
        f"as far as the time allowed.{bound}",
        "note",
    )
    yield Paragraph(
        "A search chooses only sizes. Each plan is dispatched for the first objective that its schedule can change.",
        "note",
    )
    for (name, message), own in runs.dropna(subset="message").groupby(["strategy", "message"], sort=False):
        yield Paragraph(f"{name}, seed {', '.join(f'{seed:.0f}' for seed in own['seed'])}: {message}", "warning")


def search_charts(result: Result) -> list[Chart]:
    if (plans := result.tables.get("search_front")) is None or plans["seed"].isna().all():
        return []
    caption = "The rings are the exact plans. Of several seeds, the front with the median hypervolume is drawn."
    return [Chart("fronts", _figure(result, plans), caption)]


def _figure(result: Result, plans: pd.DataFrame) -> Figure:
    fronts = {}
    for name, runs in _searches(result).items():
        if len(seeds := runs.dropna(subset="hypervolume").sort_values("hypervolume")["seed"]):
            fronts[name] = plans[
                (plans["strategy"].astype(str) == name) & (plans["seed"] == seeds.iloc[(len(seeds) - 1) // 2])
            ]
    key = {EXACT: style.INK} | dict(zip(fronts, cycle(style.PALETTE), strict=False))
    pairs, exact = list(combinations(objectives_of(result), 2)), plans[plans["seed"].isna()]
    figure, panels = style.new_figure(
        1, len(pairs), height=3.6 if len(pairs) == 1 else 2.2, left=1.1, right=1.5, gap=(1.1, 0)
    )
    for axes, (y, x) in zip(panels, pairs, strict=True):
        for name, own in fronts.items():
            axes.plot(own[x], own[y], ".", color=key[name], markersize=6)
        axes.plot(exact[x], exact[y], "o", color=style.INK, markersize=7, markerfacecolor="none")
        axes.set(xlabel=style.shortened(front_label(result, x), 36), ylabel=style.shortened(front_label(result, y), 36))
        axes.locator_params("x", nbins=5 if len(pairs) == 1 else 2)
    style.add_key(panels[-1], key)
    return figure
