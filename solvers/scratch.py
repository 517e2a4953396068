"""Folders for work in progress.

tempfile's won't do on Windows. Their owner-only rights stay on whatever is moved out of them, and where it may not
write, `mkdtemp` takes the refusal for a name that is in use and tries two billion others.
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
def scratch_in(parent: Path, mode: int = 0o777) -> Iterator[Path]:
    """A new folder with the rights that `parent` hands down, which is removed when the block ends."""
    folder = parent / f".hyhub-{secrets.token_hex(4)}"
    folder.mkdir(mode)
    try:
        yield folder
    finally:
        remove(folder)


@contextlib.contextmanager
def private_scratch() -> Iterator[Path]:
    """One among the system's temporary files, for a solver's input and output."""
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(scratch_in(Path(tempfile.gettempdir()), 0o700))
        except OSError as error:
            remedy = "Set TMPDIR to a folder that you may write to."
            raise InputError(f"the solver's temporary files can't be written: {error}. {remedy}") from None
        yield folder


def remove(folder: Path) -> None:
    """As far as it can be done: a file that a virus scanner holds open is no reason to fail finished work."""
    shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):
        for path in folder.rglob("*"):
            if not path.is_symlink():
                path.chmod(stat.S_IRWXU)  # Windows deletes nothing that is read-only
    shutil.rmtree(folder, ignore_errors=True)
