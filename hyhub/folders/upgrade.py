"""Give a stored summary the keys that were added after it was written. Only here is anything told by its wording."""

import re
from typing import Any

import pandas as pd

from hyhub.cases.kinds import FlowKind
from hyhub.cases.notes import Note, warning
from hyhub.index.flows import kind_by_connections
from hyhub.results.notes import note_codes

_CARRIER_FLOWS: dict[str, FlowKind] = {
    "vented": "curtailment",
    "surplus": "curtailment",
    "unserved": "unserved",
    "shortfall": "unserved",
}
_WARNINGS = {
    "shortfall": "Demand that was not met, and is not in the cost",
    "surplus": "Surplus that the case gives no place to go",
    "drift": "Stores ended away from their start",
    "broken": "Broken by this schedule",
    "unlikely_unit": r".* If you meant another unit, write it",
}


def upgrade(summary: dict[str, Any], costs: pd.DataFrame) -> None:
    if not all(flow.get("kind") for flow in summary["flows"]):
        _add_flow_kinds(summary["flows"], costs)
    if len(summary.get("note_codes") or ()) != len(summary["notes"]):
        summary["note_codes"] = note_codes(map(_with_code, summary["notes"]))
    if (summary["strategy"], summary["status"]) == ("rolling", "simulated"):
        summary["details"]["simulation"]["starts_from_plan"] = True


def _add_flow_kinds(flows: list[dict[str, str]], costs: pd.DataFrame) -> None:
    traders = set(costs["component"][costs["kind"].isin(("purchases", "sales"))])
    # By the whole name, since a component may be called after its carrier, as a gas market often is.
    of_carriers = {f"{flow['carrier']}.{word}": kind for flow in flows for word, kind in _CARRIER_FLOWS.items()}
    for flow in flows:
        if flow["role"] == "demand":
            flow["kind"] = "demand"
        elif flow["name"] in of_carriers:
            flow["kind"] = of_carriers[flow["name"]]
        else:
            own = [other for other in flows if other["unit"] == flow["unit"] and other["name"] not in of_carriers]
            taken = {other["carrier"] for other in own if other["role"] != "supply"}
            supplied = {other["carrier"] for other in own if other["role"] == "supply"}
            flow["kind"] = kind_by_connections(taken, supplied, trades=flow["unit"] in traders)


def _with_code(text: str) -> Note:
    code = next((code for code, start in _WARNINGS.items() if re.match(start, text)), None)
    return Note("other", text) if code is None else warning(code, text)
