"""A comparison's folder."""

import json
import re
from pathlib import Path

import pandas as pd

from hyhub.errors import Fault, InputError
from hyhub.folders.replacing import replacing
from hyhub.folders.tables import read_table, write_table
from hyhub.folders.writing import write_files
from hyhub.planning.result import read_result
from hyhub.studies.batch.journal import Journal
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, RUN_COLUMNS, TRACE_COLUMNS, Plans
from hyhub.studies.environment import made_with
from hyhub.studies.lists import folder_names

KIND, JOURNAL_FILE = "comparison", "runs.jsonl"
TABLE_FILE = "comparison.csv"
RUNS_FILE, TRACES_FILE, ENVIRONMENT_FILE = "runs.csv", "traces.csv", "environment.json"
FIGURES_FOLDER, TABLES_FOLDER = "figures", "tables"
_COUNTS = ("seed", "evaluations", "budget")


class Comparison(Plans):
    """Several plans for one case, or for its variants. Figures are in kW, kWh, kg and the case's currency."""

    def save(self, folder: str | Path) -> Path:
        """Write the table, a result folder for each plan, the report and its figures: all of them or nothing."""
        return self._save(folder, Journal(folder, KIND, JOURNAL_FILE))

    def _save(self, folder: str | Path, journal: Journal) -> Path:
        from hyhub.studies.compare.report import write_comparison_page
        from hyhub.studies.compare.text import publication_tables
        from hyhub.studies.publication import save_tables

        plans = {label: result.appraised for label, result in self.results.items()}
        tables = {TABLE_FILE: self.table.reset_index(), RUNS_FILE: self.runs, TRACES_FILE: self.traces}
        tables |= {"statistics.csv": self.statistics, "rank_tests.csv": self.rank_tests}
        with replacing(folder, KIND) as draft:
            journal.write(draft)
            for file, table in tables.items():
                counts = [name for name in _COUNTS if name in table and file in (RUNS_FILE, TRACES_FILE)]
                write_table(table.astype(dict.fromkeys(counts, "Int64")), draft / file)
            (draft / ENVIRONMENT_FILE).write_text(json.dumps(self.environment, indent=1) + "\n", encoding="utf-8")
            save_tables(publication_tables(self), draft / TABLES_FOLDER, made_with(self.environment))
            for label, name in folder_names(plans).items():
                (draft / name).mkdir()
                write_files(plans[label], draft / name)
            write_comparison_page(self, draft, draft / FIGURES_FOLDER)
        return Path(folder)


def write_report(folder: Path, figures: Path | None = None) -> None:
    from hyhub.studies.compare.report import write_comparison_page

    write_comparison_page(read_comparison(folder), folder, figures)


def read_comparison(folder: Path) -> Comparison:
    """A stored comparison. A plan that no longer passes the audit counts as no plan."""
    file = folder / TABLE_FILE
    if not file.exists() and (folder / JOURNAL_FILE).exists():
        raise InputError(f"{folder} holds a comparison that was not finished. The same command resumes it.")
    try:
        table = read_table(file, ("label", "strategy", "status", "reason"))
        columns = ["label" if "variant" in table else "strategy", "status", "reason"]
        rows = table[columns].astype(object).fillna("").to_numpy().tolist()
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (KeyError, ValueError):
        raise InputError(Fault("is not as hyhub wrote it: it needs strategy, status and reason.", str(file))) from None
    results, failures, names = {}, {}, folder_names(label for label, status, _ in rows if status != NO_PLAN)
    for label, status, reason in rows:
        if status == NO_PLAN:
            failures[label] = reason
        elif (result := read_result(_folder_of(folder, names[label]))).audit.passed:
            results[label] = result
        else:
            failures[label] = f"Its files fail the audit: {result.audit.failures[0]}"
    if not set(results) - ({LEAST_COST} if columns[0] == "strategy" else set()):
        causes = (f"{label}: {reason}" for label, reason in failures.items())
        raise InputError(Fault("lists no strategy with an audited plan.", str(file)), *causes)
    if not (folder / RUNS_FILE).exists():
        return Comparison(results, failures)
    try:
        runs = _completed(read_table(file := folder / RUNS_FILE, ("label", "variant")), RUN_COLUMNS, "evaluations")
        runs = runs.astype({"total_cost": float, "seconds": float})
        traces = _completed(read_table(file := folder / TRACES_FILE, ("label", "goal")), TRACE_COLUMNS, "evaluations")
        traces = traces.astype(dict.fromkeys(("seconds", "best", "bound"), float))
        environment = dict(json.loads((file := folder / ENVIRONMENT_FILE).read_text(encoding="utf-8")))
        made_with(environment)
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (KeyError, ValueError, TypeError):
        raise InputError(Fault("is not as hyhub wrote it.", str(file))) from None
    return Comparison(results, failures, runs, traces[traces["label"].isin(results)], environment)


def _folder_of(folder: Path, name: str) -> Path:
    """Early releases wrote a hyphen as an underscore."""
    return folder / (name if (folder / name).exists() else re.sub(r"\W", "_", name))


def _completed(table: pd.DataFrame, columns: list[str], first_new: str) -> pd.DataFrame:
    """With the columns that early releases lacked. Raises KeyError if an older one is missing."""
    old = table[columns[: columns.index(first_new)]]
    return old.reindex(columns=columns).assign(**{name: table[name] for name in table.columns if name not in old})
