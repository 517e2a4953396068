"""A sweep's folder. Each finished point is on disk at once, so that a sweep that is killed can resume."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from hyhub.errors import InputError
from hyhub.folders.replacing import check_target, kind_of, replacing, save_finished
from hyhub.folders.tables import write_table
from hyhub.studies.sweep.jobs import FINAL, PLANNED, Outcome

KIND = "sweep"
JOURNAL_FILE = "points.jsonl"


class Journal:
    """The outcomes of finished points, by the hash of their inputs. With no folder, they are kept in memory only."""

    def __init__(self, folder: str | Path | None) -> None:
        self.folder = None if folder is None else check_target(folder, KIND)
        self.known: dict[str, Outcome] = {}
        self._folder_started = False
        if self.folder and kind_of(self.folder) == KIND:
            with contextlib.suppress(OSError):
                for line in (self.folder / JOURNAL_FILE).read_bytes().splitlines():
                    self._read(line)

    def _read(self, line: bytes) -> None:
        """Skip a line that is incomplete or damaged, so that its point is solved again."""
        with contextlib.suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            outcome = entry["outcome"]
            if outcome["status"] in FINAL and (outcome["status"] not in PLANNED or "total_cost" in outcome):
                self.known[entry["digest"]] = outcome

    def add(self, digest: str, outcome: Outcome) -> None:
        if outcome["status"] not in FINAL:
            return
        self.known[digest] = outcome
        if self.folder is None:
            return
        # A write error must not end the sweep. `finish` writes again, and reports the error.
        if not self._folder_started:
            with contextlib.suppress(InputError):
                # From here on an earlier table would be stale, so the folder holds the journal alone.
                with replacing(self.folder, KIND) as draft:
                    self._write(draft)
                self._folder_started = True
                return
        if kind_of(self.folder) == KIND:
            with contextlib.suppress(OSError), (self.folder / JOURNAL_FILE).open("a", encoding="utf-8") as file:
                file.write(_line(digest, outcome))
                file.flush()
                os.fsync(file.fileno())

    def _write(self, draft: Path) -> None:
        (draft / JOURNAL_FILE).write_text("".join(_line(*entry) for entry in self.known.items()), encoding="utf-8")

    def finish(self, table: pd.DataFrame, about: dict[str, Any]) -> None:
        if self.folder is not None:
            save_finished(table, self.folder, lambda folder: self._save(folder, table, about))

    def _save(self, folder: Path, table: pd.DataFrame, about: dict[str, Any]) -> None:
        from hyhub.studies.sweep.report import ABOUT_FILE, TABLE_FILE, write_report

        with replacing(folder, KIND) as draft:
            self._write(draft)
            write_table(table, draft / TABLE_FILE)
            (draft / ABOUT_FILE).write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
            write_report(draft)


def _line(digest: str, outcome: Outcome) -> str:
    return json.dumps({"digest": digest, "outcome": outcome}) + "\n"
