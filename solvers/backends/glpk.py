"""GLPK, through its executable glpsol."""

import math
import re
from pathlib import Path

import numpy as np

from hyhub.errors import InputError
from hyhub.horizon import Floats
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.external import ExternalBackend, ask, without_answer
from hyhub.solvers.options import Options


class Glpk(ExternalBackend):
    name, executable = "glpk", "glpsol"
    abilities = frozenset({"LP", "MILP", "duals"})
    remedy = "apt install glpk-utils, brew install glpk, or conda install -c conda-forge glpk"
    version_flag, version_pattern = "--version", r"GLPK LP/MIP Solver,? v?(\S+)"

    def notes(self, options: Options) -> list[str]:
        notes = [f"GLPK searches on one thread, not {options.threads}."] if (options.threads or 1) > 1 else []
        return notes + ["GLPK's search takes no seed: every seed gives the same plan."] * (options.seed is not None)

    def arguments(self, request: Request) -> list[str]:
        # GLPK's presolvers drop limits that are within 1e-3 of a bound, and hide why there is no optimum.
        words = ["--freemps", "model.mps", "--nopresol", "--nointopt", "--mipgap", str(request.gap)]
        if request.watch.remaining < 1e6:
            words += ["--tmlim", str(math.ceil(request.watch.remaining))]
        for key, value in self.options_of(request):
            option = [f"--{key}"] if value.lower() in ("", "true") else [f"--{key}", value]
            if re.search("Invalid|specified|allowed", answer := ask(self.path, *option, "model.mps", "--version")):
                raise InputError(
                    f"--solver-option: GLPK can't take {key}={value} ({answer.splitlines()[0]}). "
                    "`glpsol --help` lists its options; write a switch as NAME=true."
                )
            words += option
        # Ctrl-C kills glpsol at once, so it must save each incumbent. It replaces the * with a counter.
        return [*words, "--save", "incumbent*.txt", "--write", "solution.txt"]

    def read(self, request: Request, folder: Path, log: str) -> Outcome:
        if re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
            return Outcome("infeasible")
        if re.search(r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE", log):
            return Outcome("infeasible or unbounded")
        if (lines := _read_if_complete(folder / "solution.txt")) is None:
            return _ended_early(request, folder, log)
        kind, _, _, *states, _ = next(words[1:] for words in lines if words[0] == "s")
        x = _values(lines, "j", -1 if kind == "mip" else -2)
        if states in (["o"], ["f", "f"]):
            duals = None if kind == "mip" else _values(lines, "i", -1)
            return Outcome("optimal", x, request.objective(x), duals)
        if states[0] in ("n", "i") and "LIMIT EXCEEDED" not in log:
            return Outcome("infeasible")
        bound = _logged_bound(log)
        if "GAP TOLERANCE REACHED" in log:
            return Outcome("optimal", x, bound)
        if "LIMIT EXCEEDED" in log:
            return Outcome("stopped", x if states[0] == "f" else None, bound)
        return Outcome("failed", message=f"status {' '.join(states)}")


def _ended_early(request: Request, folder: Path, log: str) -> Outcome:
    """The best saved incumbent, if glpsol ended before it wrote its solution."""
    saved = [_values(lines, "j", -1) for lines in map(_read_if_complete, folder.glob("incumbent*.txt")) if lines]
    if saved:
        return Outcome("stopped", min(saved, key=request.objective), _logged_bound(log))
    return without_answer(request, log)


def _read_if_complete(file: Path) -> list[list[str]] | None:
    """The words of each line of a solution file, unless it is missing or was cut short."""
    lines = [line.split() for line in file.read_text().splitlines()] if file.exists() else []
    return lines if lines[-1:] == [["e", "o", "f"]] else None


def _values(lines: list[list[str]], mark: str, place: int) -> Floats:
    return np.array([float(words[place]) for words in lines if words[0] == mark])


def _logged_bound(log: str) -> float | None:
    """The last bound in the log, less what printing it to ten digits may have added."""
    bounds = re.findall(r">=\s+(-?\d\.\d+e[-+]\d+)\s", log)
    return float(bounds[-1]) - 1e-9 * abs(float(bounds[-1])) if bounds else None
