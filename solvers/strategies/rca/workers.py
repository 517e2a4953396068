"""Worker processes that share a round's dispatches with this one."""

import multiprocessing
import sys
import time
from concurrent.futures import Future, wait
from typing import Any, TypeAlias

from hyhub.solvers.processes import ProcessPool
from hyhub.solvers.strategies.rca.dispatch import Dispatcher
from hyhub.solvers.strategies.rca.problem import Problem
from hyhub.solvers.watch import Watch

WORTH_STARTING_AFTER = 0.3
"""Seconds of dispatching. A search shorter than this ends before a worker could have started."""
_FEWEST_SHARED = 2
_PRELOAD = (__name__, "casadi")

_Counted: TypeAlias = tuple[Any, int]
"""An answer, and the number of solves that it took."""


class WorkerPool:
    """This process and up to `size` − 1 others. The results don't depend on which process runs a job."""

    local: Dispatcher

    def __init__(self, size: int, watch: Watch) -> None:
        cannot_spawn = multiprocessing.current_process().daemon or getattr(sys, "frozen", False) or not sys.executable
        self.watch, self.size, self.solves = watch, 1 if cannot_spawn else size, 0
        self._others = ProcessPool(self.size - 1, preload=_PRELOAD, quiet=True, replace_lost=False)
        self._busy_seconds = 0.0

    def set_problem(self, problem: Problem) -> None:
        self.local = Dispatcher(problem, self.watch)

    def map(self, method: str, calls: list[tuple[Any, ...]]) -> list[Any]:
        """The answers of a `Dispatcher` method, in the order of the calls."""
        answers: dict[int, _Counted] = {}
        while len(answers) < len(calls) and not self._is_worth_sharing(len(calls)):
            answers[len(answers)] = self._do(method, calls[len(answers)])
        offered = {n: self._offer(method, calls[n]) for n in range(len(answers), len(calls))}
        for n, future in offered.items():
            if self._take_back(future):
                answers[n] = self._do(method, calls[n])
        taken = {n: future for n, future in offered.items() if n not in answers}
        while wait(taken.values(), timeout=0.05).not_done and not self.watch.expired:
            pass
        for n, future in taken.items():
            # Whatever went wrong there, this process does the job again, and raises any error itself.
            answers[n] = future.result() if future.done() and not future.exception() else self._do(method, calls[n])
        self.solves += sum(solves for _, solves in answers.values())
        return [answers[n][0] for n in range(len(calls))]

    def close(self) -> None:
        self._others.close()

    def _is_worth_sharing(self, calls: int) -> bool:
        return (
            self.size > 1
            and calls >= _FEWEST_SHARED
            and self._busy_seconds >= WORTH_STARTING_AFTER
            and not self.watch.expired
        )

    def _offer(self, method: str, arguments: tuple[Any, ...]) -> "Future[_Counted]":
        deadline = time.monotonic() + self.watch.remaining
        return self._others.submit(_answer_in_worker, method, arguments, deadline, shared=self.local.problem)

    def _take_back(self, future: "Future[_Counted]") -> bool:
        return future.cancel()

    def _do(self, method: str, arguments: tuple[Any, ...]) -> _Counted:
        began = time.perf_counter()
        answer = _answer(self.local, method, arguments)
        self._busy_seconds += time.perf_counter() - began
        return answer


_dispatcher: Dispatcher | None = None
"""A worker's dispatcher, kept for as long as the problem stays the same."""


def _answer_in_worker(problem: Problem, method: str, arguments: tuple[Any, ...], deadline: float) -> _Counted:
    global _dispatcher
    if _dispatcher is None or _dispatcher.problem is not problem:
        _dispatcher = Dispatcher(problem, Watch())
    _dispatcher.watch = Watch(deadline - time.monotonic())
    return _answer(_dispatcher, method, arguments)


def _answer(dispatcher: Dispatcher, method: str, arguments: tuple[Any, ...]) -> _Counted:
    dispatcher.solves = 0
    return getattr(dispatcher, method)(*arguments), dispatcher.solves
