"""`hyhub.compare`: several strategies on one case."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import pandas as pd

from hyhub.cases.schema import Case, Levels
from hyhub.errors import HyhubError, InfeasibleError, InputError, NoPlanError, StoppedError
from hyhub.folders.reading import opened
from hyhub.folders.replacing import check_target, save_finished
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.building import CaseSource, check
from hyhub.planning.result import Result
from hyhub.planning.solving import plan_only
from hyhub.solvers.strategies import BUILT_IN, traits_of
from hyhub.solvers.watch import Progress, Watch
from hyhub.studies.compare.environment import environment
from hyhub.studies.compare.folder import Comparison
from hyhub.studies.compare.options import RunSpec, run_specs
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, RUN_COLUMNS, TRACE_COLUMNS, goal_values

_LONG_STEPS, _SECONDS_ON_A_LONG_HORIZON = 2000, 300.0
"""The default time limit, past so many steps, of strategies that solve many times. A year would take them hours."""


@documented(SharedOptions)
def compare(
    case: CaseSource,
    *,
    strategies: str | Sequence[str] = ("milp", "rca", "moo"),
    solvers: str | Sequence[str] | None = None,
    seeds: str | Iterable[int] | None = None,
    **keywords: Unpack[AllOptions],
) -> Comparison:
    """Solve a case by each strategy in turn and, if its objective has levels, for least total cost too.

    Each strategy runs on each of the `solvers` that suits it, and with each of the `seeds`. Every other option goes to
    the strategies that it applies to, and `time_limit` is each run's own. A strategy that finds no plan is listed with
    its reason. If none finds one, or the case is bad or infeasible, this raises as `solve` does.
    """
    given, out = solver_settings(keywords).stated(), keywords.get("out")
    if (sizes_from := keywords.get("sizes_from")) is not None:
        given["sizes_from"] = opened(sizes_from)
    specs = run_specs(strategies, solvers, seeds, given, own_options(keywords))
    if out is not None:
        check_target(out, "comparison")
    site = check(case, keywords.get("overrides", ())).case
    runs = _Runs(Watch(listener=keywords.get("progress")))
    for one in specs:
        if traits_of(one.strategy).solves_many_times and site.time.steps * len(site.weights) > _LONG_STEPS:
            one.keywords.setdefault("time_limit", _SECONDS_ON_A_LONG_HORIZON)
        runs.add(one, site)
    if not runs.results:
        raise runs.combined_error()
    # For the plan of least cost, take the first built-in optimiser that found a plan.
    succeeded = (one for name in BUILT_IN for one in specs if one.strategy == name and one.label in runs.results)
    optimiser = next((one for one in succeeded if traits_of(one.strategy).minimises), None)
    if isinstance(site.objective, Levels) and optimiser:
        cheapest = replace(optimiser, label=LEAST_COST, seeds=optimiser.seeds[:1])
        runs.add(cheapest, site.model_copy(update={"objective": "total_cost"}))
    failures = {label: str(error) for label, error in runs.errors.items()}
    tables = pd.DataFrame(runs.rows, columns=RUN_COLUMNS), pd.DataFrame(runs.traces, columns=TRACE_COLUMNS)
    comparison = Comparison(runs.results, failures, *tables, environment(runs.results.values()))
    if out is not None:
        with runs.watch.catching_ctrl_c():
            runs.watch.report("writing")
            save_finished(comparison, out, comparison.save)
    return comparison


@dataclass
class _Runs:
    watch: Watch
    results: dict[str, Result] = field(default_factory=dict)
    errors: dict[str, HyhubError] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    traces: list[tuple[Any, ...]] = field(default_factory=list)
    interrupted: bool = False

    def add(self, spec: RunSpec, case: Case) -> None:
        """Run each seed, and keep the median plan by the case's objective. Of two in the middle, keep the worse."""
        outcomes = [self._outcome(spec, case, seed) for seed in spec.seeds]
        for seed, outcome in zip(spec.seeds, outcomes, strict=True):
            row: dict[str, Any] = {"label": spec.label, "strategy": spec.strategy, "seed": seed}
            if isinstance(outcome, Result):
                row |= {name: value for name, value in outcome.summary.items() if name in RUN_COLUMNS}
            else:
                row |= {"status": NO_PLAN, "reason": str(outcome)}
            self.rows.append(row)
        if plans := [one for one in outcomes if isinstance(one, Result)]:
            plans.sort(key=lambda plan: list(goal_values(plan, case).values()))
            self.results[spec.label] = plans[len(plans) // 2]
        elif isinstance(error := outcomes[0], HyhubError):
            self.errors[spec.label] = error

    def _outcome(self, spec: RunSpec, case: Case, seed: int | None) -> Result | HyhubError:
        if self.interrupted:
            return StoppedError("Not run: stopped by Ctrl-C.")
        label, trace = spec.label, list[tuple[Any, ...]]()

        def report_progress(step: Progress) -> None:
            name = label if len(spec.seeds) == 1 else f"{label}, seed {seed}"
            self.watch.report(f"{name}: {step.stage}", step.best, step.bound, step.goal)
            if step.goal and (not trace or trace[-1][3:] != (step.goal, step.best, step.bound)):
                trace.append((label, seed, step.seconds, step.goal, step.best, step.bound))

        interruptions, keywords = Watch.interruptions, dict(spec.keywords)
        if seed is not None:
            keywords["seed"] = seed
        try:
            # Solving the baseline would add to the measured time, so the business case is made only on saving.
            result = plan_only(case, strategy=spec.strategy, progress=report_progress, **keywords)
        except KeyboardInterrupt:
            self.interrupted = True
            return StoppedError("Stopped by Ctrl-C before any plan was found.")
        except HyhubError as error:
            # Infeasible or unbounded holds for every strategy, except that a front alone may be unbounded.
            is_general = isinstance(error, InfeasibleError if traits_of(spec.strategy).finds_front else NoPlanError)
            if is_general and all(result.status == "simulated" for result in self.results.values()):
                raise
            return error
        except Exception as error:
            if os.environ.get("HYHUB_DEBUG"):
                raise
            return HyhubError(f"hyhub failed, through its own fault: {error!r}. HYHUB_DEBUG=1 shows where.")
        finally:
            self.interrupted |= Watch.interruptions > interruptions
        bounds = {level["name"]: level["bound"] for level in result.summary["levels"]}
        bounds.setdefault(result.summary["objective"], result.lower_bound)
        trace += [(label, seed, result.seconds, *one, bounds.get(one[0])) for one in goal_values(result, case).items()]
        self.traces += trace
        return result

    def combined_error(self) -> HyhubError:
        """Join the errors of all strategies. The result is an `InputError` only if each of them is."""
        errors = list(self.errors.values())
        if len({str(error) for error in errors}) == 1:
            return errors[0]
        kind = type(next((error for error in errors if not isinstance(error, InputError)), errors[0]))
        return kind("\n".join(["No strategy found a plan.", *(f"{name}: {why}" for name, why in self.errors.items())]))
