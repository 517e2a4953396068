"""`hyhub.sweep`: one case, solved for many values of its inputs."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import AbstractContextManager
from typing import Unpack

import pandas as pd

from hyhub.cases.extensions import GROUP, installed_extensions
from hyhub.cases.schema import Case
from hyhub.errors import InputError, StoppedError
from hyhub.folders.reading import opened
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.building import CaseSource, check
from hyhub.results.display import price_unit, size_unit
from hyhub.solvers.processes import ProcessLostError, usable_cores
from hyhub.solvers.strategies import find_strategy
from hyhub.solvers.watch import Watch
from hyhub.studies.sweep import pools
from hyhub.studies.sweep.folder import Journal
from hyhub.studies.sweep.jobs import Job, Outcome, failure
from hyhub.studies.sweep.points import BaseCase, Grid, Point, Vary, sensitivity_points
from hyhub.studies.sweep.registrations import known_to_workers, registered_origins

DEFAULT_SWING = 0.2
NOT_RUN = "not run"


@documented(SharedOptions)
def sweep(
    case: CaseSource,
    vary: Vary = (),
    *,
    sensitivity: bool = False,
    swing: float | None = None,
    scheduler: str | None = None,
    strategy: str = "milp",
    **keywords: Unpack[AllOptions],
) -> pd.DataFrame:
    """Solve every combination of the values, and return a row for each. A point that fails has its row too.

    `vary` maps paths to lists of values, or holds "PATH=A,B,C" texts. `sensitivity` adds the case as it is, and each
    of its costs and prices moved down and up by `swing`. The time limit is each point's. With `out`, points that an
    earlier run finished there are reused if their inputs are the same. After Ctrl-C the rest are `not run`.
    """
    options, own = solver_settings(keywords), own_options(keywords)
    find_strategy(strategy, own)
    grid, base = Grid(vary), BaseCase(case, keywords.get("overrides", ()))
    journal, watch = Journal(keywords.get("out")), Watch(listener=keywords.get("progress"))
    if not (grid.values or sensitivity):
        raise InputError("A sweep needs --vary PATH=A,B,C or --sensitivity.")
    if swing is not None and not sensitivity:
        raise InputError("--swing has no effect without --sensitivity.")
    watch.report("checking the values")
    sample, points = grid.check(base), grid.points()
    if sensitivity or sample is None:
        sample = base.at()
        points += sensitivity_points(sample, DEFAULT_SWING if swing is None else swing)
    check(sample)

    cores = options.threads or usable_cores()
    processes = 1 if options.verbose else min(cores, len(points))  # several logs at once can't be read
    arguments = {"strategy": strategy, **options.stated(), **own, "solver_options": dict(options.solver_options)}
    arguments["threads"] = (options.threads or 1) if scheduler is not None else cores // processes
    if (sizes_from := keywords.get("sizes_from")) is not None:
        arguments["sizes_from"] = opened(sizes_from)
    types = {spec.type for spec in sample.components.values()}
    extensions = installed_extensions() if registered_origins(types, strategy, options.solver) else ()
    run = _Run(points, lambda point: Job(base.at(point.changes), arguments, extensions), grid, journal, watch)
    use_workers = known_to_workers(types, strategy, options.solver)
    with _pool(use_workers, scheduler, processes) as pool, watch.catching_ctrl_c():
        run.solve_on(pool)
    if not run.done:
        raise StoppedError("Stopped by Ctrl-C before any point was solved.")
    if all(outcome["status"] == "invalid" for outcome in run.outcomes):
        raise InputError(run.outcomes[0]["message"])
    table = run.table()
    about = {"format": 1, "name": sample.name, "currency": sample.currency, "hours": sample.time.hours}
    about |= {"display": run.units, "strategy": strategy, "paths": list(grid.values), "reused": run.reused}
    about["columns"] = run.columns
    table.attrs.update(about.items())
    watch.report("writing")
    journal.finish(table, about)
    return table


def _pool(use_workers: bool, scheduler: str | None, processes: int) -> AbstractContextManager[pools.Pool]:
    if use_workers:
        return pools.local_pool(processes) if scheduler is None else pools.cluster(scheduler)
    if scheduler is not None:
        raise InputError(
            "A cluster's workers don't know the component, strategy or solver that you registered. "
            f"Install it there and here, as a package with an entry point in the group {GROUP}."
        )
    return pools.own_process()


class _Run:
    def __init__(
        self, points: list[Point], job_of: Callable[[Point], Job], grid: Grid, journal: Journal, watch: Watch
    ) -> None:
        self.points, self.job_of, self.grid, self.journal, self.watch = points, job_of, grid, journal, watch
        self.outcomes = [failure(NOT_RUN, "The sweep was stopped before this point.")] * len(points)
        self.done = self.reused = 0
        self.units: dict[str, tuple[float, str]] = {}
        """For each column of sizes or unit costs, the factor to its display unit, and that unit."""
        self.columns: dict[str, dict[str, str]] = {"sizes": {}, "closed": {}, "paper": {}}
        """The names of those columns, by group and then by component or carrier."""
        self._pending: dict[Future[Outcome], tuple[int, str]] = {}

    def solve_on(self, pool: pools.Pool) -> None:
        for index in range(len(self.points)):
            self._collect(until_fewer_than=pool.max_pending)
            if self.watch.expired:
                return
            self._start(index, pool)
        self._collect(until_fewer_than=1)

    def _start(self, index: int, pool: pools.Pool) -> None:
        try:
            job = self.job_of(self.points[index])
        except InputError as error:
            self._record(index, failure("invalid", str(self.grid.relabelled(error))))
            return
        self._add_columns(job.case)
        if known := self.journal.known.get(digest := job.digest()):
            self.reused += 1
            self._record(index, known)
            return
        try:
            self._pending[pool.submit(job)] = index, digest
        except Exception as error:
            self._record(index, failure("crashed", f"It couldn't be handed to a worker: {error!r}"))

    def _collect(self, until_fewer_than: int) -> None:
        while not self.watch.expired:
            is_full = len(self._pending) >= until_fewer_than
            for future in wait(self._pending, 0.2 if is_full else 0, FIRST_COMPLETED).done:
                index, digest = self._pending.pop(future)
                try:
                    outcome = future.result()
                except ProcessLostError as error:
                    outcome = failure("crashed", str(error))
                except (Exception, CancelledError) as error:
                    outcome = failure("crashed", f"Its worker was lost: {error!r}")
                self.journal.add(digest, outcome)
                self._record(index, outcome)
            if not is_full:
                return

    def _record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        self.done += 1
        self.watch.report(f"{self.done:,} of {len(self.points):,} points done")

    def _add_columns(self, case: Case) -> None:
        for name, spec in case.sized().items():
            self.columns["sizes"][name] = column = f"{name}.size"
            self.units[column] = size_unit(case, spec)
        for method in ("closed", "paper"):
            for carrier in case.carriers:
                self.columns[method][carrier] = column = f"unit_cost.{method}.{carrier}"
                self.units[column] = price_unit(case, carrier)

    def table(self) -> pd.DataFrame:
        values, outcomes = pd.DataFrame([point.cells for point in self.points]), pd.DataFrame(self.outcomes)
        first, last = ["status", "total_cost", "investment", "emissions", "gap"], ["seconds", "message"]
        middle = [name for name in outcomes.columns if name not in first + last]
        middle.sort(key=lambda name: (name not in self.columns["sizes"].values(), name not in self.units))
        outcomes = outcomes.reindex(columns=first + middle + last).astype(dict.fromkeys(first[1:], float))
        return pd.concat([values, outcomes], axis=1)
