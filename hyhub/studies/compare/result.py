"""The outcome of a comparison."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from hyhub.cases.schema import Case, Levels
from hyhub.models.build import goals_of
from hyhub.planning.result import Result
from hyhub.studies.compare.prices import METHODS, demanded, fall, market_bill, unit_cost
from hyhub.studies.lists import NOT_RUN
from hyhub.studies.statistics import rank_tests, statistics

LEAST_COST = "least_cost"
"""Labels the plan of least total cost that stands beside those of a `levels` objective."""
NO_PLAN = "no plan"
RUN_COLUMNS = ["label", "strategy", "solver", "seed", "status", "total_cost", "lower_bound", "gap", "seconds", "reason"]
RUN_COLUMNS += ["evaluations", "budget", "time_comparable"]
TRACE_COLUMNS = ["label", "seed", "seconds", "goal", "best", "bound", "evaluations"]


@dataclass(frozen=True, repr=False, eq=False)
class Plans:
    """What a comparison holds. `folder.Comparison` can also save it."""

    results: dict[str, Result]
    """By strategy, or as `milp on scip` if one ran on several solvers; then `least_cost`, if the objective has levels.
    With variants, by variant, or as `base, milp` if there are several strategies. Of seeds, it is the median plan."""
    failures: dict[str, str]
    """For each that gave no plan, the reason."""
    runs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RUN_COLUMNS))
    """A row for each solver and seed, with its goals and its sizes."""
    traces: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=TRACE_COLUMNS))
    """Each run's best value and proven bound, over its time and its evaluations."""
    environment: dict[str, str] = field(default_factory=dict)
    """The versions and the machine."""
    reused: int = 0
    """How many runs were taken from an earlier comparison in the same folder."""

    def runs_of(self, label: str) -> pd.DataFrame:
        """Those that gave a plan. A comparison of an early release kept only the one."""
        own = self.runs[(self.runs["label"] == label) & (self.runs["status"] != NO_PLAN)]
        return own if len(own) else pd.DataFrame([self.results[label].summary], columns=RUN_COLUMNS)

    @property
    def case(self) -> Case:
        return next(iter(self.results.values())).case

    @property
    def strategies(self) -> dict[str, Result]:
        """`results` without the plan of least cost."""
        return {label: result for label, result in self.results.items() if label != LEAST_COST or self.has_variants}

    @property
    def has_variants(self) -> bool:
        """Internal: whether the rows are a case's variants."""
        return "variant" in self.runs

    @property
    def variants(self) -> dict[str, Self]:
        """Internal: each variant's own comparison."""
        found = {}
        for name, runs in self.runs.groupby("variant", sort=False) if self.has_variants else ():
            labels = set(runs["label"])
            results = {label: one for label, one in self.results.items() if label in labels}
            failures = {label: one for label, one in self.failures.items() if label in labels}
            traces = self.traces[self.traces["label"].isin(labels)]
            found[str(name)] = replace(self, results=results, failures=failures, runs=runs, traces=traces)
        return found

    @property
    def goals(self) -> list[str]:
        """Internal: those of the objective, in order."""
        return list(goal_values(next(iter(self.results.values())), self.case))

    @property
    def bound(self) -> float | None:
        """The highest bound on the first goal that a strategy proved. None with variants, which each have their own."""
        bounds = [bounds_of(result).get(self.goals[0]) for result in self.strategies.values()]
        return None if len(self.variants) > 1 else max((one for one in bounds if one is not None), default=None)

    @property
    def times_are_comparable(self) -> bool:
        """False if runs went to a cluster, or were resumed on another machine or with other `threads`."""
        return bool(self.runs["time_comparable"].dropna().astype(bool).all())

    @property
    def statistics(self) -> pd.DataFrame:
        """For each strategy and goal: the best, mean, deviation and worst of its seeds, and the share above `bound`."""
        return self._by_variant(lambda own: statistics(own._ranked_runs(), own.goals, own.bound))

    @property
    def rank_tests(self) -> pd.DataFrame:
        """A Mann-Whitney U test for each pair of strategies with several seeds."""

        def tests(own: Self) -> pd.DataFrame:
            columns, by_label = [f"{goal}.value" for goal in own.goals], own._ranked_runs().groupby("label", sort=False)
            return rank_tests({str(label): runs[columns].to_numpy(dtype=float) for label, runs in by_label})

        return self._by_variant(tests)

    def _by_variant(self, table_of: Callable[[Self], pd.DataFrame]) -> pd.DataFrame:
        parts = [own for own in self.variants.values() if own.results] or [self]
        return pd.concat(map(table_of, parts), ignore_index=True)

    def _ranked_runs(self) -> pd.DataFrame:
        """Those on the case's own objective. A simulated cost leaves things out, and early releases kept no goals."""
        runs = self.runs
        left_out = {*runs["label"][runs["status"] == "simulated"], *(set(self.results) - set(self.strategies))}
        is_withheld = runs["label"].isin(self.failures) & (runs["status"] != NO_PLAN)
        runs = runs[~runs["label"].isin(left_out) & (runs["reason"] != NOT_RUN) & ~is_withheld]
        return runs if f"{self.goals[0]}.value" in runs else runs.iloc[:0]

    @property
    def table(self) -> pd.DataFrame:
        """The contents of comparison.csv, indexed as `results`."""
        rows = {label: _row(result) for label, result in self.results.items()}
        table = pd.DataFrame(
            [*rows.values(), *({"status": NO_PLAN} for _ in self.failures)],
            index=pd.Index([*rows, *self.failures], name="strategy"),
        )
        table = table.assign(reason=pd.Series(self.failures, dtype=object))
        if not self.has_variants:
            return table
        names = self.runs.drop_duplicates("label").set_index("label")[["variant", "strategy"]]
        return names.join(table)

    def __repr__(self) -> str:
        return f"<Comparison of {self.case.name!r}: {', '.join(self.results)}>"


def goal_values(result: Result, case: Case) -> dict[str, float]:
    """The plan's value for each goal of the case's objective, in order of priority."""
    if (own := result.summary["details"].get("objective_value")) is not None:
        return {"objective": own}
    if isinstance(case.objective, Levels):
        return {name: result.summary["subsystem_costs"].get(name, 0.0) for name in case.objective.levels}
    goal, summary = goals_of(case)[0], result.summary
    figures: dict[str, Any] = {**summary, **summary.get("risk", {}), "objective": summary.get("objective_value")}
    return {goal: figures[goal]}


def bounds_of(result: Result) -> dict[str, float | None]:
    return {result.summary["objective"]: result.lower_bound} | {
        one["name"]: one["bound"] for one in result.summary["levels"]
    }


def _row(result: Result) -> dict[str, Any]:
    facts = ("status", "solver", "total_cost", "investment", "emissions", "lower_bound", "gap", "seconds")
    row = {name: getattr(result, name) for name in facts}
    row |= {"audit_passed": result.audit.passed, "market_bill": market_bill(result)}
    row |= {f"{name}.size": size for name, size in result.summary["sizes"].items()}
    row |= {f"{name}.cost": cost for name, cost in result.summary["subsystem_costs"].items()}
    for what, figure in (("unit_cost", unit_cost), ("fall", fall)):
        row |= {
            f"{carrier}.{method}_{what}": figure(result, method, carrier)
            for method in METHODS
            for carrier in demanded(result)
        }
    return row
