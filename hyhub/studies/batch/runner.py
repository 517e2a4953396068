"""Hand jobs to a pool, reuse those that are in the journal, and collect the outcomes."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass, field

from hyhub.errors import InputError
from hyhub.solvers.processes import ProcessLostError
from hyhub.solvers.watch import Watch
from hyhub.studies.batch.jobs import Job, Outcome, failure
from hyhub.studies.batch.journal import Journal
from hyhub.studies.batch.pools import Pool


@dataclass
class Runner:
    job_of: Callable[[int], Job]
    """Called when it is that job's turn, which saves memory. An InputError makes the job `invalid`."""
    on_done: Callable[[int, Outcome], None]
    journal: Journal
    watch: Watch
    may_reuse: Callable[[Outcome], bool] = lambda outcome: True
    may_keep: Callable[[Outcome], bool] = lambda outcome: True
    reused: int = 0
    _pending: dict[Future[Outcome], tuple[int, str]] = field(default_factory=dict)

    def run(self, count: int, pool: Pool) -> None:
        """It returns early once the watch has expired."""
        for index in range(count):
            self._collect(until_fewer_than=pool.max_pending)
            if self.watch.expired:
                return
            self._start(index, pool)
        self._collect(until_fewer_than=1)

    def _start(self, index: int, pool: Pool) -> None:
        try:
            job = self.job_of(index)
        except InputError as error:
            self.on_done(index, failure("invalid", str(error)))
            return
        digest = job.digest() if self.journal.folder else ""
        if (known := self.journal.known.get(digest)) and self.may_reuse(known):
            self.reused += 1
            self.on_done(index, known)
            return
        try:
            future = pool.submit(job)
        except Exception as error:
            if pool.is_inline:
                raise
            self.on_done(index, failure("crashed", f"It couldn't be handed to a worker: {error!r}"))
            return
        if pool.is_inline:
            self._finish(future, index, digest)
        else:
            self._pending[future] = index, digest

    def _collect(self, until_fewer_than: int) -> None:
        while not self.watch.expired:
            is_full = len(self._pending) >= until_fewer_than
            for future in wait(self._pending, 0.2 if is_full else 0, FIRST_COMPLETED).done:
                self._finish(future, *self._pending.pop(future))
            if not is_full:
                return

    def _finish(self, future: "Future[Outcome]", index: int, digest: str) -> None:
        try:
            outcome = future.result()
        except ProcessLostError as error:
            outcome = failure("crashed", str(error))
        except (Exception, CancelledError) as error:
            outcome = failure("crashed", f"Its worker was lost: {error!r}")
        if self.may_keep(outcome):
            self.journal.add(digest, outcome)
        self.on_done(index, outcome)
