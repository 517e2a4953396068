"""Size and schedule a site that runs on electricity, heat and hydrogen.

The names listed here, and those of `hyhub.extend`, are the public interface. They load on first use, so that the
command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyhub.api import audit as audit
    from hyhub.api import build as build
    from hyhub.api import check as check
    from hyhub.api import new as new
    from hyhub.api import solve as solve
    from hyhub.cases.errors import HyhubError as HyhubError
    from hyhub.cases.errors import InfeasibleError as InfeasibleError
    from hyhub.cases.errors import InputError as InputError
    from hyhub.cases.errors import StoppedError as StoppedError
    from hyhub.cases.errors import UnboundedError as UnboundedError
    from hyhub.cases.loading.load import load as load
    from hyhub.cases.schema import Case as Case
    from hyhub.exporting import export as export
    from hyhub.reports import report as report
    from hyhub.storage.reading import read_result as read_result
    from hyhub.storage.result import Result as Result
    from hyhub.studies.compare.run import compare as compare
    from hyhub.studies.outage.run import outage as outage
    from hyhub.studies.pareto.run import pareto as pareto
    from hyhub.studies.sweep.run import sweep as sweep

# No module of this package may share a name with one of these: importing it would hide the function.
_HOMES = {
    "audit": "hyhub.api",
    "build": "hyhub.api",
    "check": "hyhub.api",
    "new": "hyhub.api",
    "solve": "hyhub.api",
    "export": "hyhub.exporting",
    "compare": "hyhub.studies.compare.run",
    "load": "hyhub.cases.loading.load",
    "report": "hyhub.reports",
    "pareto": "hyhub.studies.pareto.run",
    "sweep": "hyhub.studies.sweep.run",
    "outage": "hyhub.studies.outage.run",
    "read_result": "hyhub.storage.reading",
    "Case": "hyhub.cases.schema",
    "Result": "hyhub.storage.result",
    "HyhubError": "hyhub.cases.errors",
    "InfeasibleError": "hyhub.cases.errors",
    "InputError": "hyhub.cases.errors",
    "StoppedError": "hyhub.cases.errors",
    "UnboundedError": "hyhub.cases.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hyhub' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
