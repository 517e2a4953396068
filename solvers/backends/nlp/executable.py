"""NLP solvers that run as executables on AMPL's NL files, and those that Pyomo has an interface for."""

import contextlib
import io
import math
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hyhub.errors import InputError
from hyhub.models.matrix.flat import flat_model
from hyhub.models.matrix.linear import Linear, LinearProgram, entries
from hyhub.solvers.backends.base import TerminationStatus
from hyhub.solvers.backends.nlp.engine import IPOPT_SETTINGS, Answer, Engine, Task, yes_or_no
from hyhub.solvers.backends.nlp.formula import FormulaRow, render
from hyhub.solvers.backends.through_pyomo import PYOMO_STATUSES, without_pyomo_warnings
from hyhub.solvers.options import Options
from hyhub.solvers.scratch import private_scratch
from hyhub.solvers.watch import Watch

_IPOPT_FAMILY = re.compile(r"ipopt|pounce", re.IGNORECASE)
_STATUS_BY_HUNDREDS: dict[int, TerminationStatus] = {
    0: "optimal",
    1: "optimal",
    2: "infeasible",
    3: "unbounded",
    4: "stopped",
}
"""AMPL's solve_result_num."""


def idaes_folder() -> Path:
    """Where `idaes get-extensions` puts its solvers."""
    if data := os.environ.get("IDAES_DATA"):
        return Path(data) / "bin"
    if sys.platform == "win32" and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local) / "idaes" / "bin"
    return Path(os.path.expanduser("~")) / ".idaes" / "bin"  # noqa: PTH111  (Path.home raises where there is none)


def find_executables(name: str) -> list["Executable"]:
    """The programs of that name from IDAES, on PATH, and installed beside this Python."""
    found = (shutil.which(name, path=folder) for folder in (idaes_folder(), None, Path(sys.executable).parent))
    return list(dict.fromkeys(Executable(Path(path).absolute()) for path in found if path))


def find_executable(name: str) -> "Executable | None":
    return next(iter(find_executables(name)), None)


@dataclass(frozen=True)
class Executable(Engine):
    path: Path

    def version(self) -> str | None:
        try:
            output = subprocess.run(
                [self.path, "-v"],
                env=self._environment(Options()),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=20,
            )
        except (OSError, subprocess.TimeoutExpired):
            return None
        number = re.search(r"\d+(\.\d+)+", output.stdout) if output.returncode == 0 else None
        if not number and not _IPOPT_FAMILY.search(self.path.name):
            return f"at {self.path}"
        origin = "from IDAES, " if self.path.parent == idaes_folder().absolute() else ""
        return f"{number[0] if number else 'of unknown version'} ({origin}{self.path})"

    def fault(self) -> str | None:
        """Why it can't be used, such as a library that it lacks."""
        if _solves_probe(answer := self.run(_probe(), Options(), Watch(30))):
            return None
        return f"{self.path} did not solve a small nonlinear test problem: {answer.message}"

    def check(self, options: Options) -> None:
        if fault := self.fault():
            raise InputError(fault)
        for key, value in options.solver_options.items():
            answer = self.run(_probe(), Options(solver_options={key: value}), Watch(30))
            if answer.x is None or re.search(r"unknown (keyword|option)", answer.message, re.IGNORECASE):
                raise InputError(f"--solver-option: {self.path.name} refuses {key}={value}: {answer.message}")

    def run(self, task: Task, options: Options, watch: Watch) -> Answer:
        from pyomo.repn.plugins.nl_writer import NLWriter

        model = _pyomo_model(task)
        with private_scratch() as folder:
            with (folder / "task.nl").open("w", newline="") as file:
                written = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
            output = self._execute(folder, options, watch)
            if not (folder / "task.sol").exists():
                return Answer("stopped" if watch.expired else "failed", output)
            return _read_solution(folder / "task.sol", written, task, output)

    def _execute(self, folder: Path, options: Options, watch: Watch) -> str:
        """Run the solver until it ends or the watch expires, and return the end of what it printed."""
        settings = dict(options.solver_options)
        if _IPOPT_FAMILY.search(self.path.name):
            settings = IPOPT_SETTINGS | {"print_level": 5 if options.verbose else 1} | settings
        command = [str(self.path), "task.nl", "-AMPL", *(f"{key}={yes_or_no(one)}" for key, one in settings.items())]
        with (folder / "log").open("wb") as log:
            try:
                process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=self._environment(options),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
            except OSError as error:
                return str(error)
            try:
                while process.poll() is None and not watch.expired:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(0.01)
            finally:
                process.kill()
                process.wait()
        output = (folder / "log").read_text(errors="replace")
        if options.verbose:
            print(output)
        return " ".join(output.split())[-300:]

    def _environment(self, options: Options) -> dict[str, str]:
        environment = dict(os.environ)
        if self.path.parent == idaes_folder().absolute():
            for key in ("PATH",) if sys.platform == "win32" else ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"):
                environment[key] = os.pathsep.join(filter(None, [str(self.path.parent), environment.get(key)]))
        if options.threads:
            environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(options.threads))
        return environment


