"""Worker processes that share a round's dispatches with this one."""

import contextlib
import multiprocessing
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from typing import IO, Any

from hyhub.cases.errors import HyhubError
from hyhub.solvers.processes import become_child, send, start_child
from hyhub.solvers.strategies.rca.dispatch import Dispatcher
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.watch import Watch

WORTH_STARTING_AFTER = 0.3
"""Seconds of dispatching. A search shorter than this ends before a worker could have started."""


@dataclass(frozen=True)
class _Job:
    problem: Problem
    method: str
    arguments: tuple[Any, ...]
    done: "Future[tuple[Any, int] | None]" = field(default_factory=Future)
    """The answer and its count of solves, or None if the worker was lost."""


class Crew:
    """This process and up to `size` − 1 others. Who does which job changes no answer."""

    here: Dispatcher

    def __init__(self, size: int, watch: Watch) -> None:
        childless = multiprocessing.current_process().daemon or getattr(sys, "frozen", False) or not sys.executable
        self.watch, self.size, self.solves = watch, 1 if childless else size, 0
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._busy_seconds = 0.0

    def take_up(self, problem: Problem) -> None:
        self.here = Dispatcher(problem, self.watch)

    def map(self, method: str, calls: list[tuple[Any, ...]]) -> list[Any]:
        """The answers of a `Dispatcher` method, in the order of the calls."""
        jobs = [_Job(self.here.problem, method, arguments) for arguments in calls]
        for job in jobs:
            self._jobs.put(job)
        self._help()
        while wait([job.done for job in jobs], timeout=0.05).not_done and not self.watch.expired:
            pass
        answers = [(job.done.done() and job.done.result()) or self._do(job) for job in jobs]
        self.solves += sum(solves for _, solves in answers)
        return [answer for answer, _ in answers]

    def close(self) -> None:
        for process in self._processes:
            self._jobs.put(None)
            process.kill()
            process.wait()

    def _help(self) -> None:
        """Do the jobs that no worker has taken."""
        with contextlib.suppress(queue.Empty):
            while job := self._jobs.get_nowait():
                job.done.set_result(self._do(job))

    def _do(self, job: _Job) -> tuple[Any, int]:
        if self._busy_seconds >= WORTH_STARTING_AFTER and not self.watch.expired:
            self._start_workers()
        began = time.perf_counter()
        answer = _answer(self.here, job.method, job.arguments)
        self._busy_seconds += time.perf_counter() - began
        return answer

    def _start_workers(self) -> None:
        while len(self._processes) < self.size - 1:
            try:
                process = start_child(__name__, os.environ | {"OPENBLAS_NUM_THREADS": "1"}, stderr=subprocess.DEVNULL)
            except OSError:
                self.size = len(self._processes) + 1
                return
            self._processes.append(process)
            threading.Thread(target=self._attend, args=(process.stdin, process.stdout), daemon=True).start()

    def _attend(self, to_worker: IO[bytes], from_worker: IO[bytes]) -> None:
        """Hand jobs to one worker, from when it is ready until it is lost or the crew closes."""
        job, known = None, None
        with contextlib.suppress(Exception), to_worker, from_worker:  # whatever went wrong, this process takes over
            pickle.load(from_worker)
            while job := self._jobs.get():
                news, known = None if job.problem is known else job.problem, job.problem
                send(to_worker, (news, job.method, job.arguments, self.watch.remaining))
                job.done.set_result(pickle.load(from_worker))
        if job and not job.done.done():
            job.done.set_result(None)


def _answer(dispatcher: Dispatcher, method: str, arguments: tuple[Any, ...]) -> tuple[Any, int]:
    dispatcher.solves = 0
    return getattr(dispatcher, method)(*arguments), dispatcher.solves


def serve() -> None:
    """A worker's life. It ends when its parent closes the pipe."""
    import casadi  # noqa: F401  (loaded before the worker says that it is ready)

    answers = become_child()
    send(answers, "ready")
    dispatcher = None
    with contextlib.suppress(EOFError):
        while True:
            problem, method, arguments, seconds = pickle.load(sys.stdin.buffer)
            dispatcher = Dispatcher(problem, Watch()) if problem else dispatcher
            assert dispatcher is not None
            dispatcher.watch = Watch(seconds)
            try:
                send(answers, _answer(dispatcher, method, arguments))
            except HyhubError:
                send(answers, None)  # the parent does the job again, and raises the error itself
