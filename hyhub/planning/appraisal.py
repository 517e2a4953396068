"""Give a result its audited business case."""

from concurrent.futures import Future
from dataclasses import asdict, replace
from typing import Any, TypeVar

from hyhub.auditing import audit_plan
from hyhub.auditing.baseline import audit_baseline
from hyhub.baseline.business_as_usual import Searched, business_as_usual
from hyhub.baseline.named import from_baseline
from hyhub.economics.business_case import business_case
from hyhub.errors import HyhubError
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

AnyRecord = TypeVar("AnyRecord", bound=Record)


def appraised(
    result: AnyRecord,
    readout: Readout,
    options: Options,
    watch: Watch,
    named: Record | None = None,
    early: "Future[Searched] | None" = None,
) -> AnyRecord:
    """The result, set against the named baseline or else against its own model without new investment."""
    if named is None:
        watch.report("solving the baseline")
        baseline = business_as_usual(result, readout, options, watch, audit_baseline, early)
    else:
        baseline = from_baseline(result, named)
    summary = result.summary | {"business_case": business_case(result, baseline)}
    audit = audit_plan(result.case, summary, result.dispatch, result.costs)
    if result.audit.passed and not audit.passed:
        raise HyhubError(
            "The business case failed the audit, so it is withheld:\n  " + "\n  ".join(audit.failures[:10])
        )
    return replace(result, summary=summary | {"audit": asdict(audit)}, audit=audit)


def business_case_of(result: Record) -> dict[str, Any]:
    """The one that the result holds. A study's results, and the earliest stored ones, get theirs on first use."""
    if "business_case" not in result.summary:
        model = build_model(result.case)
        readout = Readout(model, compile_model(model))
        result.summary["business_case"] = appraised(result, readout, Options(), Watch()).summary["business_case"]
    return dict(result.summary["business_case"])
