"""The audit: every balance, level, limit and cost again, in NumPy, from the case and the schedule alone.

Nothing here may import `hyhub.models` or `hyhub.solvers`: a fault in them must not be able to vouch for itself.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.business_case import audit_bills, audit_business_case
from hyhub.auditing.finance import levelled
from hyhub.auditing.kinds import audit_kinds
from hyhub.auditing.rules import audit_rules
from hyhub.auditing.scenarios import expected_books
from hyhub.auditing.site import audit_cost_items, audit_site
from hyhub.auditing.sites import audit_sites
from hyhub.auditing.stages import pathway_books
from hyhub.auditing.vintages import Holdings
from hyhub.results.paper import paper_unit_costs
from hyhub.results.record import CALENDAR_LEVELS, Audit, Record
from hyhub.results.summary import Summary

_OPERATING_LIMITS = (".min_up_time", ".min_level", ".total", ".max")


def audit_plan(plan: Record) -> Audit:
    books = audit_schedule(plan)
    # A business case without this key was stored before the books were made to agree, and stays as it was.
    if (figures := plan.summary.get("business_case")) and "net_present_cost" in figures:
        audit_business_case(books, figures)
    return books.verdict()


def audit_schedule(plan: Record, holdings: Holdings | None = None) -> Books:
    """All but the business case. A stage needs its `holdings`."""
    if plan.case.has_stages:
        books = pathway_books(plan, audit_schedule)
    elif plan.case.is_stochastic:
        books = expected_books(plan, partial(_audit_scenario, holdings))
    else:
        return _audit_scenario(holdings, plan, None)
    _audit_figures(books, plan)
    return books


def _audit_scenario(holdings: Holdings | None, plan: Record, mean_use: Mapping[str, float] | None) -> Books:
    """`mean_use` is None unless it is one of several."""
    summary, simulation = plan.summary, plan.simulation
    books = Books(
        plan.case,
        summary["sizes"],
        plan.dispatch,
        simulated=plan.status == "simulated",
        levels=plan.tables.get(CALENDAR_LEVELS),
        holdings=holdings,
    )
    books.expected_use, books.is_one_of_several = mean_use or {}, mean_use is not None
    if simulation.get("starts_from_plan"):
        books.starts = {name: store["start"] for name, store in simulation["stores"].items()}
    audit_site(books, summary["flows"])
    audit_kinds(books, summary["flows"])
    audit_rules(books, summary.get("variables", {}), summary.get("objective_value"))
    _audit_figures(books, plan)
    if books.simulated:
        _audit_simulation(books, simulation)
    return books


def _audit_figures(books: Books, plan: Record) -> None:
    _audit_costs(books, plan.summary, plan.costs)
    _audit_unit_costs(books, plan)
    audit_sites(books, plan.summary.get("sites", {}))
    if "monthly_bills" in plan.summary:
        audit_bills(books, plan.summary["monthly_bills"])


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


def _audit_costs(books: Books, summary: Summary, costs: pd.DataFrame) -> None:
    audit_cost_items(books, costs)
    scale = magnitude(*books.costs.values())
    for subsystem in {*summary["subsystem_costs"], *(item[2] for item in books.costs)}:
        own = sum(amount for item, amount in books.costs.items() if item[2] == subsystem)
        books.equal(f"the cost of {subsystem}", summary["subsystem_costs"].get(subsystem, 0.0), own, scale)
    books.equal("total_cost", summary["total_cost"], sum(books.costs.values()), scale)
    books.equal("emissions", summary["emissions"], books.emissions)
    books.equal("investment", summary["investment"], books.investment)
    value = {"total_cost": summary["total_cost"], "emissions": summary["emissions"]}.get(summary["objective"])
    if summary["lower_bound"] is not None and value is not None:
        books.at_most("lower_bound", summary["lower_bound"], value)


def _audit_unit_costs(books: Books, plan: Record) -> None:
    if not all(np.isfinite(violation.amount) for violation in books.violations):
        return
    summary, stated, served = plan.summary, plan.summary["unit_costs"], 0.0
    for carrier, price in paper_unit_costs(plan.case, plan.flows, plan.costs).items():
        books.equal(f"the paper unit cost of {carrier}", stated["paper"].get(carrier, np.nan), price)
    for carrier, parts in summary.get("unit_cost_parts", {}).items():
        name, whole = (
            f"the closed unit cost of {carrier}",
            stated["closed"].get(carrier, np.nan),
        )
        books.equal(name, sum(parts.values()), whole, magnitude(*parts.values()))
    for method, prices in summary.get("unit_costs_per_kg", {}).items():
        for carrier, price in prices.items():
            per_kg = stated[method][carrier] * (plan.case.carrier(carrier).kwh_per_kg or np.nan)
            books.equal(f"the {method} cost of a kg of {carrier}", price, per_kg)
    rise = levelled(plan.case.economics, plan.case.economics.inflation, plan.case.stage.start, plan.case.stage.end)
    for carrier, price in stated.get("year_1", {}).items():
        whole = (stated.get("production", {}) | stated["closed"]).get(carrier, np.nan)
        books.equal(f"the cost of {carrier} in year 1", rise * price, whole)
    for carrier, price in stated["closed"].items():
        unmet = sum(flow.power for flow in books.flows if (flow.carrier, flow.kind) == (carrier, "unserved"))
        demand = np.sum(books.demands[carrier], axis=0) if books.demands[carrier] else np.zeros(books.clock.steps)
        served += price * books.energy(np.maximum(demand - unmet, 0))
    recovered = served + summary["unallocated_cost"]
    books.equal("the sum of the closed unit costs", recovered, summary["total_cost"], magnitude(*books.costs.values()))
