"""The base of solvers that run as an executable: write an MPS file, run it with a deadline, read its output."""

import re
import shutil
import subprocess
import sys
from abc import abstractmethod
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from hyhub.errors import InputError
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.base import Backend, Outcome, Request
from hyhub.solvers.backends.mps import write_mps
from hyhub.solvers.scratch import private_scratch

_GRACE_SECONDS = 3
"""How long a solver may take to write its incumbent once the time is up."""


def with_constant_column(lp: LinearProgram, objective: Linear) -> tuple[LinearProgram, Linear]:
    """Put the objective's constant on a last column that is fixed to 1. MPS readers disagree on its sign."""
    weights = np.append(objective.padded(lp.width), objective.constant)
    return lp.with_columns(1).held(np.array([lp.width]), 1.0), Linear(weights)


@cache
def ask(*command: str) -> str:
    """The output of a command that needs no model, such as a query of the version."""
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=20, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return (run.stdout + run.stderr).decode(errors="replace")


def without_answer(request: Request, log: str) -> Outcome:
    last_lines = " ".join(log.strip().splitlines()[-2:])
    return Outcome("stopped" if request.watch.expired else "failed", message=last_lines)


class ExternalBackend(Backend):
    executable: str
    version_flag: str
    version_pattern: str

    @abstractmethod
    def arguments(self, request: Request) -> list[str]:
        """The command-line arguments that solve model.mps in the working folder."""

    @abstractmethod
    def read(self, request: Request, folder: Path, log: str) -> Outcome:
        """The outcome, from the files that the solver left."""

    @property
    def path(self) -> str:
        # pip puts a program beside Python, which is not on PATH until its environment is activated.
        found = shutil.which(self.executable) or shutil.which(self.executable, path=Path(sys.executable).parent)
        return str(Path(found).absolute()) if found else ""

    def version(self) -> str | None:
        found = re.search(self.version_pattern, ask(self.path, self.version_flag)) if self.path else None
        return found[1] if found else None

    def options_of(self, request: Request) -> list[tuple[str, str]]:
        for key in request.options.solver_options:
            if not re.fullmatch(r"[A-Za-z]\w*", key):
                raise InputError(f"--solver-option: {self.name} has no option '{key}'. Write its name without dashes.")
        return [(key, str(value)) for key, value in request.options.solver_options.items()]

    def solve(self, request: Request) -> Outcome:
        lp = request.lp
        lower = np.where(lp.integer, np.ceil(lp.lower - 1e-9), lp.lower)
        if np.any(lower > lp.upper + 1e-9) or np.any(lp.row_lower > lp.row_upper + 1e-9):
            return Outcome("infeasible")
        # MPS readers drop a row without bounds, which would shift the duals of the later rows.
        kept = np.flatnonzero(np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
        rows = replace(lp, matrix=lp.matrix[kept], row_lower=lp.row_lower[kept], row_upper=lp.row_upper[kept])
        rows = replace(rows, lower=np.minimum(lp.lower, lp.upper))
        written, objective = with_constant_column(rows, request.objective)
        request = replace(request, lp=written, objective=objective)
        with private_scratch() as folder:
            write_mps(folder / "model.mps", written, objective)
            log = self._run(request, folder)
            try:
                outcome = self.read(request, folder, log)
            except (OSError, ValueError, IndexError, KeyError):
                return without_answer(request, log)
        duals = None
        if outcome.duals is not None:
            duals = np.zeros(lp.height)
            duals[kept] = outcome.duals
        return replace(outcome, x=None if outcome.x is None else outcome.x[: lp.width], duals=duals)

    def _run(self, request: Request, folder: Path) -> str:
        command, log, overtime = [self.path, *self.arguments(request)], folder / "log.txt", 0.0
        with log.open("w") as sink, log.open(encoding="utf-8", errors="replace") as source:
            process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink)
            try:
                while process.returncode is None and overtime < _GRACE_SECONDS:
                    try:
                        process.wait(0.2)
                    except subprocess.TimeoutExpired:
                        overtime += 0.2 * request.watch.expired
                    if request.options.verbose:
                        sys.stdout.write(source.read())
            finally:
                process.kill()
                process.wait()
        return log.read_text("utf-8", errors="replace")
