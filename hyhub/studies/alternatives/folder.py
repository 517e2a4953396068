"""The alternatives of a case, and their folder."""

import json
from pathlib import Path

from hyhub.cases.notes import Note, warning
from hyhub.errors import Fault, InputError
from hyhub.folders.replacing import replacing
from hyhub.folders.tables import read_table, write_table
from hyhub.folders.writing import write_files
from hyhub.planning.result import Result, read_result
from hyhub.studies.alternatives.ranges import BEST, Ranges
from hyhub.studies.alternatives.text import range_table
from hyhub.studies.lists import folder_names

KIND = "alternatives"
RANGES_FILE, ABOUT_FILE = "ranges.csv", "alternatives.json"


class Alternatives(Ranges):
    """Each size's range among the plans near the optimum, and the audited plans at its ends."""

    def save(self, folder: str | Path) -> Path:
        """Write the ranges, a result folder for each plan, and the report: all of them or nothing."""
        from hyhub.studies.alternatives.report import write_alternatives_page
        from hyhub.studies.environment import environment, made_with
        from hyhub.studies.publication import save_tables

        plans, names = {label: result.appraised for label, result in self.results.items()}, folder_names(self.results)
        about = {"format": 1, "within": self.within, "caps": self.caps, "plans": list(plans)}
        about["notes"] = [[note.code, note.severity, str(note)] for note in self.notes]
        with replacing(folder, KIND) as draft:
            in_folders = {column: self.ranges[column].map(names) for column in ("least_plan", "most_plan")}
            write_table(self.ranges.assign(**in_folders), draft / RANGES_FILE)
            (draft / ABOUT_FILE).write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
            save_tables({"ranges": range_table(self)}, draft / "tables", made_with(environment([plans[BEST]])))
            for label, plan in plans.items():
                (draft / names[label]).mkdir()
                write_files(plan, draft / names[label])
            write_alternatives_page(self, draft, draft / "figures")
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Alternatives of {self.results[BEST].case.name!r}: {len(self.results)} plans>"


def write_report(folder: Path, figures: Path | None = None) -> None:
    from hyhub.studies.alternatives.report import write_alternatives_page

    try:
        about = json.loads((file := folder / ABOUT_FILE).read_text(encoding="utf-8"))
        notes = [(warning if severity == "warning" else Note)(code, text) for code, severity, text in about["notes"]]
        names, within, caps = folder_names([BEST, *about["plans"][1:]]), float(about["within"]), dict(about["caps"])
        ranges = read_table(file := folder / RANGES_FILE, ("name",))
        ranges = ranges[["name", "least", BEST, "most"]].astype(dict.fromkeys(("least", BEST, "most"), float))
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except (KeyError, ValueError, TypeError):
        raise InputError(Fault("is not as hyhub wrote it.", str(file))) from None
    results: dict[str, Result] = {label: read_result(folder / name) for label, name in names.items()}
    for place in (folder / names[label] for label, result in results.items() if not result.audit.passed):
        raise InputError(f"{place} is not as hyhub wrote it. `hyhub audit` on that folder says what is wrong.")
    write_alternatives_page(Alternatives(ranges, results, within, caps, notes), folder, figures)
