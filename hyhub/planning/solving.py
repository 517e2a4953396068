"""The functions behind `hyhub.solve`, `hyhub.build`, `hyhub.check`, `hyhub.new` and `hyhub.audit`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias, Unpack

from hyhub.auditing import audit_plan
from hyhub.baseline.business_as_usual import early_baseline
from hyhub.cases import bundled
from hyhub.cases.loading.load import load
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.schema import Case
from hyhub.errors import InfeasibleError, InputError, UnboundedError
from hyhub.folders.reading import read_result
from hyhub.folders.replacing import check_target, save_finished
from hyhub.folders.result import Result
from hyhub.models.build import build_model, droppable_constraints
from hyhub.models.garbage_collection import age_new_objects, without_garbage_collection
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.program import Program
from hyhub.models.rules import inactive_rules
from hyhub.models.site import SiteModel
from hyhub.models.tags import tag_of
from hyhub.options import AllOptions, SharedOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import appraised
from hyhub.planning.baseline_source import BaselineSource, baseline_for
from hyhub.planning.held_sizes import with_sizes_from
from hyhub.planning.value_of_information import check_information, information_figures
from hyhub.results.assemble import assemble
from hyhub.results.readout import Readout
from hyhub.results.record import Audit
from hyhub.solvers.options import DEFAULT_GAP, Options
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import find_strategy, run_strategy, traits_of
from hyhub.solvers.watch import Watch

CaseSource: TypeAlias = str | Path | Mapping[str, Any] | Case


@documented(SharedOptions)
def solve(
    case: CaseSource | SiteModel,
    *,
    strategy: str = "milp",
    baseline: BaselineSource | None = None,
    value_of_information: bool = False,
    **keywords: Unpack[AllOptions],
) -> Result:
    """Size and schedule a case, or a model from `build`, and return the audited plan.

    `baseline` is business as usual for the business case: a result, a result folder, or a case that is solved first.
    `value_of_information` also solves each scenario alone, to tell what planning for all of them is worth.

    Raises `InputError` for bad input, `InfeasibleError` or `UnboundedError` with an explanation, and `StoppedError`
    if the time limit or Ctrl-C came before any plan.
    """
    return _solved(case, strategy, baseline, keywords, with_business_case=True, informed=value_of_information)


def plan_only(case: CaseSource, *, strategy: str = "milp", **keywords: Unpack[AllOptions]) -> Result:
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
) -> Result:
    options, own = solver_settings(keywords), own_options(keywords)
    out, sizes_from = keywords.get("out"), keywords.get("sizes_from")
    find_strategy(strategy, own)
    if out is not None:
        check_target(out)
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    model, as_stated = prepared(case, keywords.get("overrides", ()))
    program, notes = (as_stated, []) if sizes_from is None else with_sizes_from(as_stated, sizes_from)
    if informed:
        check_information(program, isinstance(case, SiteModel) or sizes_from is not None)
    base = None
    if baseline is not None:
        base = baseline_for(program.case, baseline, lambda site: _solve_baseline(site, strategy, options, watch))
    rival = baseline_options(strategy, options)
    needs_baseline = with_business_case and base is None
    with watch.catching_ctrl_c(), early_baseline(as_stated, rival, watch) if needs_baseline else nullcontext() as early:
        with explaining(program, options, watch):
            solution = run_strategy(strategy, program, options, watch, own)
        if sizes_from is not None and solution.duals is not None:
            solution = replace(solution, duals=replace(solution.duals, sizes_held=True))
        watch.report("auditing")
        readout = Readout(model, as_stated)
        solution = replace(solution, notes=[*notes, *solution.notes])
        result = result_of(readout, program, solution, strategy, watch, options.wanted_gap)
        if with_business_case:
            result = appraised(result, readout, rival, watch, base, early)
        if informed:
            figures = information_figures(result, readout, rival, watch)
            result.summary["value_of_information"] = figures
        result.summary["seconds"] = watch.seconds
        if isinstance(case, SiteModel):
            _load_values(program, solution.x, result)
        if out is not None:
            watch.report("writing")
            with without_garbage_collection():
                save_finished(result.save, out)
    return result


def result_of(
    readout: Readout, program: Program, solution: Solution, strategy: str, watch: Watch, gap: float = DEFAULT_GAP
) -> Result:
    """A solution, audited."""
    result = Result(**vars(assemble(readout, program, solution, strategy, audit_plan, gap)))
    if solution.front and (published := program.case.published) and (published.unit_costs or published.price_falls):
        plans = (Solution(x, "feasible", solution.solver) for x in solution.front)
        prices = [assemble(readout, program, plan, strategy, audit_plan).summary["unit_costs"] for plan in plans]
        for carrier in prices[0]["paper"]:
            result.tables["front"][f"{carrier}.paper_unit_cost"] = [own["paper"].get(carrier) for own in prices]
    result.summary["seconds"] = watch.seconds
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


@without_garbage_collection()
def prepared(case: CaseSource | SiteModel, overrides: Overrides = ()) -> tuple[SiteModel, Program]:
    """The model of a case, and its compiled program."""
    if isinstance(case, SiteModel):
        if overrides:
            raise InputError("Overrides can't change a model that is already built. Pass them to hyhub.build.")
        model, program = case, replace(compile_model(case), case=_with_deactivated_dropped(case))
    else:
        model = build_model(load(case, overrides))
        program = compile_model(model)
    age_new_objects()
    return model, program


def _with_deactivated_dropped(model: SiteModel) -> Case:
    """A built-in constraint that the user switched off in Python is dropped for the audit too."""
    dropped = [name for name, part in model.named_constraints() if not part.active] + inactive_rules(model)
    return model.case if set(dropped) == set(model.case.drop) else model.case.model_copy(update={"drop": dropped})


@contextmanager
def explaining(program: Program, options: Options, watch: Watch) -> Iterator[None]:
    """Give a strategy's bare verdict of infeasible or unbounded its explanation."""
    try:
        yield
    except (InfeasibleError, UnboundedError) as error:
        if error.args:
            raise
        from hyhub.solvers import explain

        watch.report("finding the cause")
        explainer = explain.explain_infeasible if isinstance(error, InfeasibleError) else explain.explain_unbounded
        raise type(error)(explainer(program, options, watch)) from None


