"""Progress during a round of long solves."""

import math

from hyhub.solvers.watch import Relay, Watch

_SECONDS_BETWEEN_REPORTS = 1.0


class Heartbeat(Relay):
    """Wraps a run's watch. When a solver asks for the time left, it repeats the last report if that is old."""

    def __init__(self, whole: Watch) -> None:
        super().__init__(whole)
        self._last: tuple[str, float | None, float | None, str | None] = ("sampling", None, None, None)
        self._reported_at = -math.inf

    @property
    def remaining(self) -> float:
        if self.seconds - self._reported_at >= _SECONDS_BETWEEN_REPORTS:
            self.report(*self._last)
        return self._whole.remaining

    def report(
        self, stage: str, best: float | None = None, bound: float | None = None, goal: str | None = None
    ) -> None:
        self._last, self._reported_at = (stage, best, bound, goal), self.seconds
        self._whole.report(stage, best, bound, goal)
