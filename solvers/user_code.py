"""Faults in a user's own code, told apart from hyhub's."""

import functools
import inspect
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from hyhub.errors import HyhubError, InputError


class PlugInError(InputError):
    """A registered strategy or search failed, or broke its contract."""


def plain_function(function: object) -> object:
    """What holds the code of a partial function, a decorated one, or an object that can be called."""
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function) if callable(function) else function
    return function if inspect.isroutine(function) else type(function).__call__


@contextmanager
def blamed_on(culprit: str, function: object, file: str | None = None) -> Iterator[None]:
    """Turn an exception into one line, with the last place that it passed in the function's file."""
    try:
        yield
    except (HyhubError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if os.environ.get("HYHUB_DEBUG"):
            raise
        file = file or getattr(getattr(plain_function(function), "__code__", None), "co_filename", None)
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        place = f" at {os.path.basename(str(file))}:{lines[-1]}" if lines else ""  # noqa: PTH119
        cause = ": ".join(filter(None, (type(error).__name__, str(error).rstrip("."))))
        raise PlugInError(f"{culprit} failed{place}: {cause}. HYHUB_DEBUG=1 shows the traceback.") from error