def _load_values(program: Program, x: Any, result: Result) -> None:
    for variable, value in zip(program.variables, x.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    for name, column in program.sizes.items():
        program.variables[column].set_value(result.summary["sizes"][name], skip_validation=True)


def build(case: CaseSource, overrides: Overrides = ()) -> SiteModel:
    """The complete Pyomo model of a case, free to extend and to pass to `solve` or to any Pyomo solver."""
    from hyhub.models.matrix.complete import write_out_discrete

    model = build_model(load(case, overrides))
    write_out_discrete(model)
    return model


@dataclass(frozen=True)
class Checked:
    """A case in which nothing was found wrong, with the names that its rules and `drop` may use."""

    case: Case
    names: list[str]
    constraints: list[str]
    owners: dict[str, str]
    """The component or carrier that each of those belongs to, if any."""


def check(case: CaseSource, overrides: Overrides = ()) -> Checked:
    """Read a case and build its model without solving it. Raises `InputError` with every fault that is found."""
    model = build_model(load(case, overrides))
    ledger, case, constraints = model.ledger, model.case, droppable_constraints(model)
    units = ledger.owners | {f"{unit}.{word}": unit for unit in ledger.rated_flows for word in ("on", "started")}
    parts = case.parts()
    owners = {name: case.part(unit).component if unit in parts else unit for name, unit in units.items() if unit}
    owners |= {name: part.component for name in constraints if (part := tag_of(ledger.constraints[name]).part)}
    return Checked(case, [*units, *case.series], constraints, owners)


def new(folder: str | Path) -> Path:
    """Write a commented starter site with its CSV, and return the path of its case file."""
    return bundled.write_starter(folder)


def audit(result: Result | str | Path) -> Audit:
    """Recompute every balance, level, limit and cost of a result or a result folder."""
    if isinstance(result, Result):
        return audit_plan(result.case, result.summary, result.dispatch, result.costs)
    return read_result(result).audit
