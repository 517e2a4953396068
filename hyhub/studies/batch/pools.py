"""Where a study's jobs are solved: in local processes, on a Dask cluster, or in this process."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass

from hyhub.cases.extensions import GROUP
from hyhub.errors import InputError
from hyhub.solvers.processes import ProcessPool
from hyhub.studies.batch.jobs import Job, Outcome, do_here, do_on_cluster, do_pickled
from hyhub.studies.batch.registrations import Used

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Pool:
    submit: Callable[[Job], "Future[Outcome]"]
    max_pending: int
    """The most jobs to submit at a time. The others are not loaded yet, which saves memory."""
    is_inline: bool = False


def pool_for(used: Used, is_model: bool, scheduler: str | None, processes: int) -> AbstractContextManager[Pool]:
    """The cluster if one is named, or else local processes if they can do the jobs."""
    if not is_model and used.known_to_workers():
        return local_pool(processes) if scheduler is None else cluster(scheduler)
    if scheduler is None:
        return own_process()
    if is_model:
        raise InputError("--scheduler: a built model can't be sent to a cluster. Write your constraints as rules.")
    raise InputError(
        "A cluster's workers don't know the component, strategy or solver that you registered. "
        f"Install it there and here, as a package with an entry point in the group {GROUP}."
    )


@contextmanager
def inline(do: Callable[[Job], Outcome]) -> Iterator[Pool]:
    """One job at a time in the caller's own thread, for runs that are timed."""

    def submit(job: Job) -> "Future[Outcome]":
        future = Future[Outcome]()
        future.set_result(do(job))
        return future

    yield Pool(submit, 1, is_inline=True)


@contextmanager
def local_pool(processes: int) -> Iterator[Pool]:
    with closing(ProcessPool(processes)) as children:
        yield Pool(lambda job: children.submit(do_pickled, pickle.dumps(job)), processes + 1)


@contextmanager
def own_process() -> Iterator[Pool]:
    """For models, and for what was registered in this process, which no other knows."""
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
