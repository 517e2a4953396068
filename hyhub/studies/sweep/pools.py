"""Where a sweep's points are solved: in local processes, on a Dask cluster, or in this process."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass

from hyhub.errors import InputError
from hyhub.solvers.processes import ProcessPool
from hyhub.studies.sweep.jobs import Job, Outcome, do_here, do_on_cluster, do_pickled

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Pool:
    submit: Callable[[Job], "Future[Outcome]"]
    max_pending: int
    """The most points to submit at a time. The others are not loaded yet, which saves memory."""


@contextmanager
def local_pool(processes: int) -> Iterator[Pool]:
    with closing(ProcessPool(processes)) as children:
        yield Pool(lambda job: children.submit(do_pickled, pickle.dumps(job)), processes + 1)


@contextmanager
def own_process() -> Iterator[Pool]:
    """For components, strategies and solvers that were registered in this process, which no other knows."""
    with ThreadPoolExecutor(1) as thread:
        yield Pool(lambda job: thread.submit(do_here, job), 1)


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        executor, max_pending = client.get_executor(pure=False), max(32, 2 * sum(client.nthreads().values()))
        try:
            yield Pool(lambda job: executor.submit(do_on_cluster, pickle.dumps(job)), max_pending)
        finally:
            executor.shutdown(wait=False)
