"""`hyhub.solve`."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from hyhub.baseline import BaselineSource, baseline_for, business_as_usual, early_baseline, from_baseline
from hyhub.cases.notes import Note
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.folders.replacing import check_target, save_finished
from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.matrix.program import Program
from hyhub.models.site import SiteModel
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import CaseSource, chosen, explaining, on_calendar, prepared
from hyhub.planning.held_sizes import with_sizes_from
from hyhub.planning.result import Result, save_result
from hyhub.planning.typical_days import TypicalDaysSearch
from hyhub.planning.value_of_information import check_information, information_figures
from hyhub.results.readout import Readout
from hyhub.solvers.options import Options
from hyhub.solvers.strategies import run_strategy, strategy_options, traits_of
from hyhub.solvers.watch import Watch


@documented(SharedOptions)
def solve(
    case: CaseSource | SiteModel,
    *,
    strategy: str = "milp",
    baseline: BaselineSource | None = None,
    value_of_information: bool = False,
    typical_days: int | None = None,
    **keywords: Unpack[AllOptions],
) -> Result:
    """Size and schedule a case, or a model from `build`, and return the audited plan.

    `baseline` is business as usual for the business case: a result, a result folder, or a case that is solved first.
    `value_of_information` also solves each scenario alone, to tell what planning for all of them is worth.
    `typical_days` chooses the sizes on so many days, and returns their plan for the full horizon, with no bound.

    Raises `InputError` for bad input, `InfeasibleError` or `UnboundedError` with an explanation, and `StoppedError`
    if the time limit or Ctrl-C came before any plan.
    """
    return _solved(
        case, strategy, baseline, keywords, with_business_case=True, informed=value_of_information, days=typical_days
    )


def plan_only(case: CaseSource | SiteModel, *, strategy: str = "milp", **keywords: Unpack[AllOptions]) -> Result:
    """As `solve`, for a study that shows no business case."""
    return _solved(case, strategy, None, keywords, with_business_case=False)


def _solved(
    case: CaseSource | SiteModel,
    strategy: str,
    baseline: BaselineSource | None,
    keywords: AllOptions,
    *,
    with_business_case: bool,
    informed: bool = False,
    days: int | None = None,
) -> Result:
    options = solver_settings(keywords)
    own = strategy_options(strategy, own_options(keywords), keywords.get("options"))
    out, sizes_from = keywords.get("out"), keywords.get("sizes_from")
    if out is not None:
        check_target(out, "result")
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    (site, overrides), notes = chosen(case, keywords), list[Note]()
    if traits_of(strategy).needs_calendar:
        site, overrides, notes = on_calendar(site, overrides, f"--strategy {strategy}")
    model, program = prepared(site, overrides)
    as_stated = program
    if sizes_from is not None:
        program, held = with_sizes_from(as_stated, sizes_from)
        notes += held
    if informed:
        check_information(program, isinstance(case, SiteModel) or sizes_from is not None)
    if days is not None and (informed or sizes_from is not None or isinstance(case, SiteModel)):
        others = "a built model, --sizes-from or --value-of-information"
        raise InputError(f"--typical-days sizes the case on other steps, so it can't go with {others}.")
    search = None if days is None else TypicalDaysSearch(program, days, strategy, options, own, watch)
    base = None
    if baseline is not None:
        base = baseline_for(program.case, baseline, lambda site: _solve_baseline(site, strategy, options, watch))
    rival = baseline_options(strategy, options)
    needs_baseline = with_business_case and base is None
    with watch.catching_ctrl_c(), early_baseline(as_stated, rival, watch) if needs_baseline else nullcontext() as early:
        with explaining(program, options, watch):
            solution, estimate = (
                search.run() if search else (run_strategy(strategy, program, options, watch, own), None)
            )
        if sizes_from is not None and solution.duals is not None:
            solution = replace(solution, duals=replace(solution.duals, sizes_held=True))
        watch.report("auditing")
        readout = Readout(model, as_stated)
        solution = replace(solution, notes=[*notes, *solution.notes])
        usual = partial(business_as_usual, readout=readout, options=rival, watch=watch, early=early)
        against = partial(from_baseline, base) if base else usual if with_business_case else None
        information = partial(information_figures, readout, rival, watch) if informed else None
        result = result_of(
            readout,
            program,
            solution,
            strategy,
            watch,
            options.wanted_gap,
            baseline=against,
            information=information,
            typical_days=estimate,
        )
        if isinstance(case, SiteModel):
            _load_values(program, solution.x, result)
        if out is not None:
            watch.report("writing")
            with without_garbage_collection():
                save_finished(result, out, result.save, partial(save_result, result, report=False))
    return result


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
    for name, column in program.sizes.items():
        program.variables[column].set_value(result.summary["sizes"][name], skip_validation=True)
