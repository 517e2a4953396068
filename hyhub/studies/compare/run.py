"""`hyhub.compare`: several strategies on one case, or on each of its variants."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import pandas as pd

from hyhub.cases.schema import Case, Levels
from hyhub.cases.variants import BASE
from hyhub.errors import HyhubError, InputError
from hyhub.folders.reading import opened
from hyhub.folders.replacing import save_finished
from hyhub.models.site import SiteModel
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.building import CaseSource, check
from hyhub.planning.result import Result
from hyhub.solvers.strategies import BUILT_IN, traits_of
from hyhub.solvers.watch import Progress, Watch
from hyhub.studies.batch import pools
from hyhub.studies.batch.jobs import PLANNED, Job, Outcome, do_here, error_of, failure
from hyhub.studies.batch.journal import Journal
from hyhub.studies.batch.registrations import Used
from hyhub.studies.batch.runner import Runner
from hyhub.studies.batch.sites import Source
from hyhub.studies.compare.folder import JOURNAL_FILE, KIND, Comparison
from hyhub.studies.compare.job import RunJob, goals_of_run, is_whole, unpacked, without_false_bounds
from hyhub.studies.compare.options import RunSpec, run_specs
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, RUN_COLUMNS, TRACE_COLUMNS
from hyhub.studies.environment import environment
from hyhub.studies.lists import NOT_RUN

_LONG_STEPS, _SECONDS_ON_A_LONG_HORIZON = 2000, 300.0
"""The default time limit, past so many steps, of strategies that solve many times. A year would take them hours."""
_USUAL = ("milp", "rca", "moo")


@documented(SharedOptions)
def compare(
    case: CaseSource | SiteModel,
    *,
    strategies: str | Sequence[str] = _USUAL,
    solvers: str | Sequence[str] | None = None,
    seeds: str | Iterable[int] | None = None,
    variants: bool = False,
    scheduler: str | None = None,
    **keywords: Unpack[AllOptions],
) -> Comparison:
    """Solve a case, or a model from `build`, by each strategy in turn. With levels, for least total cost too.

    Each strategy runs on each of the `solvers` that suits it, and with each of the `seeds`. Every other option goes to
    the strategies that it applies to, and `time_limit` is each run's own. `variants` solves the case and each of its
    variants, by `milp` alone unless `strategies` is given. With `out`, runs that were finished there before are reused.
    `scheduler` is the address of a Dask cluster.

    A strategy that finds no plan is listed with its reason. If none finds one, or the case is bad or infeasible, this
    raises as `solve` does.
    """
    given, out = solver_settings(keywords).stated(), keywords.get("out")
    if (sizes_from := keywords.get("sizes_from")) is not None:
        given["sizes_from"] = opened(sizes_from)
    names = ["milp"] if variants and strategies is _USUAL else strategies
    specs = run_specs(names, solvers, seeds, given, own_options(keywords), keywords.get("options"))
    journal = Journal(out, KIND, JOURNAL_FILE, in_place=True)
    source = Source(case, keywords.get("overrides", ()), keywords.get("variant"))
    entries = _variant_entries(source, specs) if variants else _entries(source, specs)
    used = Used.by(
        (entry.case for entry in entries),
        (one.strategy for one in specs),
        (one.keywords.get("solver") for one in specs),
    )
    watch = Watch(listener=keywords.get("progress"))
    runs = _Runs(journal, watch, used, scheduler, source.is_model)
    runs.add(entries)
    if not runs.results:
        raise runs.combined_error()
    if not (variants or source.is_model):
        runs.add(_least_cost(entries, runs.results))
    comparison = runs.comparison()
    if out is not None:
        with watch.catching_ctrl_c():
            watch.report("writing")
            save_finished(comparison, out, partial(comparison._save, journal=journal))
    return comparison


@dataclass(frozen=True)
class _Entry:
    """A row of the comparison."""

    spec: RunSpec
    site: Case | SiteModel
    variant: str | None = None
    warnings: Sequence[str] = ()
    is_aside: bool = False
    """Whether it has another objective than the rest."""

    @property
    def case(self) -> Case:
        return self.site if isinstance(self.site, Case) else self.site.case


def _entries(source: Source, specs: list[RunSpec], variant: str | None = None) -> list[_Entry]:
    case = check(source.at(variant=variant)).case
    site, warnings = source.site(case)
    if site is not case and site is not source.given:
        source.check()
    entries = []
    for one in specs:
        is_long = traits_of(one.strategy).solves_many_times and case.time.steps * len(case.weights) > _LONG_STEPS
        limit = {"time_limit": _SECONDS_ON_A_LONG_HORIZON} if is_long and not one.has_stated_budget else {}
        label = one.label if variant is None else variant if len(specs) == 1 else f"{variant}, {one.label}"
        entries.append(_Entry(replace(one, label=label, keywords=limit | one.keywords), site, variant, warnings))
    return entries


def _variant_entries(source: Source, specs: list[RunSpec]) -> list[_Entry]:
    if source.variant is not None:
        raise InputError("give --variant or --variants, not both.")
    if not (names := list(source.at().variants)):
        raise InputError("--variants: the case has no `variants`. Add some, as in variants: {NAME: {without: [pv]}}.")
    entries = []
    for name in (BASE, *names):
        try:
            entries += _entries(source, specs, name)
        except InputError as error:
            if name == BASE or f"variants.{name}" in str(error):
                raise
            raise InputError(f"In the variant '{name}':", *error.faults) from None
    return entries


def _least_cost(entries: list[_Entry], results: dict[str, Result]) -> list[_Entry]:
    """Beside levels, by the first optimiser that found a plan. The built-in ones come first."""
    case, specs = entries[0].case, [entry.spec for entry in entries if entry.spec.label in results]
    able = [one for one in specs if traits_of(one.strategy).minimises and not traits_of(one.strategy).searches]
    if not (isinstance(case.objective, Levels) and able):
        return []
    optimiser = min(able, key=lambda one: [*BUILT_IN, one.strategy].index(one.strategy))
    cheapest = replace(optimiser, label=LEAST_COST, seeds=optimiser.seeds[:1])
    return [_Entry(cheapest, case.model_copy(update={"objective": "total_cost"}), is_aside=True)]


class _Runs:
    def __init__(self, journal: Journal, watch: Watch, used: Used, scheduler: str | None, is_model: bool) -> None:
        self.journal, self.watch, self.used, self.scheduler, self.is_model = journal, watch, used, scheduler, is_model
        self.runs: list[tuple[_Entry, int | None]] = []
        self.outcomes: dict[int, Outcome] = {}
        self.results: dict[str, Result] = {}
        self.reused = 0
        self._plans: dict[int, Result] = {}
        self._interruptions = Watch.interruptions

    def add(self, entries: list[_Entry]) -> None:
        first = len(self.runs)
        self.runs += [(entry, seed) for entry in entries for seed in entry.spec.seeds]
        runner = Runner(
            lambda n: self._job(first + n),
            lambda n, outcome: self._record(first + n, outcome),
            self.journal,
            self.watch,
            may_reuse=is_whole,
            may_keep=lambda outcome: outcome["status"] in PLANNED and not outcome.get("was_interrupted"),
        )
        if self.scheduler is None:
            with pools.inline(self._do) as pool, suppress(KeyboardInterrupt):
                runner.run(len(self.runs) - first, pool)
        elif entries:
            with pools.pool_for(self.used, self.is_model, self.scheduler, 1) as pool, self.watch.catching_ctrl_c():
                runner.run(len(self.runs) - first, pool)
        self.reused += runner.reused
        for index in (index for index in range(first, len(self.runs)) if index not in self.outcomes):
            self.watch.interrupted = True
            self.outcomes[index] = failure("stopped", NOT_RUN)
        for entry in entries:
            self._keep_median(entry)

    def _job(self, index: int) -> RunJob:
        (entry, seed), is_here = self.runs[index], self.scheduler is None
        spec, name = entry.spec, entry.spec.label + f", seed {seed}" * (len(entry.spec.seeds) > 1)
        arguments = {"strategy": spec.strategy, **spec.keywords, **({} if seed is None else {"seed": seed})}
        job = RunJob(entry.site, arguments, self.used.extensions(), packs_plan=bool(self.journal.folder) or not is_here)
        if not is_here:
            return job if traits_of(spec.strategy).simulated else replace(job, arguments={"threads": 1} | arguments)

        def report(step: Progress) -> None:
            self.watch.report(f"{name}: {step.stage}", step.best, step.bound, step.goal)

        return replace(job, on_progress=report, on_result=partial(self._plans.__setitem__, index))

    def _do(self, job: Job) -> Outcome:
        try:
            outcome = do_here(job)
        except KeyboardInterrupt:
            outcome, self.watch.interrupted = failure("stopped", "Stopped by Ctrl-C before any plan was found."), True
        self.watch.interrupted |= Watch.interruptions > self._interruptions
        return outcome | ({"was_interrupted": True} if self.watch.interrupted else {})

    def _record(self, index: int, outcome: Outcome) -> None:
        if self.scheduler is not None:
            self.watch.report(f"{len(self.outcomes) + 1:,} of {len(self.runs):,} runs done")
        self.outcomes[index], entry = outcome, self.runs[index][0]
        # Infeasible or unbounded holds for every strategy, except that a front alone may be unbounded.
        general = ["infeasible"] + ["unbounded"] * (not traits_of(entry.spec.strategy).finds_front)
        has_plan = any(one["status"] in ("optimal", "feasible") for one in self.outcomes.values())
        if outcome["status"] in general and entry.variant is None and not has_plan:
            raise error_of(outcome)
        if all(n in self.outcomes for n in self._of(entry)):
            self._keep_median(entry)

    def _of(self, entry: _Entry) -> list[int]:
        return [index for index, (own, _) in enumerate(self.runs) if own is entry]

    def _keep_median(self, entry: _Entry) -> None:
        """By the case's objective. Of two in the middle, the worse. The other seeds' plans are let go."""
        planned = [n for n in self._of(entry) if self.outcomes[n]["status"] in PLANNED]
        if planned and entry.spec.label not in self.results:
            planned.sort(key=lambda n: goals_of_run(self.outcomes[n]))
            plans, median = {n: self._plans.pop(n, None) for n in planned}, planned[len(planned) // 2]
            self.results[entry.spec.label] = plans[median] or unpacked(self.outcomes[median])

    def _errors(self) -> dict[str, HyhubError]:
        """Of each entry with no plan, that of its first seed."""
        failed = (n for n in reversed(range(len(self.runs))) if self.runs[n][0].spec.label not in self.results)
        return dict(reversed({self.runs[n][0].spec.label: error_of(self.outcomes[n]) for n in failed}.items()))

    def combined_error(self) -> HyhubError:
        """Join the errors of all strategies. The result is an `InputError` only if each of them is."""
        errors = list((named := self._errors()).values())
        if len({str(error) for error in errors}) == 1:
            return errors[0]
        kind = type(next((error for error in errors if not isinstance(error, InputError)), errors[0]))
        return kind("\n".join(["No strategy found a plan.", *(f"{name}: {why}" for name, why in named.items())]))

    def comparison(self) -> Comparison:
        timed = [one for one in self.outcomes.values() if one["status"] in PLANNED]
        machines, threads = (
            {one["machine"] for one in timed},
            {one.get("threads") for one in timed if one["status"] != "simulated"},
        )
        is_timed = len(machines) == 1 and None not in machines and len(threads) <= 1
        least: dict[str | None, float] = defaultdict(lambda: math.inf)
        for index, (entry, _) in enumerate(self.runs):
            if self.outcomes[index]["status"] in ("optimal", "feasible") and not entry.is_aside:
                least[entry.variant] = min(least[entry.variant], goals_of_run(self.outcomes[index])[0])
        rows, traces = [], []
        for index, (entry, seed) in enumerate(self.runs):
            outcome, label = self.outcomes[index], entry.spec.label
            row: dict[str, Any] = {"label": label, "strategy": entry.spec.strategy, "seed": seed}
            row |= {} if entry.variant is None else {"variant": entry.variant}
            if outcome["status"] in PLANNED:
                row |= {key: value for key, value in outcome.items() if key in RUN_COLUMNS or "." in key}
                trace, faults = without_false_bounds(outcome, math.inf if entry.is_aside else least[entry.variant])
                row |= {"time_comparable": is_timed, "reason": " ".join([*entry.warnings, *faults]) or None}
                traces += [(label, seed, *step) for step in trace]
            else:
                row |= {"status": NO_PLAN, "reason": outcome["message"]}
            rows.append(row)
        table = pd.DataFrame(rows)
        table = table.reindex(columns=[*RUN_COLUMNS, *(name for name in table.columns if name not in RUN_COLUMNS)])
        results = {label: self.results[label] for label in table["label"].unique() if label in self.results}
        failures = {label: str(error) for label, error in self._errors().items()}
        about = environment(results.values())
        return Comparison(results, failures, table, pd.DataFrame(traces, columns=TRACE_COLUMNS), about, self.reused)
