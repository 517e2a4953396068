"""SCIP, through PySCIPOpt."""

import importlib.util
import math
from typing import Any

import numpy as np

from hyhub.errors import InputError, did_you_mean
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch, pass_on_ctrl_c

_STATUSES: dict[str, TerminationStatus] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "infeasible or unbounded",
    "unknown": "failed",
}
"""Every other status names a limit."""


class Scip(Backend):
    name = "scip"
    # SCIP's duals belong to the presolved problem, and are missing for each row that it turned into a bound.
    abilities = frozenset({"LP", "MILP"})
    remedy = "pip install pyscipopt"

    def version(self) -> str | None:
        if importlib.util.find_spec("pyscipopt") is None:
            return None
        from pyscipopt import Model

        scip = Model()
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"

    def notes(self, options: Options) -> list[str]:
        return [f"SCIP searches on one thread, not {options.threads}."] if (options.threads or 1) > 1 else []

    def solve(self, request: Request) -> Outcome:
        from pyscipopt import Model

        scip = Model()
        scip.hideOutput(not request.options.verbose)
        x = _load(scip, request)
        _configure(scip, request)
        if request.start is not None and len(request.start) == len(x):
            start = scip.createSol()
            for variable, value in zip(x, request.start.tolist(), strict=True):
                scip.setSolVal(start, variable, value)
            scip.addSol(start)
        interruptions = Watch.interruptions
        try:
            scip.optimize()
        except Exception as error:  # PySCIPOpt has no class of its own for numerical trouble.
            return Outcome("failed", message=str(error))
        status = scip.getStatus()
        if status == "userinterrupt":
            pass_on_ctrl_c(interruptions)
        ending = _STATUSES.get(status, "stopped")
        if ending not in ("optimal", "stopped"):
            return Outcome(ending, message=status)
        best = scip.getBestSol() if scip.getNSols() else None
        point = None if best is None else np.array([scip.getSolVal(best, variable) for variable in x])
        bound = scip.getDualbound()
        return Outcome(ending, point, None if scip.isInfinity(abs(bound)) else bound, message=status)


def _load(scip: Any, request: Request) -> list[Any]:
    from pyscipopt import Expr, ExprCons
    from pyscipopt.scip import Term

    lp, infinity = request.lp, scip.infinity()
    lower, upper, row_lower, row_upper = (
        np.clip(bounds, -infinity, infinity).tolist() for bounds in (lp.lower, lp.upper, lp.row_lower, lp.row_upper)
    )
    costs = request.objective.padded(lp.width).tolist()
    x = [
        scip.addVar(vtype="I" if whole else "C", lb=low, ub=high, obj=cost)
        for whole, low, high, cost in zip(lp.integer, lower, upper, costs, strict=True)
    ]
    scip.addObjoffset(request.objective.constant)
    terms = [Term(variable) for variable in x]
    ends, columns, values = lp.matrix.indptr.tolist(), lp.matrix.indices.tolist(), lp.matrix.data.tolist()
    for first, end, low, high in zip(ends[:-1], ends[1:], row_lower, row_upper, strict=True):
        scip.addCons(ExprCons(Expr({terms[columns[k]]: values[k] for k in range(first, end)}), low, high))
    return x


def _configure(scip: Any, request: Request) -> None:
    options = request.options
    # SCIP divides its gap by the smaller of value and bound, so a gap that it accepts is within ours.
    scip.setParams({"limits/gap": request.gap, "limits/absgap": 1e-7, "numerics/feastol": 1e-7})
    if math.isfinite(request.watch.remaining):
        scip.setParam("limits/time", request.watch.remaining)
    if options.seed is not None:
        scip.setParam("randomization/randomseedshift", options.seed)
    known = scip.getParams() if options.solver_options else {}
    for key, value in options.solver_options.items():
        if key not in known:
            raise InputError(f"--solver-option: SCIP has no option '{key}'.{did_you_mean(key, known)}")
        try:
            scip.setParam(key, _as_type_of(known[key], str(value)))
        except (ValueError, KeyError, TypeError, OverflowError):
            raise InputError(f"--solver-option: SCIP can't take the value '{value}' for '{key}'.") from None


def _as_type_of(default: object, text: str) -> object:
    if isinstance(default, bool):
        return {"true": True, "1": True, "false": False, "0": False}[text.lower()]
    return type(default)(text) if isinstance(default, int | float) else text
