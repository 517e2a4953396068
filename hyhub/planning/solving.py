"""`hyhub.solve`."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack, cast

from hyhub.baseline import BaselineSource, baseline_for, business_as_usual, early_baseline, from_baseline
from hyhub.cases.loading.load import load
from hyhub.cases.notes import Note
from hyhub.cases.pathway import whole_of
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.folders.replacing import check_target, save_finished
from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.matrix.program import Program
from hyhub.models.site import SiteModel
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import CaseSource, chosen, explaining, on_calendar, prepared
from hyhub.planning.cooperation import check_cooperation, cooperation_figures
from hyhub.planning.held_sizes import sizes_in_model, with_sizes_from
from hyhub.planning.myopic import check_myopic, myopic_plan
from hyhub.planning.one_stage import one_stage
from hyhub.planning.result import Result, save_result
from hyhub.planning.typical_days import TypicalDaysSearch
from hyhub.planning.value_of_information import check_information, information_figures
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import run_strategy, strategy_options, traits_of
from hyhub.solvers.watch import Watch


@dataclass(frozen=True)
class _Extras:
    informed: bool = False
    cooperating: bool = False
    days: int | None = None
    myopic: bool = False
    stage: int | None = None

    def check(self, program: Program, is_built: bool, is_held: bool) -> None:
        is_resized = self.days is not None or self.myopic
        if self.informed:
            check_information(program, is_built or is_held)
        if self.cooperating:
            check_cooperation(program.case, is_built or is_held or is_resized)
        if is_resized and (self.informed or is_held or is_built or (self.myopic and self.days is not None)):
            flag, other = ("--myopic", "--typical-days") if self.days is None else ("--typical-days", "--myopic")
            others = f"a built model, --sizes-from, {other} or --value-of-information"
            raise InputError(f"{flag} sizes the case in its own way, so it can't go with {others}.")
        if self.myopic:
            check_myopic(program)


@documented(SharedOptions)
def solve(
    case: CaseSource | SiteModel,
    *,
    strategy: str = "milp",
    baseline: BaselineSource | None = None,
    value_of_information: bool = False,
    value_of_cooperation: bool = False,
    typical_days: int | None = None,
    myopic: bool = False,
    stage: int | None = None,
    **keywords: Unpack[AllOptions],
) -> Result:
    """Size and schedule a case, or a model from `build`, and return the audited plan.

    `baseline` is business as usual for the business case: a result, a result folder, or a case that is solved first.
    `value_of_information` also solves each scenario alone, to tell what planning for all of them is worth.
    `value_of_cooperation` also solves each group of sites alone, and shares out the joint cost.
    `myopic` plans each stage as if it lasted. `stage` runs one alone, with the sizes of `sizes_from` or the pathway.
    `typical_days` chooses the sizes on so many days, and returns their plan for the full horizon, with no bound.

    Raises `InputError` for bad input, `InfeasibleError` or `UnboundedError` with an explanation, and `StoppedError`
    if the time limit or Ctrl-C came before any plan.
    """
    extras = _Extras(value_of_information, value_of_cooperation, typical_days, myopic, stage)
    return _solved(case, strategy, baseline, keywords, extras, with_business_case=True)


def plan_only(case: CaseSource | SiteModel, *, strategy: str = "milp", **keywords: Unpack[AllOptions]) -> Result:
    """As `solve`, for a study that shows no business case."""
    return _solved(case, strategy, None, keywords, _Extras(), with_business_case=False)


def _solved(
    case: CaseSource | SiteModel,
    strategy: str,
    baseline: BaselineSource | None,
    keywords: AllOptions,
    extras: _Extras,
    *,
    with_business_case: bool,
) -> Result:
    options = solver_settings(keywords)
    own = strategy_options(strategy, own_options(keywords), keywords.get("options"))
    out, sizes_from = keywords.get("out"), keywords.get("sizes_from")
    if out is not None:
        check_target(out, "result")
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    (site, overrides), notes = chosen(case, keywords), list[Note]()
    if extras.stage is not None:
        if isinstance(site, SiteModel):
            raise InputError("--stage builds that stage's own model, so it takes a case, not a built model.")
        planner = partial(_pathway, strategy, options, watch, extras)
        extras = replace(extras, days=None, myopic=False) if sizes_from is None else extras
        site, sizes_from, notes = one_stage(load(site, overrides), extras.stage or 0, sizes_from, planner)
        overrides = ()
    if traits_of(strategy).needs_calendar:
        site, overrides, written_out = on_calendar(site, overrides, f"--strategy {strategy}")
        notes += written_out
    model, program = prepared(site, overrides)
    as_stated = program
    if sizes_from is not None:
        program, held = with_sizes_from(as_stated, sizes_from)
        notes += held
    extras.check(program, isinstance(case, SiteModel), sizes_from is not None)
    search = None if extras.days is None else TypicalDaysSearch(program, extras.days, strategy, options, own, watch)
    base = None
    if baseline is not None:
        base = baseline_for(
            whole_of(program.case), baseline, lambda site: _solve_baseline(site, strategy, options, watch)
        )
    rival = baseline_options(strategy, options)
    needs_baseline = with_business_case and base is None
    with watch.catching_ctrl_c(), early_baseline(as_stated, rival, watch) if needs_baseline else nullcontext() as early:
        more: dict[str, Callable[[Record], Any]] = {}
        with explaining(program, options, watch):
            if search:
                solution, estimate = search.run()
                more["typical_days"] = lambda _: estimate
            elif extras.myopic:
                solution, foresight = myopic_plan(program, partial(_run_in_part, strategy, options, watch, own))
                more["myopic"] = lambda _: foresight
            else:
                solution = run_strategy(strategy, program, options, watch, own)
        if sizes_from is not None and solution.duals is not None:
            solution = replace(solution, duals=replace(solution.duals, sizes_held=True))
        watch.report("auditing")
        readout = Readout(model, as_stated)
        solution = replace(solution, notes=[*notes, *solution.notes])
        usual = partial(business_as_usual, readout=readout, options=rival, watch=watch, early=early)
        against = partial(from_baseline, base) if base else usual if with_business_case else None
        more |= {"value_of_information": partial(information_figures, readout, rival, watch)} if extras.informed else {}
        more |= {"cooperation": partial(cooperation_figures, rival, watch)} if extras.cooperating else {}
        result = result_of(readout, program, solution, strategy, watch, options.wanted_gap, baseline=against, more=more)
        if isinstance(case, SiteModel):
            _load_values(program, solution.x, result)
        if out is not None:
            watch.report("writing")
            with without_garbage_collection():
                save_finished(result, out, result.save, partial(save_result, result, report=False))
    return result


def _run_in_part(
    strategy: str, options: Options, watch: Watch, own: dict[str, Any], program: Program, share: float
) -> Solution:
    with explaining(program, options, watch):
        return run_strategy(strategy, program, options, watch.within(share * watch.remaining), own)


def _pathway(strategy: str, options: Options, watch: Watch, extras: _Extras, case: Case) -> Result:
    """The plan of all stages, within half of the time limit."""
    watch.report("planning the pathway")
    keywords = baseline_options(strategy, options).stated() | {
        "time_limit": options.time_limit and options.time_limit / 2
    }
    sizing = _Extras(days=extras.days, myopic=extras.myopic)
    return _solved(case, "milp", None, cast(AllOptions, keywords), sizing, with_business_case=False)


def baseline_options(strategy: str, options: Options) -> Options:
    """A baseline is always solved by milp, so that the plan is measured against a proven rival."""
    solver = options.solver if traits_of(strategy).solver == "MILP" else None
    return Options(solver=solver, gap=options.gap, threads=options.threads)


def _solve_baseline(case: Case, strategy: str, options: Options, watch: Watch) -> Result:
    """One that the user named, within half of the time limit."""
    watch.report("solving the baseline")
    time_limit = options.time_limit and options.time_limit / 2
    return plan_only(case, time_limit=time_limit, **baseline_options(strategy, options).stated())


def _load_values(program: Program, x: Any, result: Result) -> None:
    for variable, value in zip(program.variables, x.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    for name, size in sizes_in_model(program.case, result).items():
        program.variables[program.sizes[name]].set_value(size, skip_validation=True)
