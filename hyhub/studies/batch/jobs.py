"""One solve of a study, in a form that can be sent to another process and looked up in a journal."""

import hashlib
import json
import os
import pickle
import threading
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np

from hyhub.cases.extensions import installed_extensions, load_extensions
from hyhub.cases.loading.store import as_data
from hyhub.cases.schema import Case
from hyhub.errors import HyhubError, InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.models.matrix.compile import compile_model
from hyhub.models.site import SiteModel
from hyhub.planning.solving import plan_only
from hyhub.solvers.processes import ProcessPool
from hyhub.solvers.proof import fingerprint
from hyhub.solvers.user_code import PlugInError
from hyhub.studies.batch.registrations import code_of

Outcome: TypeAlias = dict[str, Any]
"""Plain data, with at least a `status` and a `message`."""

PLANNED = ("optimal", "feasible", "simulated")
FINAL = (*PLANNED, "infeasible", "unbounded")
"""The statuses that another try wouldn't change."""
_ALWAYS_IN_DIGEST = ("solver", "gap", "time_limit", "seed")
"""Other options count only where they are stated, so that a new one leaves stored points valid."""
_STATUS_OF = {
    PlugInError: "crashed",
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
    """A resolved case, which needs no file, and the arguments of `solve`. A model can't leave this process."""

    case: Case | SiteModel
    arguments: dict[str, Any]
    extensions: tuple[str, ...] = ()
    """The installed extension packages, if the job uses anything that is not built in."""
    version: str = _versions()["hyhub"]

    def digest(self) -> str:
        """A hash of all that the result depends on: the case with its series, the options and the versions."""
        site = self.case
        case = as_data(
            site if isinstance(site, Case) else site.case,
            lambda values, _: hashlib.sha256(values.tobytes()).hexdigest(),
        )
        stated = dict.fromkeys(_ALWAYS_IN_DIGEST) | self.arguments
        arguments = {name: value for name, value in sorted(stated.items()) if name not in ("threads", "verbose")}
        if earlier := arguments.get("sizes_from"):
            arguments["sizes_from"] = earlier.summary.get("stages") or earlier.summary["sizes"]
        inputs = [case, arguments, _versions(), *self.extensions, *code_of(self.arguments.get("strategy", "milp"))]
        if isinstance(site, SiteModel):
            program = compile_model(site)
            inputs += [fingerprint(program), *(str(row.constraint.expr) for row in program.nonlinear)]
        return hashlib.sha256(json.dumps(inputs, default=_as_text).encode()).hexdigest()

    def solve(self) -> Outcome:
        """The plan's main figures, as a sweep's row has them."""
        summary = plan_only(self.case, **self.arguments).summary
        outcome: Outcome = {key: summary.get(key) for key in ("status", "total_cost", "investment", "emissions", "gap")}
        outcome |= {f"{name}.size": size for name, size in summary["sizes"].items()}
        for method, prices in summary["unit_costs"].items():
            outcome |= {f"unit_cost.{method}.{carrier}": price for carrier, price in prices.items()}
        outcome |= {f"subsystem_cost.{name}": cost for name, cost in summary["subsystem_costs"].items()}
        return outcome | {"message": " ".join(summary["notes"])}


def _as_text(value: object) -> object:
    """A long array's repr leaves out its middle."""
    return value.tolist() if isinstance(value, np.ndarray) else repr(value)


def _status_of(error: BaseException) -> str:
    return next((status for kind, status in _STATUS_OF.items() if isinstance(error, kind)), "crashed")


def failure(status: str, message: str) -> Outcome:
    return {"status": status, "message": message}


def do_here(job: Job) -> Outcome:
    if job.version != _versions()["hyhub"]:
        return failure("crashed", f"The worker has hyhub {_versions()['hyhub']}, not {job.version}. Install the same.")
    if job.extensions:
        if lacking := [package for package in job.extensions if package not in installed_extensions()]:
            return failure("crashed", f"The worker lacks the extension {', '.join(lacking)}. Install the same.")
        load_extensions()
    began = time.perf_counter()
    try:
        outcome = job.solve()
    except Exception as error:
        if os.environ.get("HYHUB_DEBUG") and not isinstance(error, HyhubError):
            raise
        own_fault = f"hyhub failed, through its own fault: {error!r}. HYHUB_DEBUG=1 shows where."
        outcome = failure(_status_of(error), str(error) if isinstance(error, HyhubError) else own_fault)
        outcome |= {"is_plug_in": True} if isinstance(error, PlugInError) else {}
    return {"seconds": time.perf_counter() - began} | outcome


def error_of(outcome: Outcome) -> HyhubError:
    kinds = {
        status: kind for kind, status in _STATUS_OF.items() if outcome.get("is_plug_in") or kind is not PlugInError
    }
    error: HyhubError = kinds.get(outcome["status"], HyhubError)(outcome["message"])
    return error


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
