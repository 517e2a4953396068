"""Time whole processes, from start to exit. Needs a Unix, for the peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    gigabytes: float


def measure(*command: str | Path, accepted: int = 0) -> Measured:
    with tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, accepted):
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Measured(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_per_unit / 1e9)


def hyhub_solve(case: str | Path, *arguments: str) -> tuple[Measured, dict[str, Any]]:
    """The whole `hyhub solve` process, the result folder with its report included, and its summary.

    That is empty if a time limit left the run without a plan.
    """
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "result")
        measured = measure(sys.executable, "-m", "hyhub", "solve", case, "--out", out, *arguments, accepted=4)
        return measured, json.loads((out / "summary.json").read_text(encoding="utf-8")) if out.exists() else {}


def exclusive(case: Any, wanted: bool) -> list[str]:
    """The arguments that switch a case's one-way-at-a-time conditions on or off."""
    names = [name for name, spec in case.components.items() if hasattr(spec, "exclusive")]
    return [f"--set=components.{name}.exclusive={str(wanted).lower()}" for name in names]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))
