"""The outcome of a comparison."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hyhub.cases.schema import Case
from hyhub.storage.result import Result
from hyhub.studies.compare.prices import METHODS, demanded, fall, market_bill, unit_cost

LEAST_COST = "least_cost"
"""Labels the plan of least total cost that stands beside those of a `levels` objective."""
NO_PLAN = "no plan"


@dataclass(frozen=True, repr=False, eq=False)
class Plans:
    """What a comparison holds. `folder.Comparison` can also save it."""

    results: dict[str, Result]
    """By strategy, in the order in which they ran; then `least_cost`, if the objective has levels."""
    failures: dict[str, str]
    """For each that gave no plan, the reason."""

    @property
    def case(self) -> Case:
        return next(iter(self.results.values())).case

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


def folder_name(label: str) -> str:
    return re.sub(r"\W", "_", label)


def _row(result: Result) -> dict[str, Any]:
    facts = ("status", "solver", "total_cost", "investment", "emissions", "lower_bound", "gap", "seconds")
    row = {name: result.summary[name] for name in facts}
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
