"""The NLP solvers: Ipopt, Uno's SQP, and any other that Pyomo or an NL file reaches."""

from collections.abc import Callable
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.nlp.engine import Answer, Engine, Task
from hyhub.solvers.backends.nlp.executable import PyomoSolver, find_executable, find_executables
from hyhub.solvers.backends.nlp.formula import FormulaRow, formula_rows
from hyhub.solvers.backends.presolve import Presolved, presolve
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

if TYPE_CHECKING:
    from hyhub.models.matrix.program import Program
    from hyhub.solvers.backends.nlp.in_process import Formulas

FEASIBILITY_TOLERANCE = 1e-7
"""How far a row may be off, relative to the size of its terms where they exceed 1."""
_LINEAR_ONLY = frozenset({"highs", "cbc", "glpk"})


class NlpSession:
    """A model's nonlinear rows, translated once, to be solved together with one linear program after another."""

    def __init__(self, engine: Engine, rows: list[FormulaRow], width: int, options: Options) -> None:
        self.engine, self.rows, self.width, self.options = engine, rows, width, options

    def __reduce__(self) -> tuple[Any, ...]:
        return NlpSession, (self.engine, self.rows, self.width, self.options)

    @cached_property
    def formulas(self) -> "Formulas | None":
        from hyhub.solvers.backends.nlp.in_process import Formulas

        return Formulas(self.rows, self.width) if self.rows else None

    def holds(self, lp: LinearProgram, x: Floats) -> bool:
        """Whether x satisfies the linear and the nonlinear rows."""
        excesses = [lp.row_excess(x), *([self.formulas.excess(x)] if self.formulas else [])]
        return all(np.all(excess <= FEASIBILITY_TOLERANCE) for excess in excesses)

    def solve(self, objective: Linear, lp: LinearProgram, start: Floats | None, watch: Watch) -> Outcome:
        """A local optimum. Integer columns are treated as continuous, so fix them by their bounds.

        `lp` may differ from call to call in anything but the meaning of the columns that the nonlinear rows use.
        With nonlinear rows, "infeasible" means only that the solver found no feasible point from this start.
        """
        return self.solve_with_slopes(objective, lp, start, watch)[0]

    def solve_with_slopes(
        self, objective: Linear, lp: LinearProgram, start: Floats | None, watch: Watch
    ) -> tuple[Outcome, Floats | None]:
        """The outcome, and the reduced costs: the optimum's change per unit by which a column's active bound rises."""
        if watch.expired:
            return Outcome("stopped", message=f"stopped by {watch.cause}"), None
        if (reduced := presolve(lp)) is None:
            return Outcome("infeasible", message="the bounds contradict each other"), None
        weights = objective.padded(lp.width)
        task, live = self._task(reduced, weights, start)
        x = reduced.fixed_values
        if self.formulas and np.any(np.delete(self.formulas.excess(x), live) > FEASIBILITY_TOLERANCE):
            return Outcome("infeasible", message="the held values break a nonlinear constraint"), None
        answer = self.engine.run(task, self.options, watch) if task.lp.height or task.rows else _at_bounds(task)
        if answer.x is None or answer.ending in ("infeasible", "unbounded"):
            return Outcome(answer.ending, message=answer.message), None
        x[reduced.free] = np.clip(answer.x, task.lp.lower, task.lp.upper)
        if not (np.all(np.isfinite(x)) and self.holds(lp, x)):
            if answer.ending == "optimal":
                return Outcome("failed", message="the solver's last point breaks the constraints"), None
            return Outcome(answer.ending, message=answer.message), None
        if answer.ending != "optimal":
            return Outcome("stopped", x, message=answer.message), None
        bound = None if self.rows or lp.integer.any() else objective(x)
        if answer.duals is None:
            return Outcome("optimal", x, bound, message=answer.message), None
        if self.formulas:
            weights = weights - self.formulas.at(x)[1][live].T @ answer.duals[task.lp.height :]
        duals = reduced.all_duals(answer.duals[: task.lp.height], weights)
        return Outcome("optimal", x, bound, duals, message=answer.message), weights - lp.matrix.T @ duals

    def _task(self, reduced: Presolved, weights: Floats, start: Floats | None) -> tuple[Task, Indices]:
        core, free, fixed_values = reduced.core(), np.flatnonzero(reduced.free), reduced.fixed_values
        # Start away from 0, where a product has no gradient and a logarithm is undefined.
        first = np.full(len(weights), 0.5)
        if start is not None:
            first[: len(start)] = start[: len(first)]
        live, symbolic = np.empty(0, dtype=np.intp), None
        if self.formulas and len(free):
            live, symbolic = self.formulas.restricted(free, fixed_values)
        first = np.clip(first[free], core.lower, core.upper)
        return Task(core, weights[free], first, [self.rows[row] for row in live], free, fixed_values, symbolic), live


