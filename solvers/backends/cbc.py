"""CBC, through its executable."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hyhub.errors import InputError
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.external import ExternalBackend, ask
from hyhub.solvers.options import Options

_OPTION_ERROR = re.compile(
    "No match for|Multiple matches|Short match|Possible options|is illegal|valid range|not valid"
    "|Unrecognized parameter|Illegal parameter"
)
_TIGHTENINGS = ("singletonBounds", "boundPropLevel")
"""In the builds after 2.10, these turn rows into bounds, and then leave their duals at 0."""


class Cbc(ExternalBackend):
    name = executable = "cbc"
    abilities = frozenset({"LP", "MILP", "duals"})
    remedy = "apt install coinor-cbc, brew install cbc, or pip install cbcbox"
    version_flag = "-quit"
    version_pattern = r"(?:CBC MILP Solver\s+Version:|CBC(?= .* COIN-OR Branch and Cut)) (\S+)"

    def notes(self, options: Options) -> list[str]:
        single = (options.threads or 1) > 1 and not self._accepts("threads", "2")
        return [f"This build of CBC searches on one thread, not {options.threads}."] if single else []

    def solve(self, request: Request) -> Outcome:
        outcome, own = super().solve(request), request.options.solver_options
        if outcome.ending == "failed" and "preprocess" not in own:
            # Without preprocessing, CBC 2.10 crashes if an integer column's bounds contain no integer.
            options = replace(request.options, solver_options={**own, "preprocess": "sos"})
            return super().solve(replace(request, options=options))
        return outcome

    def _accepts(self, key: str, value: str) -> bool:
        return not _OPTION_ERROR.search(ask(self.path, f"-{key}", value, "-quit"))

    def arguments(self, request: Request) -> list[str]:
        options = request.options
        # CBC divides its gap by the larger of value and bound. By default it also ignores improvements below 1e-5.
        settings: dict[str, object] = {"ratioGap": request.gap / (1 + request.gap), "increment": 1e-8}
        # The preprocessing of CBC 2.10 calls some feasible programs with on/off conditions infeasible.
        settings["preprocess"] = "off"
        if not request.lp.integer.any():
            settings |= {key: "off" for key in _TIGHTENINGS if self._accepts(key, "off")}
        if math.isfinite(request.watch.remaining):
            settings |= {"timeMode": "elapsed", "seconds": max(request.watch.remaining, 0.01)}
        if (options.threads or 1) > 1 and not self.notes(options):
            settings["threads"] = options.threads
        if options.seed is not None:
            # To CBC, a seed of 0 means the time of day.
            settings |= dict.fromkeys(("randomSeed", "randomCbcSeed"), options.seed % (2**31 - 1) + 1)
        for key, value in self.options_of(request):
            if not self._accepts(key, value):
                raise InputError(f"--solver-option: CBC can't take {key}={value}. `cbc -?` lists its options.")
            settings[key] = value
        words = [word for key, value in settings.items() for word in (f"-{key}", str(value))]
        return ["-import", "model.mps", *words, "-solve", "-solution", "status.txt", "-saveSolution", "values.bin"]

    def read(self, request: Request, folder: Path, log: str) -> Outcome:
        lp = request.lp
        status = (folder / "status.txt").read_text().partition(" - ")[0]
        if "nfeasible" in status or "infeasibility proved" in log:
            return Outcome("infeasible", message=status)
        if status.startswith("Unbounded"):
            return Outcome("infeasible or unbounded" if lp.integer.any() else "unbounded", message=status)
        if not status.startswith(("Optimal", "Stopped")) or "difficulties" in status:
            return Outcome("failed", message=status)
        # The text file has 8 digits. The binary one has two counts, the objective, and then four lists of doubles.
        numbers = np.fromfile(folder / "values.bin", dtype=np.float64, offset=16).copy()
        # Builds after 2.10 merge rows of binaries, so the file may have fewer than the program.
        height = (len(numbers) - 2 * lp.width) // 2
        _, duals, x, _ = np.split(numbers, np.cumsum([height, height, lp.width]))
        if status.startswith("Stopped"):
            found = lp.integer.any() and "no integer solution" not in status and "No feasible solution" not in log
            return Outcome("stopped", x if found else None, _logged_bound(log), message=status)
        value = request.objective(x)
        if not lp.integer.any():
            return Outcome("optimal", x, value, duals)
        gaps = [float(gap) for gap in re.findall(r"Exiting as integer gap of (\S+)", log)]
        if "within gap" in status and not gaps:
            # Builds after 2.10 print the bound alone. Rounded, it may seem to miss the gap that CBC has met.
            logged = _logged_bound(log)
            own_gap = any(re.match("ratio|allow|mipGap", key, re.IGNORECASE) for key in request.options.solver_options)
            met = None if own_gap else value - request.gap * abs(value)
            return Outcome("optimal", x, max((one for one in (logged, met) if one is not None), default=None))
        return Outcome("optimal", x, value - max(gaps, default=0.0) * (1 + 1e-7))


def _logged_bound(log: str) -> float | None:
    """The last bound, less what printing it to three decimals (CBC 2.10) or six digits may have added."""
    found = re.search(r"^Lower bound:\s+(-?\d{1,18}(\.\d+)?(e[-+](0\d|1[0-8]))?)$", log, re.MULTILINE)
    if not found:
        return None
    bound = float(found[1])
    return bound - (5e-4 if "CBC MILP Solver" in log else 5e-6 * abs(bound))
