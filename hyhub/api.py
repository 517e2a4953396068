"""The functions behind `hyhub.solve`, `hyhub.build`, `hyhub.check`, `hyhub.new` and `hyhub.audit`."""

import gc
import importlib
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from hyhub.auditing import Audit, audit_plan
from hyhub.baseline import BaselineSource, baseline_for
from hyhub.cases import bundled
from hyhub.cases.errors import InfeasibleError, InputError, UnboundedError
from hyhub.cases.loading.load import load
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.schema import Case
from hyhub.economics.business_case import appraise
from hyhub.held_sizes import SizeSource, with_sizes_from
from hyhub.models.build import build_model, is_droppable, without_garbage_collection
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.program import Program
from hyhub.models.rules import inactive_rules
from hyhub.models.site import SiteModel
from hyhub.results.assemble import assemble
from hyhub.results.result import Result
from hyhub.solvers.options import Options
from hyhub.solvers.strategies import find_strategy
from hyhub.solvers.watch import Progress, Watch
from hyhub.storage.folders import check_target
from hyhub.storage.result_folder import read_result

CaseSource: TypeAlias = str | Path | Mapping[str, Any] | Case


def solve(
    case: CaseSource | SiteModel,
    *,
    strategy: str = "milp",
    solver: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    solver_options: Mapping[str, Any] | None = None,
    verbose: bool = False,
    overrides: Overrides = (),
    sizes_from: SizeSource | None = None,
    baseline: BaselineSource | None = None,
    out: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    **strategy_options: Any,
) -> Result:
    """Size and schedule a case, or a model from `build`, and return the audited plan.

    `baseline` is business as usual for the business case: a result, a result folder, or a case that is solved first.

    Raises `InputError` for bad input, `InfeasibleError` or `UnboundedError` with an explanation, and `StoppedError`
    if the time limit or Ctrl-C came before any plan.
    """
    options = Options(solver, gap, time_limit, threads, seed, solver_options or {}, verbose)
    run_strategy = find_strategy(strategy, strategy_options)
    if out is not None:
        check_target(out)
    watch = Watch(time_limit, progress)
    watch.report("building the model")
    with prepared(case, overrides) as (model, program):
        if out is not None and strategy == "milp" and not program.curves:
            # HiGHS leaves Python idle while it works, which is time enough to load the plotting library.
            threading.Thread(target=importlib.import_module, args=["hyhub.reporting.result_page"]).start()
        notes: list[str] = []
        if sizes_from is not None:
            program, notes = with_sizes_from(program, sizes_from)
        usual = None
        if baseline is not None:
            usual = baseline_for(program.case, baseline, lambda site: _solve_baseline(site, strategy, options, watch))
        with watch.catching_ctrl_c():
            with explaining(program, options, watch):
                solution = run_strategy(program, options, watch, **strategy_options)
            if sizes_from is not None and solution.duals is not None:
                solution = replace(solution, duals=replace(solution.duals, sizes_held=True))
            watch.report("auditing")
            result = assemble(model, program, replace(solution, notes=notes + solution.notes), strategy, watch)
            if usual is not None:
                result.summary["business_case"] = appraise(result, usual)
            if isinstance(case, SiteModel):
                _load_values(program, solution.x, result)
            if out is not None:
                watch.report("writing")
                with without_garbage_collection():
                    result.save(out)
    return result


def _solve_baseline(case: Case, strategy: str, options: Options, watch: Watch) -> Result:
    """Always by milp, so that the plan is measured against a proven rival, and within half of the time limit."""
    watch.report("solving the baseline")
    solver = options.solver if strategy in ("milp", "moo") else None
    time_limit = options.time_limit and options.time_limit / 2
    return solve(case, solver=solver, gap=options.gap, time_limit=time_limit, threads=options.threads)


@contextmanager
def prepared(case: CaseSource | SiteModel, overrides: Overrides = ()) -> Iterator[tuple[SiteModel, Program]]:
    """The model of a case and its compiled program, kept out of the garbage collector's way while they are in use."""
    with without_garbage_collection():
        if isinstance(case, SiteModel):
            if overrides:
                raise InputError("Overrides can't change a model that is already built. Pass them to hyhub.build.")
            model, program = case, compile_model(case)
            program = replace(program, case=_with_deactivated_dropped(model))
        else:
            model = build_model(load(case, overrides))
            program = compile_model(model)
        gc.freeze()
    try:
        yield model, program
    finally:
        gc.unfreeze()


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
    from hyhub.models.matrix.complete import write_out_either_or

    model = build_model(load(case, overrides))
    write_out_either_or(model)
    return model


@dataclass(frozen=True)
class Checked:
    """A case in which nothing was found wrong, with the names that its rules and `drop` may use."""

    case: Case
    names: list[str]
    constraints: list[str]


def check(case: CaseSource, overrides: Overrides = ()) -> Checked:
    """Read a case and build its model without solving it. Raises `InputError` with every fault that is found."""
    model = build_model(load(case, overrides))
    names = [*model.ledger.quantities, *(f"{unit}.on" for unit in model.ledger.rated_flows)]
    constraints = [name for name, _ in model.named_constraints() if is_droppable(name)]
    return Checked(model.case, list(dict.fromkeys(names)), constraints)


def new(folder: str | Path) -> Path:
    """Write a commented starter site with its CSV, and return the path of its case file."""
    return bundled.write_starter(folder)


def audit(result: Result | str | Path) -> Audit:
    """Recompute every balance, level, limit and cost of a result or a result folder."""
    if isinstance(result, Result):
        return audit_plan(result.case, result.summary, result.dispatch, result.costs)
    return read_result(result).audit
