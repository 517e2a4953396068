"""Output folders that appear whole or not at all, and that never take the place of a user's own files."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hyhub.cases.errors import InputError

MANIFEST = "hyhub.json"
"""Marks a folder as hyhub's own, and lists the files that hyhub wrote into it."""


def kind_of(folder: Path) -> str | None:
    """What hyhub wrote there (`result`, `comparison`, …), or None if it didn't."""
    manifest = _manifest(folder)
    return None if manifest is None else manifest[0]


def _manifest(folder: Path) -> tuple[str, set[str]] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return str(manifest["kind"]), set(manifest["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def check_target(folder: str | Path) -> Path:
    """The folder's real path, if results may go there. Call it before the work, so that none is wasted."""
    target = Path(folder).expanduser().resolve()
    try:
        if target.exists() and not target.is_dir():
            raise InputError(f"{folder} is a file. Name a new folder for the results.")
        if target.exists() and any(target.iterdir()) and kind_of(target) is None:
            raise InputError(f"{folder} is not a hyhub result, so it won't be replaced. Name a new or empty folder.")
        if Path.cwd().resolve().is_relative_to(target):
            raise InputError(f"{folder} holds the current directory, so it can't be replaced. Name a folder inside it.")
        parent = next(parent for parent in target.parents if parent.exists())
    except OSError as error:
        raise InputError(f"{folder} can't be used for the results: {error.strerror}.") from None
    if not (parent.is_dir() and os.access(parent, os.W_OK | os.X_OK)):
        raise InputError(f"{folder} can't be written: {parent} is not a folder that you may write to.")
    return target


@contextmanager
def replacing(folder: str | Path, kind: str) -> Iterator[Path]:
    """A draft folder that takes the place of `folder` if the block ends well. Files that a user added move along."""
    target = check_target(folder)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".hyhub-", dir=target.parent) as scratch:
            draft = Path(scratch, "new")
            draft.mkdir()
            yield draft
            manifest = {"format": 1, "kind": kind, "files": sorted(_files_in(draft) - {MANIFEST})}
            (draft / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
            _copy_users_files(target, draft)
            _swap(draft, target, Path(scratch, "old"))
    except OSError as error:
        raise InputError(f"{folder} can't be written: {error.strerror or error}.") from None


def _files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_symlink() or not path.is_dir()}


def _copy_users_files(target: Path, draft: Path) -> None:
    manifest = _manifest(target)
    for name in sorted(_files_in(target) - manifest[1] - {MANIFEST}) if manifest else []:
        copy = draft / name
        while copy.exists():
            copy = copy.with_stem(f"{copy.stem}.kept")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(target / name, copy, follow_symlinks=False)


def _swap(draft: Path, target: Path, aside: Path) -> None:
    try:
        if target.exists():
            target.rename(aside)
        draft.rename(target)
    except BaseException:
        if aside.exists() and not target.exists():
            aside.rename(target)
        raise
