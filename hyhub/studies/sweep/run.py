"""`hyhub.sweep`: one case, solved for many values of its inputs."""

from typing import Any, Unpack

import pandas as pd

from hyhub.cases.schema import Case
from hyhub.errors import InputError, StoppedError
from hyhub.folders.reading import opened
from hyhub.folders.replacing import save_finished
from hyhub.models.site import SiteModel
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.building import CaseSource, check
from hyhub.results.display import price_unit, size_unit
from hyhub.solvers.processes import usable_cores
from hyhub.solvers.strategies import strategy_options
from hyhub.solvers.watch import Watch
from hyhub.studies.batch.jobs import Job, Outcome, failure
from hyhub.studies.batch.journal import Journal
from hyhub.studies.batch.pools import pool_for
from hyhub.studies.batch.registrations import Used
from hyhub.studies.batch.runner import Runner
from hyhub.studies.batch.sites import Source
from hyhub.studies.sweep.folder import JOURNAL_FILE, KIND, save_sweep
from hyhub.studies.sweep.points import Grid, Point, Vary, sensitivity_points

DEFAULT_SWING = 0.2
NOT_RUN = "not run"


@documented(SharedOptions)
def sweep(
    case: CaseSource | SiteModel,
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
    A model from `build` is built again for each point, with what you added to it.
    """
    options, own = solver_settings(keywords), own_options(keywords)
    strategy_options(strategy, own, keywords.get("options"))
    grid, base = Grid(vary), Source(case, keywords.get("overrides", ()), keywords.get("variant"))
    journal, watch = Journal(keywords.get("out"), KIND, JOURNAL_FILE), Watch(listener=keywords.get("progress"))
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
    base.check()

    cores = options.threads or usable_cores()
    processes = 1 if options.verbose else min(cores, len(points))  # several logs at once can't be read
    arguments = {"strategy": strategy, **options.stated(), **own, "solver_options": dict(options.solver_options)}
    arguments["threads"] = (options.threads or 1) if scheduler is not None else cores // processes
    if (sizes_from := keywords.get("sizes_from")) is not None:
        arguments["sizes_from"] = opened(sizes_from)
    if addressed := keywords.get("options"):
        arguments["options"] = dict(addressed)
    used = Used.by([sample], [strategy], [options.solver])
    run = _Run(points, base, grid, arguments, used.extensions(), watch)
    runner = Runner(run.job_of, run.record, journal, watch)
    with pool_for(used, base.is_model, scheduler, processes) as pool, watch.catching_ctrl_c():
        runner.run(len(points), pool)
    if not run.done:
        raise StoppedError("Stopped by Ctrl-C before any point was solved.")
    if all(outcome["status"] == "invalid" for outcome in run.outcomes):
        raise InputError(run.outcomes[0]["message"])
    table = run.table()
    about = {"format": 1, "name": sample.name, "currency": sample.currency, "hours": sample.time.hours}
    about |= {"display": run.units, "strategy": strategy, "paths": list(grid.values), "reused": runner.reused}
    about |= {
        "columns": run.columns,
        "warnings": list(dict.fromkeys(one for own in run.warnings.values() for one in own)),
    }
    table.attrs.update(about.items())
    watch.report("writing")
    if journal.folder is not None:
        save_finished(table, journal.folder, lambda folder: save_sweep(folder, journal, table, about))
    return table


class _Run:
    def __init__(
        self,
        points: list[Point],
        base: Source,
        grid: Grid,
        arguments: dict[str, Any],
        extensions: tuple[str, ...],
        watch: Watch,
    ) -> None:
        self.points, self.base, self.grid, self.watch = points, base, grid, watch
        self.arguments, self.extensions = arguments, extensions
        self.outcomes = [failure(NOT_RUN, "The sweep was stopped before this point.")] * len(points)
        self.done = 0
        self.units: dict[str, tuple[float, str]] = {}
        """For each column of sizes or unit costs, the factor to its display unit, and that unit."""
        self.columns: dict[str, dict[str, str]] = {"sizes": {}, "closed": {}, "paper": {}}
        """The names of those columns, by group and then by component or carrier."""
        self.warnings: dict[int, list[str]] = {}

    def job_of(self, index: int) -> Job:
        try:
            case = self.base.at(self.points[index].changes)
        except InputError as error:
            raise self.grid.relabelled(error) from None
        site, self.warnings[index] = self.base.site(case)
        self._add_columns(case)
        return Job(site, self.arguments, self.extensions)

    def record(self, index: int, outcome: Outcome) -> None:
        message = " ".join([*self.warnings.get(index, []), *outcome["message"].split()])
        self.outcomes[index] = {key: value for key, value in outcome.items() if key != "is_plug_in"} | {
            "message": message
        }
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
