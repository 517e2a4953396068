"""Any LP and MILP solver that Pyomo can drive, Gurobi and CPLEX among them."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from hyhub.errors import InputError
from hyhub.models.matrix.flat import flat_model
from hyhub.solvers.backends.base import Backend, Outcome, Request, TerminationStatus
from hyhub.solvers.backends.external import with_constant_column
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch, pass_on_ctrl_c

AMPL_SOLVERS = ("bonmin", "couenne", "shot")
"""Programs that Pyomo drives through NL files, but doesn't list."""

_NOT_SOLVERS = ("_", "asl", "py", "mpec", "gdpopt", "mindtpy", "contrib", "multistart", "scipy", "trustregion", "cp_")
"""Prefixes of the names of Pyomo's test doubles, and of its algorithms for other kinds of model."""

_CONTINUOUS_ONLY = ("ipopt", "conopt", "path")
"""These silently relax integer variables."""

# What each family of solvers calls the gap, the time limit, the threads and the seed.
_SETTINGS = {
    "gurobi": ("MIPGap", "TimeLimit", "Threads", "Seed"),
    "cplex": ("mip_tolerances_mipgap", "timelimit", "threads", "randomseed"),
    "highs": ("mip_rel_gap", "time_limit", "threads", "random_seed"),
    "scip": ("limits/gap", "limits/time", "lp/threads", "randomization/randomseedshift"),
}
PYOMO_STATUSES: dict[str, TerminationStatus] = {
    **dict.fromkeys(("optimal", "globallyOptimal", "locallyOptimal"), "optimal"),
    **dict.fromkeys(("maxTimeLimit", "maxIterations", "maxEvaluations", "minFunctionValue", "feasible"), "stopped"),
    **dict.fromkeys(("userInterrupt", "resourceInterrupt", "intermediateNonInteger", "other"), "stopped"),
    "infeasible": "infeasible",
    "unbounded": "infeasible or unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
}
# The solvers' own codes for the stops that Pyomo calls "error" or "unknown": Ctrl-C, and the limits on solutions,
# nodes, work, memory and the objective. CPLEX also has a point after numerical trouble or an error; `_point` checks it.
_GUROBI_STOPS = {11: "userInterrupt"} | dict.fromkeys((10, 16, 17), "resourceInterrupt")
_CPLEX_STOPS = dict.fromkeys((13, 113, 114), "userInterrupt") | dict.fromkeys(
    (5, 12, 21, 22, 104, 105, 106, 108, 109, 111, 112, 115, 116, 128, 132), "resourceInterrupt"
)


def pyomo_names() -> list[str]:
    """The names that may be handed to Pyomo. It would run any other as a program."""
    return [name for name in pyo.SolverFactory if not name.startswith(_NOT_SOLVERS)] + list(AMPL_SOLVERS)


