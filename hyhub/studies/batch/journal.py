"""Each finished job is on disk at once, so that a study that is killed can resume."""

import contextlib
import json
import os
from pathlib import Path

from hyhub.errors import InputError
from hyhub.folders.replacing import check_target, kind_of, replacing
from hyhub.studies.batch.jobs import FINAL, PLANNED, Outcome


class Journal:
    """The outcomes of finished jobs, by the hash of their inputs. With no folder, none is kept.

    With `in_place`, an earlier study's files stay whole until the new ones replace them.
    """

    def __init__(self, folder: str | Path | None, kind: str, file: str, *, in_place: bool = False) -> None:
        self.folder, self.kind, self.file = None if folder is None else check_target(folder, kind), kind, file
        self.known: dict[str, Outcome] = {}
        self._folder_started = False
        if self.folder and kind_of(self.folder) == kind:
            with contextlib.suppress(OSError), (self.folder / file).open("rb") as lines:
                self._folder_started = in_place
                for line in lines:
                    self._read(line)

    def _read(self, line: bytes) -> None:
        """Skip a line that is incomplete or damaged, so that its job is solved again."""
        with contextlib.suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            outcome = entry["outcome"]
            if outcome["status"] in FINAL and (outcome["status"] not in PLANNED or "total_cost" in outcome):
                self.known[entry["digest"]] = outcome

    def add(self, digest: str, outcome: Outcome) -> None:
        if outcome["status"] not in FINAL or self.folder is None:
            return
        self.known[digest] = outcome
        # A write error must not end the study. It writes again when it is done, and reports the error.
        if not self._folder_started:
            with contextlib.suppress(InputError):
                # From here on an earlier table would be stale, so the folder holds the journal alone.
                with replacing(self.folder, self.kind) as draft:
                    self.write(draft)
                self._folder_started = True
                return
        if kind_of(self.folder) == self.kind:
            with contextlib.suppress(OSError), (self.folder / self.file).open("ab+") as file:
                file.seek(max(file.tell() - 1, 0))
                was_cut_short = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * was_cut_short + _line(digest, outcome))
                file.flush()
                os.fsync(file.fileno())

    def write(self, draft: Path) -> None:
        with (draft / self.file).open("wb") as file:
            file.writelines(_line(*entry) for entry in self.known.items())


def _line(digest: str, outcome: Outcome) -> bytes:
    return json.dumps({"digest": digest, "outcome": outcome}).encode() + b"\n"