@dataclass(frozen=True)
class PyomoSolver(Engine):
    """A solver that Pyomo has an interface of its own for, such as `cyipopt`, `baron` or `scip_direct`."""

    name: str

    def version(self) -> str | None:
        if self.name not in pyo.SolverFactory:
            return None
        with _silenced(), contextlib.suppress(Exception):  # each interface fails in its own way where it is missing
            if pyo.SolverFactory(self.name).available(exception_flag=False):
                return "through Pyomo"
        return None

    def check(self, options: Options) -> None:
        if not _solves_probe(answer := self.run(_probe(), Options(), Watch(30))):
            raise InputError(f"the solver '{self.name}' can't solve nonlinear programs ({answer.message}). Use ipopt.")
        if (answer := self.run(_probe(), Options(solver_options=options.solver_options), Watch(30))).x is None:
            raise InputError(f"--solver-option: {self.name} refuses these options: {answer.message}")

    def run(self, task: Task, options: Options, watch: Watch) -> Answer:
        model, solver = _pyomo_model(task), pyo.SolverFactory(self.name)
        limit = {"timelimit": math.ceil(watch.remaining)} if math.isfinite(watch.remaining) else {}
        with contextlib.nullcontext() if options.verbose else _silenced():
            try:
                results = solver.solve(
                    model, tee=options.verbose, options=dict(options.solver_options), load_solutions=False, **limit
                )
                output = str(results.solver.termination_condition)
                ending = PYOMO_STATUSES.get(output, "failed") if output != "unbounded" else "unbounded"
                if ending not in ("optimal", "stopped") or not len(results.solution):
                    return Answer("failed" if ending == "optimal" else ending, output)
                results.solver.status = pyo.SolverStatus.ok
                model.solutions.load_from(results)
            except Exception as error:  # Pyomo's interfaces share no error class
                return Answer("failed", " ".join(str(error).split())[:300])
        return Answer(ending, output, np.array([one.value for one in model.x.values()], dtype=float))


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    with without_pyomo_warnings(), contextlib.redirect_stdout(io.StringIO()):
        yield


def _probe() -> Task:
    """A test problem: minimise x + 4y with xy ≥ 1 and x + y ≤ 9. The optimum is (2, 0.5)."""
    matrix, whole = entries((1, 2), (np.array([0]), np.arange(2), 1.0)), np.zeros(2, dtype=bool)
    lp = LinearProgram(matrix, np.array([-np.inf]), np.array([9.0]), np.zeros(2), np.full(2, 9.0), whole)
    row = FormulaRow("probe", ("prod", 0, ("pow", ("sqrt", 1), 2.0)), 1.0, math.inf)
    return Task(lp, np.array([1.0, 4.0]), np.ones(2), [row], np.arange(2), np.zeros(2), None)


def _solves_probe(answer: Answer) -> bool:
    return answer.x is not None and bool(np.allclose(answer.x, [2, 0.5], atol=0.02))


def _pyomo_model(task: Task) -> Any:
    """`model.rows` are the linear rows, and `model.formulas` the nonlinear ones."""
    model = flat_model(None, task.lp.relaxed(), Linear(task.weights))
    columns = task.fixed_values.tolist()
    for variable, column, start in zip(model.x.values(), task.free, task.start, strict=True):
        variable.set_value(start)
        columns[column] = variable

    def formula(_: Any, k: int) -> Any:
        row = task.rows[k]
        body = render(row.formula, columns, pyo)
        return body == row.lower if row.lower == row.upper else (row.lower, body, row.upper)

    model.formulas = pyo.Constraint(range(len(task.rows)), rule=formula)
    return model


def _read_solution(path: Path, written: Any, task: Task, output: str) -> Answer:
    from pyomo.common.errors import PyomoException
    from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

    try:
        with path.open(errors="replace") as file:
            found = parse_asl_sol_file(file)
    except (PyomoException, ValueError, AssertionError):
        return Answer("failed", f"its solution file can't be read. {output}")
    ending = _STATUS_BY_HUNDREDS.get(int(found.solve_code) // 100, "failed")
    message = " ".join(f"{found.message} {output}".split())
    if len(found.primals) != len(written.variables):
        return Answer("failed" if ending == "optimal" else ending, message)
    x, duals = task.start.copy(), np.zeros(task.lp.height + len(task.rows))
    x[[variable.index() for variable in written.variables]] = found.primals
    if len(found.duals) != len(written.constraints):
        return Answer(ending, message, x)
    first_row = {"rows": 0, "formulas": task.lp.height}
    duals[[first_row[row.parent_component().name] + row.index() for row in written.constraints]] = found.duals
    return Answer(ending, message, x, duals)
