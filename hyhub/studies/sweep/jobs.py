"""One point's work, done in a child process so that a solver's crash affects no other point."""

import hashlib
import json
import pickle
import threading
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, TypeAlias

from hyhub.cases.extensions import installed_extensions, load_extensions
from hyhub.cases.loading.store import as_data
from hyhub.cases.schema import Case
from hyhub.errors import HyhubError, InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.planning.solving import plan_only
from hyhub.solvers.processes import ProcessPool

Outcome: TypeAlias = dict[str, Any]
"""A point's row in the table, without the varied inputs."""

PLANNED = ("optimal", "feasible", "simulated")
FINAL = (*PLANNED, "infeasible", "unbounded")
"""The statuses that another try wouldn't change."""
_ALWAYS_IN_DIGEST = ("solver", "gap", "time_limit", "seed")
"""Other options count only where they are stated, so that a new one leaves stored points valid."""
_STATUS_OF = {
    InputError: "invalid",
    InfeasibleError: "infeasible",
    UnboundedError: "unbounded",
    StoppedError: "stopped",
}


@cache
def _versions() -> dict[str, str]:
    optional = ["casadi"] if find_spec("casadi") else []
    return {name: version(name) for name in ("hyhub", "highspy", *optional)}


@dataclass(frozen=True)
class Job:
    """A resolved case, which needs no file, and the arguments of `solve`."""

    case: Case
    arguments: dict[str, Any]
    extensions: tuple[str, ...] = ()
    """The installed extension packages, if the job uses anything that is not built in."""
    version: str = _versions()["hyhub"]

    def digest(self) -> str:
        """A hash of all that the result depends on: the case with its series, the options and the versions."""
        case = as_data(self.case, lambda values, _: hashlib.sha256(values.tobytes()).hexdigest())
        stated = dict.fromkeys(_ALWAYS_IN_DIGEST) | self.arguments
        arguments = {name: value for name, value in sorted(stated.items()) if name not in ("threads", "verbose")}
        if earlier := arguments.get("sizes_from"):
            arguments["sizes_from"] = earlier.summary["sizes"]
        return hashlib.sha256(
            json.dumps([case, arguments, _versions(), *self.extensions], default=repr).encode()
        ).hexdigest()


def failure(status: str, message: str) -> Outcome:
    return {"status": status, "message": " ".join(message.split())}


def do_here(job: Job) -> Outcome:
    if job.version != _versions()["hyhub"]:
        return failure("crashed", f"The worker has hyhub {_versions()['hyhub']}, not {job.version}. Install the same.")
    if job.extensions:
        if lacking := [package for package in job.extensions if package not in installed_extensions()]:
            return failure("crashed", f"The worker lacks the extension {', '.join(lacking)}. Install the same.")
        load_extensions()
    began = time.perf_counter()
    try:
        summary = plan_only(job.case, **job.arguments).summary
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


def do_pickled(pickled_job: bytes) -> Outcome:
    try:
        job = pickle.loads(pickled_job)
    except (ImportError, AttributeError) as error:
        return failure("crashed", f"The worker can't read the case: {error}. Install the same hyhub and extensions.")
    return do_here(job)


_cluster_thread = threading.local()


def do_on_cluster(pickled_job: bytes) -> Outcome:
    """A Dask task. It solves in a child process, so that a crash does not end the worker's other tasks."""
    if not hasattr(_cluster_thread, "child"):
        _cluster_thread.child = ProcessPool(1)
    outcome: Outcome = _cluster_thread.child.submit(do_pickled, pickled_job).result()
    return outcome
