"""Work out the kind of each flow, and hold the summary's against it."""

from collections.abc import Sequence

from hyhub.auditing.books import Books, Flow, Violation
from hyhub.cases.kinds import FlowKind
from hyhub.index.flows import StatedFlow, kind_by_connections

Stated = Sequence[StatedFlow]


def settle_kinds(books: Books, stated: Stated) -> None:
    """Call it once every component is booked: a flow whose audit names no kind gets one by what its unit does."""
    # In a stored result from before flows had kinds, such a load was no demand, and its figures were worked out so.
    not_yet_demand = {flow["name"] for flow in stated if (flow["role"], flow.get("kind")) == ("take", "generation")}
    books.demands.clear()
    for flow in books.flows:
        if flow.kind is None:
            flow.kind = "generation" if flow.name in not_yet_demand else _default_kind(books, flow)
        if flow.kind == "demand":
            books.demands[flow.carrier].append(flow.power)


def _default_kind(books: Books, flow: Flow) -> FlowKind:
    unit = flow.name.rpartition(".")[0]
    own = [other for other in books.flows if other.name.rpartition(".")[0] == unit]
    taken, supplied = ({other.carrier for other in own if other.supplies == side} for side in (False, True))
    trades = any(owner == unit and kind in ("purchases", "sales") for owner, kind, _ in books.costs)
    return kind_by_connections(taken, supplied, trades=trades) if supplied or trades else "demand"


def audit_kinds(books: Books, stated: Stated) -> None:
    kinds = {flow["name"]: flow.get("kind") for flow in stated}
    for flow in books.flows:
        if (kind := kinds.get(flow.name)) != flow.kind:
            cause = f"{kind or 'missing'} in the summary, but {flow.kind} by the audit"
            books.violations.append(Violation(f"the kind of {flow.name}", 1.0, 1.0, None, cause))
