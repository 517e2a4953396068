"""A comparison's folder."""

import json
from pathlib import Path

from hyhub.errors import Fault, InputError
from hyhub.folders.replacing import replacing
from hyhub.folders.tables import read_table, write_table
from hyhub.folders.writing import write_files
from hyhub.planning.result import read_result
from hyhub.studies.compare.environment import made_with
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, RUN_COLUMNS, TRACE_COLUMNS, Plans, folder_name

TABLE_FILE = "comparison.csv"
RUNS_FILE, TRACES_FILE, ENVIRONMENT_FILE = "runs.csv", "traces.csv", "environment.json"
FIGURES_FOLDER, TABLES_FOLDER = "figures", "tables"


class Comparison(Plans):
    """Several plans for one case. Figures are in kW, kWh, kg and the case's currency."""

    def save(self, folder: str | Path) -> Path:
        """Write the table, a result folder for each plan, the report and its figures: all of them or nothing."""
        from hyhub.studies.compare.publication import save_tables
        from hyhub.studies.compare.report import write_comparison_page
        from hyhub.studies.compare.text import publication_tables

        plans = {label: result.appraised for label, result in self.results.items()}
        with replacing(folder, "comparison") as draft:
            write_table(self.table.reset_index(), draft / TABLE_FILE)
            write_table(self.runs.astype({"seed": "Int64"}), draft / RUNS_FILE)
            write_table(self.traces.astype({"seed": "Int64"}), draft / TRACES_FILE)
            (draft / ENVIRONMENT_FILE).write_text(json.dumps(self.environment, indent=1) + "\n", encoding="utf-8")
            save_tables(publication_tables(self), draft / TABLES_FOLDER, made_with(self.environment))
            for label, result in plans.items():
                (draft / folder_name(label)).mkdir()
                write_files(result, draft / folder_name(label))
            write_comparison_page(self, draft, draft / FIGURES_FOLDER)
        return Path(folder)


def write_report(folder: Path, figures: Path | None = None) -> None:
    from hyhub.studies.compare.report import write_comparison_page

    write_comparison_page(read_comparison(folder), folder, figures)


def read_comparison(folder: Path) -> Comparison:
    """A stored comparison. A plan that no longer passes the audit counts as no plan."""
    file = folder / TABLE_FILE
    try:
        columns = ["strategy", "status", "reason"]
        rows = read_table(file, tuple(columns))[columns].astype(object).fillna("").to_numpy().tolist()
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
    if not (folder / RUNS_FILE).exists():
        return Comparison(results, failures)
    try:
        runs = read_table(file := folder / RUNS_FILE)[RUN_COLUMNS].astype({"total_cost": float, "seconds": float})
        traces = read_table(file := folder / TRACES_FILE, ("goal",))[TRACE_COLUMNS]
        traces = traces.astype(dict.fromkeys(("seconds", "best", "bound"), float))
        environment = dict(json.loads((file := folder / ENVIRONMENT_FILE).read_text(encoding="utf-8")))
        made_with(environment)
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (KeyError, ValueError, TypeError):
        raise InputError(Fault("is not as hyhub wrote it.", str(file))) from None
    return Comparison(results, failures, runs, traces[traces["label"].isin(results)], environment)
