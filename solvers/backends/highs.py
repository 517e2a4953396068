"""HiGHS, through highspy."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from hyhub.errors import InputError
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.options import Options

_STATUSES: dict[str, TerminationStatus] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    **dict.fromkeys(("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kMemoryLimit"), "stopped"),
    **dict.fromkeys(("kInterrupt", "kHighsInterrupt", "kObjectiveTarget", "kObjectiveBound"), "stopped"),
}
_COSTLY_HEURISTICS = (
    *(f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")),
    "mip_detect_symmetry",
)
_INTERIOR_POINT_FROM_ROWS = 40_000
"""Above this, dense size columns make a cold simplex slower than the interior point method."""


class Highs(Backend):
    name = "highs"
    abilities = frozenset({"LP", "MILP", "duals"})
    remedy = "pip install highspy"

    def version(self) -> str:
        return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

    def solve(self, request: Request) -> Outcome:
        lp, is_mip = request.lp, bool(request.lp.integer.any())
        if not lp.width:
            holds = np.all((lp.row_lower <= 1e-9) & (lp.row_upper >= -1e-9))
            solved = Outcome("optimal", np.empty(0), request.objective.constant, np.zeros(lp.height))
            return solved if holds else Outcome("infeasible")
        settings: dict[str, Any] = {"time_limit": request.watch.remaining}
        if is_mip:
            settings |= {"mip_rel_gap": request.gap, "mip_abs_gap": 1e-7}
            if request.node_limit is not None:
                settings |= {"mip_max_nodes": request.node_limit, "mip_allow_restart": False}
            if request.is_quick:
                settings |= dict.fromkeys(_COSTLY_HEURISTICS, False)
        elif request.warm_start is None and lp.height > _INTERIOR_POINT_FROM_ROWS:
            settings["solver"] = "ipm"
        highs = open_highs(lp, request.objective, request.options, **settings)
        if is_mip and request.start is not None:
            highs.setSolution(len(request.start), np.arange(len(request.start), dtype=np.int32), request.start)
        if not is_mip and request.warm_start is not None:
            highs.setBasis(request.warm_start)
        _add_callbacks(highs, request, is_mip)
        highs.run()
        outcome = _outcome(highs, is_mip)
        # If presolve detected the infeasibility, asking for the dual ray solves the LP again.
        if outcome.ending == "infeasible" and not is_mip and (request.wants_certificate or highs.getDualRayExist()[1]):
            _, found, ray = highs.getDualRay()
            return replace(outcome, certificate=np.array(ray) if found else None)
        return outcome


def open_highs(lp: LinearProgram, objective: Linear, options: Options, **settings: Any) -> Any:
    """A HiGHS instance with the program loaded. The user's solver options override `settings`."""
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", options.verbose)
    if options.threads is not None:
        # HiGHS keeps one pool of threads for each calling thread, and refuses a run that asks for another size.
        highs.resetGlobalScheduler(True)
        settings["threads"] = options.threads
    if options.seed is not None:
        settings["random_seed"] = options.seed
    for key, value in settings.items():
        highs.setOptionValue(key, value)
    for key, value in options.solver_options.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if highs.setOptionValue(key, text) != highspy.HighsStatus.kOk:
            known = highs.getOptionType(key)[0] == highspy.HighsStatus.kOk
            cause = f"can't take the value '{value}' for" if known else "has no option"
            raise InputError(f"--solver-option: HiGHS {cause} '{key}'.")
    matrix = lp.matrix
    highs.passModel(
        *(lp.width, lp.height, matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
        *(objective.constant, objective.padded(lp.width), lp.lower, lp.upper, lp.row_lower, lp.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, lp.integer.astype(np.int32)),
    )
    return highs


def status_of(highs: Any) -> TerminationStatus:
    return _STATUSES.get(highs.getModelStatus().name, "failed")


def _add_callbacks(highs: Any, request: Request, is_mip: bool) -> None:
    """Python handles Ctrl-C only while Python code runs, so a solve that may be long needs a callback."""

    def check(event: Any) -> None:
        if is_mip and request.on_bounds:
            request.on_bounds(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        if request.watch.expired:
            event.interrupt()

    if is_mip:
        highs.cbMipInterrupt.subscribe(check)
    elif request.lp.height > 10_000:
        highs.cbSimplexInterrupt.subscribe(check)
        highs.cbIpmInterrupt.subscribe(check)


def _outcome(highs: Any, is_mip: bool) -> Outcome:
    ending, info, solution = status_of(highs), highs.getInfo(), highs.getSolution()
    message = highs.modelStatusToString(highs.getModelStatus())
    feasible = ending == "optimal" or (
        ending == "stopped" and info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    x = np.array(solution.col_value) if feasible else None
    if is_mip:
        proven = ending in ("optimal", "stopped") and math.isfinite(info.mip_dual_bound)
        return Outcome(ending, x, info.mip_dual_bound if proven else None, message=message)
    if ending != "optimal":
        return Outcome(ending, x, message=message)
    basis = highs.getBasis()
    return Outcome(
        ending, x, info.objective_function_value, np.array(solution.row_dual), basis if basis.valid else None
    )
