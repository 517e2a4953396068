"""Which solver dispatches the samples, and what the user is told of it."""

from dataclasses import replace

import numpy as np

from hyhub.cases.notes import Note
from hyhub.errors import Fault, InputError
from hyhub.models.matrix.linear import Linear, LinearProgram, entries
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends import find_backend, is_lp_solver
from hyhub.solvers.backends.base import Backend, Request
from hyhub.solvers.backends.nlp import NlpBackend, NlpSession, find_nlp_backend
from hyhub.solvers.backends.nlp.formula import FormulaRow
from hyhub.solvers.options import Options
from hyhub.solvers.routes import LONG_FROM_STEPS, choose_route
from hyhub.solvers.strategies.rca.lp_session import LpSession

Session = NlpSession | LpSession


def choose_backend(program: Program, name: str) -> Backend:
    """The NLP or LP solver of that name. Some LP solvers, such as SCIP, also take nonlinear rows."""
    if not is_lp_solver(name):
        return find_nlp_backend(name)
    backend = find_backend(name, "LP")
    if not program.nonlinear:
        return backend
    try:
        return find_nlp_backend(name)
    except InputError:
        raise InputError(*_nonlinear_parts(program, name)) from None


def open_session(backend: Backend, program: Program, rows: list[FormulaRow], width: int, options: Options) -> Session:
    """Each solve takes one thread, since the samples are what runs in parallel."""
    options = replace(options, threads=1)
    if isinstance(backend, NlpBackend):
        return backend.open_rows(rows, width, options)
    session = LpSession(backend, options, _is_long(program))
    if options.solver_options:
        # A long horizon may never reach this solver, and a misspelt option must be refused all the same.
        zero, one = np.zeros(1), np.ones(1)
        probe = LinearProgram(entries((1, 1), (np.arange(1), 0, 1.0)), zero, one, zero, one, zero > 0)
        backend.solve(Request(probe, Linear(one), replace(options, verbose=False)))
    return session


def solver_notes(backend: Backend, program: Program, options: Options) -> list[str]:
    # The seed and the threads apply to the search, not to the solver.
    texts = backend.notes(Options(solver_options=options.solver_options))
    if _is_long(program) and not isinstance(backend, NlpBackend):
        texts.append(
            f"From {LONG_FROM_STEPS} steps on, the built-in interior point method solves the dispatch LPs, and "
            f"{backend.name} only those that it can't finish. HiGHS placed the samples."
        )
    elif "duals" not in backend.abilities:
        texts.append(f"{backend.name} gives no duals, so HiGHS worked out the slopes and the marginal prices.")
    return [Note("solver", text) for text in texts]


def _is_long(program: Program) -> bool:
    return choose_route(program)[0] == "interior"


def _nonlinear_parts(program: Program, solver: str) -> list[Fault | str]:
    cause = f"is nonlinear, which the solver '{solver}' can't dispatch. Use --solver ipopt"
    faults: list[Fault | str] = []
    faults += [f"{curve.owner}: its part-load curve {cause}, or --strategy milp." for curve in program.curves]
    for tag in dict.fromkeys(row.tag for row in program.nonlinear if not row.of_curve):
        text = f"this {cause}."
        faults.append(program.case.fault(text, "rules", tag.rule) if tag.rule else f"{tag.name}: {text}")
    return faults
