"""The outcome of a comparison, and its folder."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.schema import Case
from hyhub.results.result import Result
from hyhub.storage.folders import replacing
from hyhub.storage.result_folder import read_result, write_files
from hyhub.storage.tables import read_table, write_table
from hyhub.studies.compare.prices import METHODS, demanded, fall, market_bill, unit_cost

TABLE_FILE = "comparison.csv"
FIGURES_FOLDER = "figures"
LEAST_COST = "least_cost"
"""Labels the plan of least total cost that stands beside those of a `levels` objective."""
NO_PLAN = "no plan"


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Several plans for one case. Figures are in kW, kWh, kg and the case's currency."""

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

    def save(self, folder: str | Path) -> Path:
        """Write the table, a result folder for each plan, the report and its figures: all of them or nothing."""
        from hyhub.studies.compare.report import write_comparison_page

        with replacing(folder, "comparison") as draft:
            write_table(self.table.reset_index(), draft / TABLE_FILE)
            for label, result in self.results.items():
                (draft / folder_name(label)).mkdir()
                write_files(result, draft / folder_name(label))
            write_comparison_page(self, draft, draft / FIGURES_FOLDER)
        return Path(folder)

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


def read_comparison(folder: Path) -> Comparison:
    """A stored comparison. A plan that no longer passes the audit counts as no plan."""
    file = folder / TABLE_FILE
    try:
        columns = ["strategy", "status", "reason"]
        rows = read_table(file, tuple(columns))[columns].fillna("").to_numpy().tolist()
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (KeyError, ValueError):
        raise InputError(Fault("is not as hyhub wrote it: it needs strategy, status and reason.", str(file))) from None
    results, failures = {}, {}
    for label, status, reason in rows:
        if status == NO_PLAN:
            failures[label] = reason
        elif (result := read_result(folder / folder_name(label))).audit.passed:
            results[label] = result
        else:
            failures[label] = f"Its files fail the audit: {result.audit.failures[0]}"
    if not set(results) - {LEAST_COST}:
        causes = (f"{label}: {reason}" for label, reason in failures.items())
        raise InputError(Fault("lists no strategy with an audited plan.", str(file)), *causes)
    return Comparison(results, failures)
