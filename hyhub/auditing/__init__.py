"""The audit: every balance, level, limit and cost again, in NumPy, from the case and the schedule alone.

Nothing here may import `hyhub.models` or `hyhub.solvers`: a fault in them must not be able to vouch for itself.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.business_case import audit_bills, audit_business_case
from hyhub.auditing.kinds import audit_kinds
from hyhub.auditing.rules import audit_rules
from hyhub.auditing.scenarios import expected_books
from hyhub.auditing.site import audit_cost_items, audit_site
from hyhub.cases.schema import Case
from hyhub.results.record import Audit
from hyhub.results.unit_costs import unit_costs

_OPERATING_LIMITS = (".min_up_time", ".min_level", ".total")


def audit_plan(case: Case, summary: Mapping[str, Any], dispatch: pd.DataFrame, costs: pd.DataFrame) -> Audit:
    if case.is_stochastic:
        books = expected_books(case, summary, dispatch, _audit_schedule)
        _audit_figures(books, summary, costs)
    else:
        books = _audit_schedule(case, summary, dispatch, costs, {})
    # A business case without this key was stored before the books were made to agree, and stays as it was.
    if "net_present_cost" in summary.get("business_case", ()):
        audit_business_case(books, summary["business_case"])
    return books.verdict()


def _audit_schedule(
    case: Case, summary: Mapping[str, Any], dispatch: pd.DataFrame, costs: pd.DataFrame, mean_use: Mapping[str, float]
) -> Books:
    books = Books(case, summary["sizes"], dispatch, simulated=summary["status"] == "simulated")
    books.expected_use = mean_use
    if books.simulated and "rolling" in summary["details"]:
        books.starts = {name: store["start"] for name, store in summary["details"]["simulation"]["stores"].items()}
    audit_site(books, summary["flows"])
    audit_kinds(books, summary["flows"])
    audit_rules(books, summary.get("variables", {}), summary.get("objective_value"))
    _audit_figures(books, summary, costs)
    if books.simulated:
        _audit_simulation(books, summary["details"]["simulation"])
    return books


def _audit_figures(books: Books, summary: Mapping[str, Any], costs: pd.DataFrame) -> None:
    _audit_costs(books, summary, costs)
    _audit_unit_costs(books, summary, costs)
    if "monthly_bills" in summary:
        audit_bills(books, summary["monthly_bills"])


def _audit_simulation(books: Books, stated: Mapping[str, Any]) -> None:
    """A simulation may break a rule or an operating limit if they say so. No law of physics is excused."""
    for carrier in books.case.carriers:
        for word in ("surplus", "shortfall"):
            kwh = books.energy(books.series(f"{carrier}.{word}"))
            books.equal(f"the {word} of {carrier}", stated[word][carrier], kwh)
    for name, store in stated["stores"].items():
        books.equal(f"the drift of {name}", store["start"] + store["drift"], books.series(f"{name}.level")[-1])
    excused = {name for name in stated["broken"] if name.startswith("rules.") or name.endswith(_OPERATING_LIMITS)}
    books.violations = [violation for violation in books.violations if violation.name not in excused]


def _audit_costs(books: Books, summary: Mapping[str, Any], costs: pd.DataFrame) -> None:
    audit_cost_items(books, costs)
    scale = magnitude(*books.costs.values())
    for subsystem in {*summary["subsystem_costs"], *(item[2] for item in books.costs)}:
        own = sum(amount for item, amount in books.costs.items() if item[2] == subsystem)
        books.equal(f"the cost of {subsystem}", summary["subsystem_costs"].get(subsystem, 0.0), own, scale)
    books.equal("total_cost", summary["total_cost"], sum(books.costs.values()), scale)
    books.equal("emissions", summary["emissions"], books.emissions)
    books.equal("investment", summary["investment"], books.investment)
    if summary["lower_bound"] is not None and summary["objective"] in ("total_cost", "emissions"):
        books.at_most("lower_bound", summary["lower_bound"], summary[summary["objective"]])


def _audit_unit_costs(books: Books, summary: Mapping[str, Any], costs: pd.DataFrame) -> None:
    if not all(np.isfinite(violation.amount) for violation in books.violations):
        return
    stated, served = summary["unit_costs"], 0.0
    for method, by_carrier in unit_costs(books.case, summary["flows"], books.dispatch, costs).by_method.items():
        if method != "production" or "unit_cost_parts" in summary:  # they were added together
            for carrier, price in by_carrier.items():
                books.equal(f"the {method} unit cost of {carrier}", stated.get(method, {}).get(carrier, np.nan), price)
    for carrier, parts in summary.get("unit_cost_parts", {}).items():
        whole = stated["closed"].get(carrier, np.nan)
        books.equal(
            f"the sum of the parts of the cost of {carrier}", sum(parts.values()), whole, magnitude(*parts.values())
        )
    for carrier, price in stated["closed"].items():
        unmet = sum(flow.power for flow in books.flows if (flow.carrier, flow.kind) == (carrier, "unserved"))
        demand = np.sum(books.demands[carrier], axis=0) if books.demands[carrier] else np.zeros(len(books.dispatch))
        served += price * books.energy(np.maximum(demand - unmet, 0))
    recovered = served + summary["unallocated_cost"]
    books.equal("the sum of the closed unit costs", recovered, summary["total_cost"], magnitude(*books.costs.values()))
