"""The deadline of one run: its time limit, Ctrl-C, and its progress reports."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_GRACE_SECONDS = 2.5
"""With the audit and the report, a run ends within 5 s of its limit."""


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `best` and `bound` are of the goal that `stage` names, and None until known."""

    stage: str
    best: float | None
    bound: float | None
    seconds: float
    goal: str | None = None
    """That goal, if it is one of the case's own."""
    evaluations: int | None = None
    """How many sets of sizes a search has tried."""


class Watch:
    interruptions = 0
    """How often any watch has caught Ctrl-C. It tells a run of several solves not to start the next."""

    def __init__(self, time_limit: float | None = None, listener: Callable[[Progress], None] | None = None) -> None:
        self._began = time.perf_counter()
        self._listener = listener
        self.time_limit = time_limit
        self.interrupted = False
        self.grace_ends: float | None = None
        self.evaluations: int | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        if self.interrupted:
            return 0.0
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.seconds)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def cause(self) -> str:
        """Why the run must stop, to follow "stopped by"."""
        return "Ctrl-C" if self.interrupted else f"the time limit of {self.time_limit:g} s"

    def within(self, seconds: float) -> "Watch":
        """A silent watch for a part of the run, which expires with this one or after the given time."""
        return SubWatch(self, seconds)

    def with_grace(self) -> "Watch":
        """A silent watch that outlasts this one briefly, for the step without which there would be no plan."""
        return _GracePeriod(self)

    def report(
        self, stage: str, best: float | None = None, bound: float | None = None, goal: str | None = None
    ) -> None:
        if self._listener:
            best, bound = (value if value is not None and math.isfinite(value) else None for value in (best, bound))
            self._listener(Progress(stage, best, bound, self.seconds, goal, self.evaluations))

    def count(self, evaluations: int) -> None:
        """For the reports from now on."""
        self.evaluations = evaluations

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C end the search with its best plan. A second one raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True
            Watch.interruptions += 1

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)


def pass_on_ctrl_c(interruptions_before: int) -> None:
    """SCIP, Gurobi and CPLEX catch Ctrl-C themselves. Send it to Python's handler too, unless that has seen it.

    Marking the request's watch is not enough: it may cover only a part of the run.
    """
    if Watch.interruptions == interruptions_before:
        signal.raise_signal(signal.SIGINT)


class Relay(Watch):
    """Stands in for another watch. A subclass changes what is reported to it."""

    def __init__(self, whole: Watch) -> None:
        self._whole = whole

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)

    @property
    def remaining(self) -> float:
        return self._whole.remaining

    def count(self, evaluations: int) -> None:
        self._whole.count(evaluations)


class _GracePeriod(Watch):
    def __init__(self, whole: Watch) -> None:
        super().__init__()
        self._whole = whole

    @property
    def remaining(self) -> float:
        whole = self._whole
        if not whole.expired:
            return whole.remaining
        if whole.grace_ends is None:
            whole.grace_ends = whole.seconds + _GRACE_SECONDS
        return max(0.0, whole.grace_ends - whole.seconds)

    def with_grace(self) -> Watch:
        return self


class SubWatch(Watch):
    def __init__(self, whole: Watch, seconds: float | None) -> None:
        super().__init__(seconds)
        self._whole = whole

    @property
    def remaining(self) -> float:
        return min(super().remaining, self._whole.remaining)