def _at_bounds(task: Task) -> Answer:
    """With no row left, each column goes to its better bound."""
    x = np.select([task.weights > 0, task.weights < 0], [task.lp.lower, task.lp.upper], task.start)
    return Answer("optimal" if np.all(np.isfinite(x)) else "unbounded", "solved by the presolve", x, np.empty(0))


class NlpBackend(Backend):
    abilities = frozenset({"LP", "NLP", "duals"})

    def __init__(self, name: str, find_engine: Callable[[], Engine], remedy: str = "") -> None:
        self.name, self._find_engine, self.remedy = name, find_engine, remedy

    def version(self) -> str | None:
        try:
            return self._find_engine().version()
        except InputError:  # casadi is missing
            return None

    def open(self, program: "Program", lp: LinearProgram, options: Options) -> NlpSession:
        """A session for `program.nonlinear` and linear programs that have at least the columns of `program.lp`."""
        return self.open_rows(formula_rows(program), min(lp.width, program.lp.width), options)

    def open_rows(self, rows: list[FormulaRow], width: int, options: Options) -> NlpSession:
        engine = self._find_engine()
        engine.check(options)
        return NlpSession(engine, rows, width, options)

    def solve(self, request: Request) -> Outcome:
        lp = request.lp
        if np.any(lp.integer & (lp.lower < lp.upper)):
            raise InputError(f"the solver '{self.name}' can't make integer decisions. Use highs, or --strategy rca.")
        session = self.open_rows([], lp.width, request.options)
        return session.solve(request.objective, lp.relaxed(), request.start, request.watch)


class _Ipopt(NlpBackend):
    def notes(self, options: Options) -> list[str]:
        faults = takewhile(bool, (executable.fault() for executable in find_executables("ipopt")))
        return [f"Another Ipopt is used, since {fault}" for fault in faults]


def _ipopt() -> Engine:
    for executable in find_executables("ipopt"):
        if not executable.fault():
            return executable
    from hyhub.solvers.backends.nlp.in_process import CasadiIpopt

    return CasadiIpopt()


def _uno() -> Engine:
    from hyhub.solvers.backends.nlp.in_process import CasadiUno

    return CasadiUno()


NL_PROGRAMS = ("bonmin", "conopt", "couenne", "knitro", "knitroampl", "minos", "pounce", "snopt", "uno_ampl")
"""Solvers that read NL files. They are found by the name of their executable."""

NLP_BACKENDS: dict[str, NlpBackend] = {
    "ipopt": _Ipopt("ipopt", _ipopt, "pip install casadi, or pip install idaes-pse and run idaes get-extensions"),
    "uno": NlpBackend("uno", _uno, "pip install --upgrade casadi"),
}


def find_nlp_backend(name: str) -> NlpBackend:
    """An installed NLP solver; otherwise an error that gives the remedy."""
    if name in _LINEAR_ONLY:
        raise InputError(f"the solver '{name}' can't solve nonlinear programs. Use ipopt or uno.")
    if name in NLP_BACKENDS:
        backend = NLP_BACKENDS[name]
        if backend._find_engine().version() is None:
            raise InputError(f"the solver '{name}' is missing or can't be run. To get it: {backend.remedy}.")
        return backend
    from hyhub.solvers.backends.through_pyomo import pyomo_names

    # Only what is known to be a solver is ever run, not any program that happens to have the name.
    of_pyomo = PyomoSolver("scip_direct" if name == "scip" else name) if name in pyomo_names() else None
    for engine in (of_pyomo, find_executable(name) if name in NL_PROGRAMS else None):
        if engine and engine.version():
            return NlpBackend(name, lambda found=engine: found)  # type: ignore[misc]
    hint = did_you_mean(name, NLP_BACKENDS) or f" Use ipopt, uno, or one of these on PATH: {', '.join(NL_PROGRAMS)}."
    raise InputError(f"no NLP solver '{name}' is installed.{hint}")
