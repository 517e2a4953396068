"""Output folders that appear whole or not at all, and that never take the place of a user's own files."""

import itertools
import json
import os
import re
import shutil
import stat
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hyhub.errors import InputError, UnsavedError
from hyhub.solvers.scratch import remove, scratch_in

MANIFEST = "hyhub.json"
"""Marks a folder as hyhub's own, and lists the files that hyhub wrote into it."""

_LITTER = re.compile(
    r"\.DS_Store|\.localized|\.directory|Thumbs\.db|desktop\.ini|\._.+|~\$.+|\.~lock\..+#", re.IGNORECASE
)
"""What file managers and office programs leave in a folder that was only looked at."""
_IN_USE = (5, 32)
"""Windows' codes for a folder in which a file is open."""
_PAUSES = (0.1, 0.3, 1.0)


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


def check_target(folder: str | Path, kind: str) -> Path:
    """The folder's real path, if that kind of output may go there. Call it before the work, so that none is wasted."""
    target = Path(folder).expanduser().resolve()
    try:
        if target.exists() and not target.is_dir():
            raise InputError(f"{folder} is a file. Name a new folder for the results.")
        if target.exists() and kind_of(target) is None and not all(map(_is_litter, target.iterdir())):
            raise InputError(f"{folder} is not a hyhub result, so it won't be replaced. Name a new or empty folder.")
        if manifest := _manifest(target):
            _check_replaceable(folder, target, kind, *manifest)
        if Path.cwd().resolve().is_relative_to(target):
            raise InputError(f"{folder} holds the current directory, so it can't be replaced. Name a folder inside it.")
        parent = next(parent for parent in target.parents if parent.exists())
    except OSError as error:
        raise InputError(f"{folder} can't be used for the results: {error.strerror}.") from None
    if not _takes_folders(parent):
        raise InputError(f"{folder} can't be written: {parent} is not a folder that you may write to.")
    return target


def _check_replaceable(folder: str | Path, target: Path, kind: str, held: str, files: set[str]) -> None:
    if held != kind:
        cause = f"holds another kind of output ({held}), so this one ({kind}) won't replace it"
        raise InputError(f"{folder} {cause}. Name another folder, or delete that one first.")
    # By the mode, which `os.access` ignores for an administrator.
    if any(path.exists() and not path.stat().st_mode & stat.S_IWUSR for path in (target, *map(target.joinpath, files))):
        raise InputError(f"{folder} is write-protected, so it won't be replaced. Name another folder.")


def _is_litter(path: Path) -> bool:
    return bool(_LITTER.fullmatch(path.name)) and not path.is_dir()


def _takes_folders(parent: Path) -> bool:
    """By trying, since `os.access` doesn't see the access lists of Windows."""
    with suppress(OSError), scratch_in(parent):
        return True
    return False


def save_finished(result: object, folder: str | Path, *ways: Callable[[Path], object]) -> None:
    """Save work that is done, in the first of the ways that succeeds. The later ones leave the report out.

    If `folder` fails, the work goes elsewhere, and the error says where. That error also holds the result.
    """
    try:
        ways[0](Path(folder))
        return
    except InputError as failure:
        cause = str(failure)
    error = UnsavedError(f"{cause} No other place took the results either.")
    target = Path(folder).expanduser().resolve()
    for save, spare in ((save, spare) for save in ways for spare in _spares(target)):
        with suppress(InputError):
            save(spare)
            lacking = "" if save is ways[0] else f" `hyhub report {spare}` makes their report."
            error = UnsavedError(f"{cause} Nothing is lost: the results are in {spare} instead.{lacking}")
            break
    error.result = result
    raise error


def _spares(target: Path) -> Iterator[Path]:
    """Unused names: beside the target, in the current folder, and among the temporary files."""
    for place in (lambda: target.parent, Path.cwd, tempfile.gettempdir):
        with suppress(OSError):
            names = (Path(place(), f"{target.name}-{number}") for number in itertools.count(2))
            yield next(name for name in names if not (name.exists() or name.is_symlink()))


@contextmanager
def replacing(folder: str | Path, kind: str) -> Iterator[Path]:
    """A draft folder that takes the place of `folder` if the block ends well. Files that a user added move along."""
    target = check_target(folder, kind)
    label = f"{zlib.crc32(os.fsencode(target.name)):08x}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _clear_drafts(target, label)
        with scratch_in(target.parent, label=f"{label}-{os.getpid()}-") as draft:
            try:
                yield draft
            except InputError as error:
                raise InputError(str(error).replace(str(draft), str(folder))) from None
            manifest = {"format": 1, "kind": kind, "files": sorted(_files_in(draft) - {MANIFEST})}
            (draft / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
            _copy_users_files(target, draft)
            _swap(draft, target)
    except OSError as error:
        remedy = " Close any program that has one of its files open." if _is_in_use(error) else ""
        raise InputError(f"{folder} can't be written: {error.strerror or error}.{remedy}") from None


def _clear_drafts(target: Path, label: str) -> None:
    """Those that a run for the same folder left when it was killed. A folder that it had moved aside comes back."""
    for draft in sorted(target.parent.glob(f".hyhub-{label}-*")):
        if _is_abandoned(draft):
            if draft.name.endswith("-old") and not target.exists():
                draft.rename(target)
            else:
                remove(draft)


def _is_abandoned(draft: Path) -> bool:
    with suppress(OSError, ValueError):
        if os.name != "posix":  # there, asking after a process would end it
            return time.time() - draft.stat().st_mtime > 3600
        try:
            os.kill(int(draft.name.split("-")[2]), 0)
        except ProcessLookupError:
            return True
    return False


def _files_in(folder: Path) -> set[str]:
    files = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in files if not _is_litter(path)}


def _copy_users_files(target: Path, draft: Path) -> None:
    manifest = _manifest(target)
    for name in sorted(_files_in(target) - manifest[1] - {MANIFEST}) if manifest else []:
        copy = draft / name
        while copy.exists():
            copy = copy.with_stem(f"{copy.stem}.kept")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(target / name, copy, follow_symlinks=False)


def _swap(draft: Path, target: Path) -> None:
    """The old folder is deleted only once the new one is in place."""
    aside = draft.with_name(f"{draft.name}-old")
    try:
        if target.exists():
            _rename(target, aside)
        _rename(draft, target)
    except BaseException:
        if aside.exists() and not target.exists():
            _rename(aside, target)
        raise
    remove(aside)


def _rename(source: Path, target: Path) -> None:
    """On Windows, a virus scanner or a sync client holds new files open for a moment."""
    for pause in _PAUSES:
        try:
            source.rename(target)
            return
        except OSError as error:
            if not _is_in_use(error):
                raise
        time.sleep(pause)
    source.rename(target)


def _is_in_use(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _IN_USE
