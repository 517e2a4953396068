"""`hyhub.compare`: several strategies on one case."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack

from hyhub.api import CaseSource, check, plan_only, solve
from hyhub.cases.errors import HyhubError, InfeasibleError, InputError, NoPlanError, StoppedError
from hyhub.cases.schema import Case, Levels
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.solvers.strategies import BUILT_IN, traits_of
from hyhub.solvers.watch import Progress, Watch
from hyhub.storage.folders import check_target, save_finished
from hyhub.storage.reading import opened
from hyhub.storage.result import Result
from hyhub.studies.compare.folder import Comparison
from hyhub.studies.compare.options import shared_out, strategy_names
from hyhub.studies.compare.result import LEAST_COST

_LONG_STEPS, _SECONDS_ON_A_LONG_HORIZON = 2000, 300.0
"""Left to themselves, the strategies that solve a case many times would take hours on a year."""


@documented(SharedOptions)
def compare(
    case: CaseSource, *, strategies: str | Sequence[str] = ("milp", "rca", "moo"), **keywords: Unpack[AllOptions]
) -> Comparison:
    """Solve a case by each strategy in turn and, if its objective has levels, for least total cost too.

    Each option goes to the strategies that it applies to, and `time_limit` is each one's own. A strategy that finds no
    plan is listed with its reason. If none finds one, or the case is bad or infeasible, this raises as `solve` does.
    """
    given, out = solver_settings(keywords).stated(), keywords.get("out")
    if (sizes_from := keywords.get("sizes_from")) is not None:
        given["sizes_from"] = opened(sizes_from)
    arguments = shared_out(strategy_names(strategies), given, own_options(keywords))
    if out is not None:
        check_target(out)
    site = check(case, keywords.get("overrides", ())).case

    runs = _Runs(keywords.get("progress"), is_saved=out is not None)
    for name, own in arguments.items():
        if traits_of(name).solves_many_times and site.time.steps > _LONG_STEPS:
            own.setdefault("time_limit", _SECONDS_ON_A_LONG_HORIZON)
        runs.add(name, site, name, own)
    if not runs.results:
        raise runs.why_no_plan()
    # The strategy that has just shown that it can optimise the case, a proven one for choice.
    optimiser = next((name for name, traits in BUILT_IN.items() if traits.minimises and name in runs.results), None)
    if isinstance(site.objective, Levels) and optimiser:
        runs.add(LEAST_COST, site.model_copy(update={"objective": "total_cost"}), optimiser, arguments[optimiser])

    comparison = Comparison(runs.results, {label: str(error) for label, error in runs.errors.items()})
    if out is not None:
        with runs.clock.catching_ctrl_c():
            runs.clock.report("writing")
            save_finished(comparison.save, out)
    return comparison


@dataclass
class _Runs:
    progress: Callable[[Progress], None] | None
    is_saved: bool
    """Only the folders of the plans show their business cases."""
    results: dict[str, Result] = field(default_factory=dict)
    errors: dict[str, HyhubError] = field(default_factory=dict)
    interrupted: bool = False

    def __post_init__(self) -> None:
        self.clock = Watch(None, self.progress)

    def add(self, label: str, case: Case, strategy: str, keywords: Mapping[str, Any]) -> None:
        if self.interrupted:
            self.errors[label] = StoppedError("Not run: stopped by Ctrl-C.")
            return

        def tell(step: Progress) -> None:
            self.clock.report(f"{label}: {step.stage}", step.best, step.bound)

        interruptions = Watch.interruptions
        try:
            run = solve if self.is_saved else plan_only
            self.results[label] = run(case, strategy=strategy, progress=tell, **keywords)
        except KeyboardInterrupt:
            self.errors[label], self.interrupted = StoppedError("Stopped by Ctrl-C before any plan was found."), True
        except HyhubError as error:
            # A front may have no end although the case has an optimum. Any other such verdict is on the case.
            on_the_case = isinstance(error, InfeasibleError if traits_of(strategy).finds_front else NoPlanError)
            if on_the_case and all(result.status == "simulated" for result in self.results.values()):
                raise
            self.errors[label] = error
        except Exception as error:
            if os.environ.get("HYHUB_DEBUG"):
                raise
            self.errors[label] = HyhubError(
                f"hyhub failed, through its own fault: {error!r}. HYHUB_DEBUG=1 shows where."
            )
        self.interrupted |= Watch.interruptions > interruptions

    def why_no_plan(self) -> HyhubError:
        """One error for all. It is bad input only if every strategy says so."""
        errors = list(self.errors.values())
        if len({str(error) for error in errors}) == 1:
            return errors[0]
        kind = type(next((error for error in errors if not isinstance(error, InputError)), errors[0]))
        return kind("\n".join(["No strategy found a plan.", *(f"{name}: {why}" for name, why in self.errors.items())]))
