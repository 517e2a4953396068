"""The outcome of a comparison."""

import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hyhub.cases.schema import Case, Levels
from hyhub.models.build import goals_of
from hyhub.planning.result import Result
from hyhub.studies.compare.prices import METHODS, demanded, fall, market_bill, unit_cost

LEAST_COST = "least_cost"
"""Labels the plan of least total cost that stands beside those of a `levels` objective."""
NO_PLAN = "no plan"
RUN_COLUMNS = ["label", "strategy", "solver", "seed", "status", "total_cost", "lower_bound", "gap", "seconds", "reason"]
TRACE_COLUMNS = ["label", "seed", "seconds", "goal", "best", "bound"]


@dataclass(frozen=True, repr=False, eq=False)
class Plans:
    """What a comparison holds. `folder.Comparison` can also save it."""

    results: dict[str, Result]
    """By strategy, or as `milp on scip` if one ran on several solvers; then `least_cost`, if the objective has levels.
    Of several seeds, it is the median plan."""
    failures: dict[str, str]
    """For each that gave no plan, the reason."""
    runs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=RUN_COLUMNS))
    """A row for each solver and seed."""
    traces: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=TRACE_COLUMNS))
    """Each run's best value and proven bound over time."""
    environment: dict[str, str] = field(default_factory=dict)
    """The versions and the machine."""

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
        return {label: result for label, result in self.results.items() if label != LEAST_COST}

    @property
    def table(self) -> pd.DataFrame:
        """The contents of comparison.csv, indexed by strategy."""
        rows = {label: _row(result) for label, result in self.results.items()}
        table = pd.DataFrame(
            [*rows.values(), *({"status": NO_PLAN} for _ in self.failures)],
            index=pd.Index([*rows, *self.failures], name="strategy"),
        )
        return table.assign(reason=pd.Series(self.failures, dtype=object))

    def __repr__(self) -> str:
        return f"<Comparison of {self.case.name!r}: {', '.join(self.results)}>"


def goal_values(result: Result, case: Case) -> dict[str, float]:
    """The plan's value for each goal of the case's objective, in order of priority."""
    if isinstance(case.objective, Levels):
        return {name: result.summary["subsystem_costs"].get(name, 0.0) for name in case.objective.levels}
    goal, summary = goals_of(case)[0], result.summary
    figures: dict[str, Any] = {**summary, **summary.get("risk", {}), "objective": summary.get("objective_value")}
    return {goal: figures[goal]}


def folder_name(label: str) -> str:
    return re.sub(r"\W", "_", label)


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
