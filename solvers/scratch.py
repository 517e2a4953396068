"""Temporary folders.

Those of tempfile don't suit Windows. Files that are moved out keep their owner-only permissions. And without write
permission, `mkdtemp` takes the error for a name clash and tries two billion other names.
"""

import contextlib
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from hyhub.errors import InputError


@contextlib.contextmanager
def scratch_in(parent: Path, mode: int = 0o777, label: str = "") -> Iterator[Path]:
    """A new folder that inherits the permissions of `parent`, and is removed when the block ends."""
    folder = parent / f".hyhub-{label}{secrets.token_hex(4)}"
    folder.mkdir(mode)
    try:
        yield folder
    finally:
        remove(folder)


@contextlib.contextmanager
def private_scratch() -> Iterator[Path]:
    """A folder in the system's temporary directory, for a solver's input and output."""
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(scratch_in(Path(tempfile.gettempdir()), 0o700))
        except OSError as error:
            remedy = "Set TMPDIR to a folder that you may write to."
            raise InputError(f"the solver's temporary files can't be written: {error}. {remedy}") from None
        yield folder


def remove(folder: Path) -> None:
    """Remove what can be removed. A file that a virus scanner holds open must not fail finished work."""
    shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):
        folder.chmod(stat.S_IRWXU)
        for path in folder.rglob("*"):
            if not path.is_symlink():
                path.chmod(stat.S_IRWXU)  # Windows deletes nothing that is read-only
    shutil.rmtree(folder, ignore_errors=True)
