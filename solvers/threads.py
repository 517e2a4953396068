"""Independent solves in parallel. HiGHS, QDLDL and NumPy release the GIL, so threads are enough."""

import ctypes
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from hyhub.solvers.options import Options
from hyhub.solvers.processes import usable_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def thread_count(options: Options) -> int:
    """1 if the solvers' logs are shown, since they would otherwise be interleaved."""
    return 1 if options.verbose else options.threads or usable_cores()


@contextmanager
def in_background(function: Callable[[], Answer]) -> Iterator["Future[Answer]"]:
    """The end of the block waits for the function, so tell it to stop first."""
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(1) as pool:
        yield pool.submit(function)


@contextmanager
def mapper(threads: int) -> Iterator[Callable[..., list[Any]]]:
    """Gives a `map` that returns a list, and that keeps its threads from one call to the next."""
    has_threads = False

    def each(function: Callable[..., Any], *arguments: Sequence[Any]) -> list[Any]:
        nonlocal has_threads
        if min(threads, len(arguments[0])) < 2:
            return list(map(function, *arguments))
        has_threads = True
        # NumPy's error state is a context variable, which a thread doesn't inherit.
        calls = [pool.submit(copy_context().run, function, *own) for own in zip(*arguments, strict=True)]
        wait(calls)
        return [call.result() for call in calls]

    with ThreadPoolExecutor(threads) as pool:
        yield each
    if has_threads:
        _release_free_memory()


def _release_free_memory() -> None:
    """glibc keeps what a thread has freed for that thread, where the others can't use it."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def parallel_map(function: Callable[[Item], Answer], items: Sequence[Item], threads: int) -> list[Answer]:
    """The results in the order of the items. The calls must be independent of each other."""
    if min(threads, len(items)) < 2:
        return [function(item) for item in items]
    # The BLAS limit applies to the whole process, so it is set once here and not in each thread.
    with threadpool_limits(1, "blas"), mapper(threads) as each:
        return each(function, items)
