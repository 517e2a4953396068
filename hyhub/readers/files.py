"""A user's file as bytes, within the limits."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MEGABYTE

T = TypeVar("T")


class Memo:
    """Does each piece of work on a file once, whether it ends in a result or a refusal."""

    def __init__(self) -> None:
        self._outcomes: dict[Hashable, Any] = {}

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        if key not in self._outcomes:
            try:
                self._outcomes[key] = work()
            except InputError as error:
                self._outcomes[key] = error
        if isinstance(outcome := self._outcomes[key], InputError):
            raise InputError(*outcome.faults)
        return cast(T, outcome)


@contextmanager
def under(key: str) -> Iterator[None]:
    """Keys the faults of a part from the mapping that holds it. Faults in a data file keep their own place."""
    try:
        yield
    except InputError as error:
        keyed = (replace(fault, key=f"{key}.{fault.key}" if fault.key else key) for fault in error.faults)
        raise InputError(*(old if old.file else new for old, new in zip(error.faults, keyed, strict=True))) from None


def read_bytes(path: Path, name: str, key: str, limit: int) -> bytes:
    """The content of the file that the sub-key `key` calls `name`."""
    try:
        if not path.is_file():
            raise InputError(Fault(_why_no_file(path, name), key=key))
        if (size := path.stat().st_size) > limit:
            raise too_large(name, f"is {size / MEGABYTE:,.0f} MB", f"{limit // MEGABYTE} MB")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"can't read {name!r}: {getattr(error, 'strerror', error)}.", key=key)) from None


def check_size(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    if unpacked > MAX_FILE_BYTES:
        raise too_large(name, f"unpacks to {unpacked / MEGABYTE:,.0f} MB", f"{MAX_FILE_BYTES // MEGABYTE} MB")
    for what, count, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", cells, MAX_CELLS),
    ):
        if count > limit:
            raise too_large(name, f"has too many {what}", f"{limit:,}")


def declares_entities(name: str) -> InputError:
    return InputError(Fault("this file's XML has a DOCTYPE, which could expand entities. Remove it.", name))


def too_large(name: str, found: str, limit: str) -> InputError:
    return InputError(Fault(f"the file {found}; the limit is {limit}. Keep only the rows and columns in use.", name))


def quoted(cell: object) -> str:
    """A user's text for a message: short, and with control characters spelled out."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def _why_no_file(path: Path, name: str) -> str:
    if path.exists():
        return f"{name!r} is not a plain file."
    if "://" in name:
        return f"{name!r} is an address. Download the file, and name the copy."
    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    return f"there is no file {name!r} (looked for {path}).{did_you_mean(path.name, neighbours[:2000])}"
