"""Size and schedule a site that runs on electricity, heat and hydrogen.

The names listed here, and those of `hyhub.extend`, are the public interface. They load on first use, so that the
command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyhub.cases.loading.load import load as load
    from hyhub.cases.schema import Case as Case
    from hyhub.errors import HyhubError as HyhubError
    from hyhub.errors import InfeasibleError as InfeasibleError
    from hyhub.errors import InputError as InputError
    from hyhub.errors import StoppedError as StoppedError
    from hyhub.errors import UnboundedError as UnboundedError
    from hyhub.planning.building import build as build
    from hyhub.planning.building import check as check
    from hyhub.planning.building import new as new
    from hyhub.planning.exporting import export as export
    from hyhub.planning.result import Result as Result
    from hyhub.planning.result import audit as audit
    from hyhub.planning.result import read_result as read_result
    from hyhub.planning.solving import solve as solve
    from hyhub.studies.aggregate.run import aggregate as aggregate
    from hyhub.studies.alternatives.run import alternatives as alternatives
    from hyhub.studies.compare.run import compare as compare
    from hyhub.studies.outage.run import outage as outage
    from hyhub.studies.pareto.run import pareto as pareto
    from hyhub.studies.reports import report as report
    from hyhub.studies.sweep.run import sweep as sweep

# No module of this package may share a name with one of these: importing it would hide the function.
_MODULE_OF = {
    "audit": "hyhub.planning.result",
    "build": "hyhub.planning.building",
    "check": "hyhub.planning.building",
    "new": "hyhub.planning.building",
    "solve": "hyhub.planning.solving",
    "export": "hyhub.planning.exporting",
    "compare": "hyhub.studies.compare.run",
    "load": "hyhub.cases.loading.load",
    "report": "hyhub.studies.reports",
    "pareto": "hyhub.studies.pareto.run",
    "sweep": "hyhub.studies.sweep.run",
    "aggregate": "hyhub.studies.aggregate.run",
    "alternatives": "hyhub.studies.alternatives.run",
    "outage": "hyhub.studies.outage.run",
    "read_result": "hyhub.planning.result",
    "Case": "hyhub.cases.schema",
    "Result": "hyhub.planning.result",
    "HyhubError": "hyhub.errors",
    "InfeasibleError": "hyhub.errors",
    "InputError": "hyhub.errors",
    "StoppedError": "hyhub.errors",
    "UnboundedError": "hyhub.errors",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'hyhub' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
