"""Seeds in figures: each strategy's spread, and rank tests between them."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hyhub.horizon import Floats
from hyhub.reporting.page import Table
from hyhub.results.display import percent

TIE = 1e-5
"""Goals that differ by less than this share are tied."""
SIGNIFICANCE = 0.05
STATISTICS_COLUMNS = ["label", "goal", "runs", "feasible", "best", "mean", "deviation", "worst", "median"]
STATISTICS_COLUMNS += ["bound", "best_above_bound", "mean_above_bound", "evaluations", "seconds"]
TEST_COLUMNS = ["label", "other", "u", "p", "p_holm", "win_share", "better"]


def statistics(runs: pd.DataFrame, goals: list[str], bound: float | None) -> pd.DataFrame:
    """`bound` is the first goal's. A later goal's holds only for plans that are as good on the earlier ones."""
    rows = []
    for label, own in runs.groupby("label", sort=False):
        for goal in goals:
            values = own[f"{goal}.value"].dropna().astype(float)
            row: dict[str, Any] = {"label": label, "goal": goal, "runs": len(own), "feasible": len(values)}
            row |= {"best": values.min(), "mean": values.mean(), "deviation": values.std(), "worst": values.max()}
            row |= {
                "median": values.median(),
                **{name: own[name].astype(float).mean() for name in ("evaluations", "seconds")},
            }
            if goal == goals[0] and bound is not None:
                above = {f"{name}_above_bound": _share_above(row[name], bound) for name in ("best", "mean")}
                row |= {"bound": bound, **above}
            rows.append(row)
    return pd.DataFrame(rows, columns=STATISTICS_COLUMNS)


def _share_above(value: float, bound: float) -> float:
    return (value - bound) / abs(bound) if abs(bound) > 1e-9 else np.nan


def rank_tests(samples: dict[str, Floats]) -> pd.DataFrame:
    """A two-sided Mann-Whitney U test for each pair, with Holm's correction over the pairs.

    Each sample has a row for each seed and a column for each goal. Lower is better, and NaN ranks last.
    """
    samples = {label: values for label, values in samples.items() if len(values) > 1}
    if len(samples) < 2:
        return pd.DataFrame(columns=TEST_COLUMNS)
    from scipy.stats import mannwhitneyu

    ends = np.cumsum([len(values) for values in samples.values()])[:-1]
    ranks, rows = dict(zip(samples, np.split(_ranks(np.vstack(list(samples.values()))), ends), strict=True)), []
    for (label, ours), (other, theirs) in combinations(ranks.items(), 2):
        pairs, are_alike = len(ours) * len(theirs), np.ptp(np.append(ours, theirs)) == 0
        u, p = (pairs / 2, 1.0) if are_alike else mannwhitneyu(ours, theirs, alternative="two-sided")
        rows.append({"label": label, "other": other, "u": u, "p": p, "win_share": 1 - u / pairs})
    table = pd.DataFrame(rows, columns=TEST_COLUMNS)
    ordered = table["p"].sort_values(kind="stable")
    table["p_holm"] = (ordered * np.arange(len(table), 0, -1)).cummax().clip(upper=1)
    table["better"] = (
        table["label"].where(table["win_share"] > 0.5, table["other"]).where(table["p_holm"] < SIGNIFICANCE)
    )
    return table


def _ranks(values: Floats) -> Floats:
    """The rows' order by each goal in turn. A solver's rounding must not count as a difference."""
    groups = np.zeros(values.shape)
    for column, own in enumerate(values.T):
        group, first = 0, -np.inf
        for row in np.argsort(own):
            if own[row] - first > TIE * abs(own[row]) + 1e-9:
                group, first = group + 1, own[row]
            groups[row, column] = len(own) + 1 if np.isnan(own[row]) else group
    return np.unique(groups, axis=0, return_inverse=True)[1].ravel().astype(float)


def rank_table(tests: pd.DataFrame) -> Table:
    rows = [
        [row["label"], row["other"], f"{100 * row['win_share']:.0f}", f"{row['p']:.2g}", f"{row['p_holm']:.2g}", better]
        for row, better in zip(tests.to_dict("records"), tests["better"].fillna("neither"), strict=True)
    ]
    header = ["Strategy", "Against", "Wins, %", "p", "p (Holm)", f"Better at {percent(SIGNIFICANCE)}"]
    return Table(header, rows, "Mann-Whitney U test (Wilcoxon rank-sum), two-sided", left=(0, 1, 5))
