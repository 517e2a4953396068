"""One point's work, done in a child process so that a solver's crash costs no other point."""

import contextlib
import hashlib
import json
import os
import pickle
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any, TypeAlias

from hyhub.cases.errors import HyhubError, InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.cases.loading.store import as_data
from hyhub.cases.schema import Case
from hyhub.solvers.processes import become_child, send, start_child

Outcome: TypeAlias = dict[str, Any]
"""A point's row, less its values."""

PLANNED = ("optimal", "feasible", "simulated")
FINAL = (*PLANNED, "infeasible", "unbounded")
"""The statuses that another try wouldn't change."""
_STATUS_OF = {
    InputError: "invalid",
    InfeasibleError: "infeasible",
    UnboundedError: "unbounded",
    StoppedError: "stopped",
}


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("hyhub", "highspy", "casadi")}


@dataclass(frozen=True)
class Job:
    """A resolved case, which needs no file, and the arguments of `solve`."""

    case: Case
    arguments: dict[str, Any]
    version: str = _versions()["hyhub"]

    def digest(self) -> str:
        """Changes with anything that the answer hangs on: each value of each series, the options, the versions."""
        case = as_data(self.case, lambda values, _: hashlib.sha256(values.tobytes()).hexdigest())
        arguments = {name: value for name, value in sorted(self.arguments.items()) if name != "threads"}
        if earlier := arguments.get("sizes_from"):
            arguments["sizes_from"] = earlier.summary["sizes"]
        return hashlib.sha256(json.dumps([case, arguments, _versions()], default=repr).encode()).hexdigest()


def failure(status: str, message: str) -> Outcome:
    return {"status": status, "message": " ".join(message.split())}


def do_here(job: Job) -> Outcome:
    from hyhub.api import solve

    if job.version != _versions()["hyhub"]:
        return failure("crashed", f"The worker has hyhub {_versions()['hyhub']}, not {job.version}. Install the same.")
    began = time.perf_counter()
    try:
        summary = solve(job.case, **job.arguments).summary
    except Exception as error:
        status = next((status for kind, status in _STATUS_OF.items() if isinstance(error, kind)), "crashed")
        outcome = failure(status, str(error) if isinstance(error, HyhubError) else repr(error))
    else:
        outcome = {key: summary[key] for key in ("status", "total_cost", "investment", "emissions", "gap")}
        outcome |= {f"{name}.size": size for name, size in summary["sizes"].items()}
        for method, prices in summary["unit_costs"].items():
            outcome |= {f"unit_cost.{method}.{carrier}": price for carrier, price in prices.items()}
        outcome |= {f"subsystem_cost.{name}": cost for name, cost in summary["subsystem_costs"].items()}
        outcome["message"] = " ".join(summary["notes"])
    return outcome | {"seconds": time.perf_counter() - began}


class Children:
    """A child process for each thread that asks, started anew whenever one is lost."""

    def __init__(self) -> None:
        self._by_thread: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._closed = threading.Lock(), False

    def do(self, pickled_job: bytes) -> Outcome:
        child = self._child()
        assert child.stdin and child.stdout
        try:
            send(child.stdin, pickled_job)
            return dict(pickle.load(child.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(5)
            code = _end(child)
            how = f"signal {-code}" if code < 0 else f"exit code {code}"
            return failure("crashed", f"Its process ended with {how}. The solver failed, or memory ran out.")

    def _child(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise StoppedError("The sweep is over.")
            child = self._by_thread.get(threading.get_ident())
            if child is None or child.poll() is not None:
                environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
                child = start_child(__name__, environment, start_new_session=True)
                self._by_thread[threading.get_ident()] = child
            return child

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._by_thread.values():
                _end(child)


def _end(child: "subprocess.Popen[bytes]") -> int:
    child.kill()
    code = child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    return code


_CLUSTER_CHILDREN = Children()


def do_on_cluster(pickled_job: bytes) -> Outcome:
    """A Dask task. In a child, a crash can't take the worker's other tasks along."""
    return _CLUSTER_CHILDREN.do(pickled_job)


def serve() -> None:
    """A child's life. It listens while it solves, so that it ends at once with a parent that is killed."""
    answers = become_child()

    def answer(pickled_job: bytes) -> None:
        try:
            send(answers, do_here(pickle.loads(pickled_job)))
        except BaseException:
            sys.excepthook(*sys.exc_info())
            os._exit(1)

    try:
        while True:
            threading.Thread(target=answer, args=(pickle.load(sys.stdin.buffer),)).start()
    finally:
        os._exit(0)
