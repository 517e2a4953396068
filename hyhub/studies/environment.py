"""The software and the machine that a study ran on."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from hyhub.results.record import Record
from hyhub.solvers.backends import find_backend
from hyhub.solvers.processes import usable_cores
from hyhub.solvers.strategies import BUILT_IN, is_plug_in, traits_of


def environment(results: Iterable[Record]) -> dict[str, str]:
    """The versions of hyhub and of the solvers used, and the processor. No user name, host name or path."""
    found = {"hyhub": version("hyhub"), "Python": platform.python_version(), "Pyomo": version("pyomo")}
    for result in results:
        if rca := result.summary["details"].get("rca"):
            found[result.solver] = rca["nlp_solver"].removeprefix(f"{result.solver} ")
        elif search := result.summary["details"].get("search"):
            found[result.solver] = search["solver"].removeprefix(f"{result.solver} ")
            found |= {} if is_plug_in(result.strategy) else {"pymoo": version("pymoo")}
        elif result.strategy in BUILT_IN and traits_of(result.strategy).solver == "MILP":
            found[result.solver] = str(find_backend(result.solver).version())
    return found | {"machine": machine()}


def machine() -> str:
    return f"{_processor()}, {usable_cores()} cores, {platform.system()} {platform.machine()}"


def _processor() -> str:
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        return next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return platform.processor() or "unknown processor"


def made_with(found: dict[str, str]) -> str:
    software = ", ".join(f"{name} {text}" for name, text in found.items() if name != "machine")
    return (
        f"Made with {software}, on {found['machine']}." if found else "The versions and the machine were not recorded."
    )
