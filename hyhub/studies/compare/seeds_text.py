"""The statistics of a comparison's seeds, as tables and sentences."""

from collections.abc import Callable, Iterator

import pandas as pd

from hyhub.reporting.page import Paragraph, Table
from hyhub.results.display import money, number, objective_label
from hyhub.results.notes import notes_of
from hyhub.studies.compare.result import NO_PLAN, Plans
from hyhub.studies.lists import NOT_RUN
from hyhub.studies.statistics import TIE, rank_table

NOT_COMPARABLE = "The runs were not timed in turn on one machine, so their times are not comparable."
LEVELS_IN_ORDER = "Levels count in order, so a lower cost on a later one alone is no win."
_ON_FAIRNESS = ("search_range", "level_not_searched", "stopped")


def seed_tables(comparison: Plans) -> dict[str, Table]:
    """By file name. There are none unless a strategy has several seeds or a budget."""
    figures = comparison.statistics
    if figures.empty or not (figures["runs"].max() > 1 or comparison.runs["budget"].notna().any()):
        return {}
    tables = {"statistics": _statistics_table(comparison, figures)}
    if len(tests := comparison.rank_tests):
        tables["rank_tests"] = rank_table(tests)
    return tables


def _statistics_table(comparison: Plans, figures: pd.DataFrame) -> Table:
    goals, bound, currency = list(figures["goal"].unique()), comparison.bound, comparison.case.currency
    shown: Callable[[float], str] = money if figures["mean"].abs().max() >= 10 else lambda value: number(value, 5)
    rows = []
    for row in figures.sort_values("goal", key=lambda own: own.map(goals.index), kind="stable").to_dict("records"):
        cells = [row["label"], *[row["goal"]] * (len(goals) > 1), f"{row['feasible']} of {row['runs']}"]
        cells += ["–" if pd.isna(row[name]) else shown(row[name]) for name in ("best", "mean", "deviation", "worst")]
        above = 100 * row["mean_above_bound"]
        cells += ["–" if pd.isna(above) else f"{round(above, 2) + 0.0:,.2f}"] * (bound is not None)
        rows.append(
            [*cells, number(row["evaluations"], 1), "–" if pd.isna(row["seconds"]) else f"{row['seconds']:.1f}"]
        )
    header = ["Strategy", *["Level"] * (len(goals) > 1), "Feasible", "Best", "Mean", "Deviation", "Worst"]
    header += [*["Mean above bound, %"] * (bound is not None), "Evaluations", seconds_heading(comparison)]
    caption = f"Cost of each level ({currency})" if len(goals) > 1 else objective_label(goals[0], currency)
    caption += " over the seeds"
    if len(budgets := comparison.runs["budget"].dropna().unique()) == 1:
        caption += f", with a budget of {budgets[0]:,.0f} evaluations"
    if bound is not None:
        caption += f". The proven bound{f' on {goals[0]}' * (len(goals) > 1)} is {shown(bound)}"
    caption += f". {LEVELS_IN_ORDER}".removesuffix(".") * (len(goals) > 1)
    return Table(header, rows, caption, left=range(1 + (len(goals) > 1)))


def seconds_heading(comparison: Plans) -> str:
    return "Seconds" if comparison.times_are_comparable else "Seconds (not comparable)"


def seed_warnings(comparison: Plans) -> Iterator[Paragraph]:
    """What a reader must know before trusting the figures."""
    runs, figures = comparison.runs, comparison.statistics
    failed = runs[(runs["status"] == NO_PLAN) & runs["label"].isin(comparison.results)]
    for label, own in failed.groupby("label", sort=False):
        seeds = ", ".join(f"{seed:.0f}" for seed in own["seed"].dropna())
        first = "The first: " * (own["reason"].nunique() > 1)
        ranked = "" if (own["reason"] == NOT_RUN).all() else " They are in no mean, and rank last in the test."
        yield Paragraph(
            f"{label} gave no plan with the seeds {seeds}.{ranked} {first}{own['reason'].iloc[0]}", "warning"
        )
    for name, reason in runs[runs["status"] != NO_PLAN].groupby("label", sort=False)["reason"].first().dropna().items():
        yield Paragraph(f"{name}: {reason}", "warning")
    for row in figures[figures["best"] < figures["bound"] - TIE * figures["bound"].abs() - 1e-6].to_dict("records"):
        text = f"{row['label']} has a plan at {row['best']:.9g}, below the proven bound of {row['bound']:.9g}."
        yield Paragraph(f"{text} This is a fault of a solver or of hyhub: please report it.", "warning")
    if (
        len(budgets := runs.dropna(subset="budget").groupby("label", sort=False)["budget"].first())
        and budgets.nunique() > 1
    ):
        each = ", ".join(f"{label} {budget:,.0f}" for label, budget in budgets.items())
        yield Paragraph(f"The budgets of evaluations are not equal: {each}.", "warning")
    searches = {
        label: one for label, one in comparison.strategies.items() if {"search", "rca"} & set(one.summary["details"])
    }
    labels_of: dict[str, list[str]] = {}
    for label, result in searches.items():
        for note in (note for note in notes_of(result) if note.code in _ON_FAIRNESS):
            labels_of.setdefault(note, []).append(label)
    yield from (Paragraph(f"{', '.join(labels)}: {note}", "warning") for note, labels in labels_of.items())
    if len({one.solver for one in searches.values()}) > 1 and len({one.strategy for one in searches.values()}) == len(
        searches
    ):
        each = ", ".join(f"{label} on {one.solver}" for label, one in searches.items())
        yield Paragraph(f"The times also measure the solvers: {each}. --option NAME.solver=highs sets one.", "note")
    if not comparison.times_are_comparable:
        yield Paragraph(NOT_COMPARABLE, "warning")
