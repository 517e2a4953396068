"""Helpers for error messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from hyhub.errors import InputError


@contextmanager
def faults_under(key: str) -> Iterator[None]:
    """Prefixes `key` to the keys of errors raised inside. Errors in a data file keep their file and line."""
    try:
        yield
    except InputError as error:
        keyed = (replace(fault, key=f"{key}.{fault.key}" if fault.key else key) for fault in error.faults)
        raise InputError(*(old if old.file else new for old, new in zip(error.faults, keyed, strict=True))) from None


def quoted(cell: object) -> str:
    """A user's text for a message: short, and with control characters spelled out."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