@contextmanager
def without_pyomo_warnings() -> Iterator[None]:
    """Pyomo logs a warning for each solver that is missing and each stop that is not optimal."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class PyomoBackend(Backend):
    """Stands for the first of `interfaces` that is installed. Pyomo's duals vary by interface, so none are taken."""

    def __init__(self, name: str, *interfaces: str, remedy: str = "") -> None:
        self.name, self.interfaces = name, interfaces or (name,)
        self.abilities = frozenset({"LP"} if any(word in name for word in _CONTINUOUS_ONLY) else {"LP", "MILP"})
        self.remedy = remedy or f"install it so that Pyomo's SolverFactory('{name}') finds it"
        self.settings = next((keys for family, keys in _SETTINGS.items() if family in name), None)

    def _open(self) -> Any:
        for interface in self.interfaces:
            try:
                solver = pyo.SolverFactory(interface)
                if solver.available(exception_flag=False):
                    return solver
            except Exception:  # Each interface fails in a way of its own where its solver is missing.
                continue
        return None

    def version(self) -> str | None:
        with without_pyomo_warnings():
            if (solver := self._open()) is None:
                return None
            return ".".join(map(str, (solver.version() or ["unknown"])[:3]))

    def notes(self, options: Options) -> list[str]:
        notes = [] if self.settings else [f"{self.name} stops at its own default gap; --solver-option sets another."]
        if options.solver_options and self.name not in ("gurobi", "cplex"):
            notes.append(f"Pyomo doesn't say whether {self.name} took each --solver-option; --verbose shows its log.")
        return notes

    def _options(self, request: Request) -> dict[str, Any]:
        options, seconds = request.options, request.watch.remaining
        if self.settings is None:
            given = {"--time-limit": options.time_limit, "--threads": options.threads, "--seed": options.seed}
            if flags := [flag for flag, value in given.items() if value is not None]:
                raise InputError(
                    f"hyhub doesn't know what {self.name} calls {' or '.join(flags)}. "
                    "Pass the solver's own option with --solver-option KEY=VALUE instead."
                )
        # Gurobi and CPLEX take seeds up to 2e9.
        seed = None if options.seed is None else options.seed % 2_000_000_000
        values = (request.gap, seconds if math.isfinite(seconds) else None, options.threads, seed)
        common = {key: value for key, value in zip(self.settings or (), values, strict=False) if value is not None}
        return common | {key: _number_or_text(value) for key, value in options.solver_options.items()}

    def solve(self, request: Request) -> Outcome:
        lp, objective = with_constant_column(request.lp, request.objective)
        model, settings = flat_model(None, lp, objective), self._options(request)
        with without_pyomo_warnings():
            solver, interruptions = self._open(), Watch.interruptions
            try:
                if "highs" in self.name:
                    # HiGHS keeps one pool of threads, and refuses a run that asks for another size.
                    highspy.Highs.resetGlobalScheduler(True)
                if isinstance(solver, PersistentSolver):
                    solver.set_instance(model)
                results = solver.solve(model, options=settings, tee=request.options.verbose, load_solutions=False)
            except Exception as error:  # A licence that is too small, an unknown option: each has its own class.
                given = " Check each --solver-option." if request.options.solver_options else ""
                raise InputError(f"{self.name} refused the job: {str(error).strip().rstrip('.')}.{given}") from None
            status = _native_stop_reason(solver) or str(results.solver.termination_condition)
            ending = PYOMO_STATUSES.get(status, "failed")
            if status == "userInterrupt":
                pass_on_ctrl_c(interruptions)
            if ending not in ("optimal", "stopped"):
                return Outcome(ending, message=status)
            x = _point(model, results, request) if len(results.solution) else None
        if x is None:
            return Outcome("stopped" if ending == "stopped" else "failed", message=status)
        if not lp.integer.any():
            return Outcome(ending, x, request.objective(x) if ending == "optimal" else None, message=status)
        bound = results.problem.lower_bound
        known = isinstance(bound, int | float) and abs(bound) < 1e19
        return Outcome(ending, x, bound if known else None, message=status)


def _native_stop_reason(solver: Any) -> str | None:
    """Pyomo has no public way to the solver's own status."""
    model: Any = getattr(solver, "_solver_model", None)
    package = type(model).__module__.partition(".")[0]
    if package == "gurobipy":
        return _GUROBI_STOPS.get(model.Status)
    return _CPLEX_STOPS.get(model.solution.get_status()) if package == "cplex" else None


def _point(model: Any, results: Any, request: Request) -> Any:
    """The solver's point, unless it is infeasible, as it may be after an early stop."""
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    lp = request.lp
    # A column that appears in no row never reaches the solver.
    x = np.clip([model.x[j].value or 0.0 for j in range(lp.width)], lp.lower, lp.upper)
    whole = np.all(abs(x - np.round(x))[lp.integer] < 1e-4)
    return x if whole and np.all(lp.row_excess(x) < 1e-4) else None


def _number_or_text(value: object) -> object:
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            return kind(str(value))
        except ValueError:
            continue
    return value
