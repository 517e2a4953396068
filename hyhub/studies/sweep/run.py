"""`hyhub.sweep`: one case, solved for many values of its inputs."""

from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from hyhub.api import CaseSource, check
from hyhub.cases.errors import InputError, StoppedError
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.schema import Case
from hyhub.held_sizes import SizeSource
from hyhub.results.display import price_unit, size_unit
from hyhub.results.result import Result
from hyhub.solvers.backends import BACKENDS
from hyhub.solvers.options import Options
from hyhub.solvers.processes import ProcessLostError, usable_cores
from hyhub.solvers.strategies import STRATEGIES, find_strategy
from hyhub.solvers.watch import Progress, Watch
from hyhub.storage.result_folder import read_result
from hyhub.studies.sweep import pools
from hyhub.studies.sweep.folder import Journal
from hyhub.studies.sweep.jobs import Job, Outcome, failure
from hyhub.studies.sweep.points import Grid, Point, Subject, Vary, sensitivity_points

DEFAULT_SWING = 0.2
NOT_RUN = "not run"


def sweep(
    case: CaseSource,
    vary: Vary = (),
    *,
    sensitivity: bool = False,
    swing: float | None = None,
    scheduler: str | None = None,
    strategy: str = "milp",
    solver: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    solver_options: Mapping[str, Any] | None = None,
    overrides: Overrides = (),
    sizes_from: SizeSource | None = None,
    out: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    **strategy_options: Any,
) -> pd.DataFrame:
    """Solve every combination of the values, and return a row for each. A point that fails has its row too.

    `vary` maps paths to lists of values, or holds "PATH=A,B,C" texts. `sensitivity` adds the case as it is, and each
    of its costs and prices moved down and up by `swing`. The time limit is each point's. With `out`, points that an
    earlier run finished there are reused if their inputs are the same. After Ctrl-C the rest are `not run`.
    """
    Options(solver, gap, time_limit, threads, seed)
    find_strategy(strategy, strategy_options)
    grid, subject, journal, watch = Grid(vary), Subject(case, overrides), Journal(out), Watch(listener=progress)
    if not (grid.values or sensitivity):
        raise InputError("A sweep needs --vary PATH=A,B,C or --sensitivity.")
    if swing is not None and not sensitivity:
        raise InputError("--swing has no effect without --sensitivity.")
    watch.report("checking the values")
    sample, points = grid.check(subject), grid.points()
    if sensitivity or sample is None:
        sample = subject.at()
        points += sensitivity_points(sample, DEFAULT_SWING if swing is None else swing)
    check(sample)

    cores = threads or usable_cores()
    processes = min(cores, len(points))
    arguments: dict[str, Any] = {"strategy": strategy, "solver": solver, "gap": gap, "time_limit": time_limit}
    arguments |= {"seed": seed, "solver_options": dict(solver_options or {}), **strategy_options}
    arguments["threads"] = (threads or 1) if scheduler is not None else cores // processes
    if sizes_from is not None:
        arguments["sizes_from"] = sizes_from if isinstance(sizes_from, Result) else read_result(sizes_from)
    run = _Run(points, lambda point: Job(subject.at(point.changes), arguments), grid, journal, watch)
    with _pool(sample, strategy, solver, scheduler, processes) as pool, watch.catching_ctrl_c():
        run.solve_on(pool)
    if not run.done:
        raise StoppedError("Stopped by Ctrl-C before any point was solved.")
    if all(outcome["status"] == "invalid" for outcome in run.outcomes):
        raise InputError(run.outcomes[0]["message"])
    table = run.table()
    about = _about(sample, run.units) | {"strategy": strategy, "paths": list(grid.values), "reused": run.reused}
    table.attrs.update(about.items())
    watch.report("writing")
    journal.finish(table, about)
    return table


def _pool(
    case: Case, strategy: str, solver: str | None, scheduler: str | None, processes: int
) -> AbstractContextManager[pools.Pool]:
    homes = [str(STRATEGIES[strategy]), *(type(component).__module__ for component in case.components.values())]
    own = solver in BACKENDS or not all(home.startswith("hyhub.") for home in homes)
    if own and scheduler is not None:
        raise InputError("A cluster's workers don't know the component, strategy or solver that you registered.")
    if scheduler is not None:
        return pools.cluster(scheduler)
    return pools.own_process() if own else pools.local_pool(processes)


def _about(case: Case, units: dict[str, tuple[float, str]]) -> dict[str, Any]:
    return {"format": 1, "name": case.name, "currency": case.currency, "hours": case.time.hours, "display": units}


class _Run:
    def __init__(
        self, points: list[Point], job_of: Callable[[Point], Job], grid: Grid, journal: Journal, watch: Watch
    ) -> None:
        self.points, self.job_of, self.grid, self.journal, self.watch = points, job_of, grid, journal, watch
        self.outcomes = [failure(NOT_RUN, "The sweep was stopped before this point.")] * len(points)
        self.done = self.reused = 0
        self.units: dict[str, tuple[float, str]] = {}
        """For each column of sizes or unit costs, the factor to its display unit, and that unit."""
        self._under_way: dict[Future[Outcome], tuple[int, str]] = {}

    def solve_on(self, pool: pools.Pool) -> None:
        for index in range(len(self.points)):
            self._collect(until_fewer_than=pool.width)
            if self.watch.expired:
                return
            self._start(index, pool)
        self._collect(until_fewer_than=1)

    def _start(self, index: int, pool: pools.Pool) -> None:
        try:
            job = self.job_of(self.points[index])
        except InputError as error:
            self._keep(index, failure("invalid", str(self.grid.blamed(error))))
            return
        self._note_units(job.case)
        if known := self.journal.known.get(digest := job.digest()):
            self.reused += 1
            self._keep(index, known)
            return
        try:
            self._under_way[pool.submit(job)] = index, digest
        except Exception as error:
            self._keep(index, failure("crashed", f"It couldn't be handed to a worker: {error!r}"))

    def _collect(self, until_fewer_than: int) -> None:
        while not self.watch.expired:
            crowded = len(self._under_way) >= until_fewer_than
            for future in wait(self._under_way, 0.2 if crowded else 0, FIRST_COMPLETED).done:
                index, digest = self._under_way.pop(future)
                try:
                    outcome = future.result()
                except ProcessLostError as error:
                    outcome = failure("crashed", str(error))
                except (Exception, CancelledError) as error:
                    outcome = failure("crashed", f"Its worker was lost: {error!r}")
                self.journal.add(digest, outcome)
                self._keep(index, outcome)
            if not crowded:
                return

    def _keep(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        self.done += 1
        self.watch.report(f"{self.done:,} of {len(self.points):,} points done")

    def _note_units(self, case: Case) -> None:
        self.units |= {f"{name}.size": size_unit(case, spec) for name, spec in case.sized().items()}
        for method in ("closed", "paper"):
            self.units |= {f"unit_cost.{method}.{carrier}": price_unit(case, carrier) for carrier in case.carriers}

    def table(self) -> pd.DataFrame:
        values, outcomes = pd.DataFrame([point.cells for point in self.points]), pd.DataFrame(self.outcomes)
        first, last = ["status", "total_cost", "investment", "emissions", "gap"], ["seconds", "message"]
        middle = [name for name in outcomes.columns if name not in first + last]
        middle.sort(key=lambda name: (not name.endswith(".size"), name.startswith("subsystem_cost.")))
        outcomes = outcomes.reindex(columns=first + middle + last).astype(dict.fromkeys(first[1:], float))
        return pd.concat([values, outcomes], axis=1)
