"""The audit: every balance, level, limit and cost again, in NumPy, from the case and the schedule alone.

Nothing here may import `hyhub.models` or `hyhub.solvers`: a fault in them must not be able to vouch for itself.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.components import audit_of
from hyhub.auditing.kinds import audit_kinds, settle_kinds
from hyhub.auditing.rules import audit_rules
from hyhub.cases.schema import Carrier, Case
from hyhub.results.record import TOLERANCE, Audit
from hyhub.results.unit_costs import unit_costs

_OPERATING_LIMITS = (".min_up_time", ".min_level")


def audit_plan(case: Case, summary: Mapping[str, Any], dispatch: pd.DataFrame, costs: pd.DataFrame) -> Audit:
    books = Books(case, summary["sizes"], dispatch, simulated=summary["status"] == "simulated")
    for name, component in case.components.items():
        audit_of(component)(books, name, component)
    settle_kinds(books, summary["flows"])
    for name, carrier in case.carriers.items():
        _audit_balance(books, name, carrier)
    audit_kinds(books, summary["flows"])
    _audit_costs(books, summary, costs)
    _audit_unit_costs(books, summary, costs)
    audit_rules(books)
    if books.simulated:
        _audit_simulation(books, summary["details"]["simulation"])
    violations = sorted(books.violations, key=lambda violation: -violation.relative)
    failures = list(dict.fromkeys(str(violation) for violation in violations if violation.relative > TOLERANCE))
    return Audit(not failures, violations[0].relative, len(violations), failures)


def _audit_balance(books: Books, name: str, carrier: Carrier) -> None:
    if carrier.vent:
        books.take(name, f"{name}.vented", kind="curtailment")
    if carrier.unserved_cost is not None:
        unserved = books.supply(name, f"{name}.unserved", kind="unserved")
        books.at_most(f"{name}.unserved", unserved, np.sum(books.demands[name], axis=0))
        books.charge(name, "unserved", name, books.energy(carrier.unserved_cost * unserved))
    if books.simulated:
        books.take(name, f"{name}.surplus", kind="curtailment")
        unmet = books.supply(name, f"{name}.shortfall", kind="unserved") + np.asarray(
            books.dispatch.get(f"{name}.unserved", 0.0)
        )
        books.at_most(f"{name}.shortfall", unmet, np.sum(books.demands[name], axis=0))
    books.charge(name, "fixed", name, carrier.fixed_cost_per_year * books.clock.years)
    if flows := [flow.power if flow.supplies else -flow.power for flow in books.flows if flow.carrier == name]:
        books.equal(f"{name}.balance", np.sum(flows, axis=0), 0.0, magnitude(*flows))


def _audit_simulation(books: Books, stated: Mapping[str, Any]) -> None:
    """Priority rules may break a rule or an operating limit if they say so. No law of physics is excused."""
    for carrier in books.case.carriers:
        for word in ("surplus", "shortfall"):
            kwh = books.energy(books.series(f"{carrier}.{word}"))
            books.equal(f"the {word} of {carrier}", stated[word][carrier], kwh)
    for name, store in stated["stores"].items():
        books.equal(f"the drift of {name}", store["start"] + store["drift"], books.series(f"{name}.level")[-1])
    excused = {name for name in stated["broken"] if name.startswith("rules.") or name.endswith(_OPERATING_LIMITS)}
    books.violations = [violation for violation in books.violations if violation.name not in excused]


def _audit_costs(books: Books, summary: Mapping[str, Any], costs: pd.DataFrame) -> None:
    stated = costs.groupby(["component", "kind", "subsystem"])["cost"].sum(min_count=1).to_dict()
    scale = magnitude(*books.costs.values())
    for item in {*books.costs, *stated}:
        assert isinstance(item, tuple)
        books.equal(f"the {item[1]} cost of {item[0]}", stated.get(item, 0.0), books.costs.get(item, 0.0), scale)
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
        for carrier, price in by_carrier.items():
            books.equal(f"the {method} unit cost of {carrier}", stated[method].get(carrier, np.nan), price)
    for carrier, price in stated["closed"].items():
        unmet = sum(flow.power for flow in books.flows if (flow.carrier, flow.kind) == (carrier, "unserved"))
        demand = np.sum(books.demands[carrier], axis=0) if books.demands[carrier] else np.zeros(len(books.dispatch))
        served += price * books.energy(np.maximum(demand - unmet, 0))
    recovered = served + summary["unallocated_cost"]
    books.equal("the sum of the closed unit costs", recovered, summary["total_cost"], magnitude(*books.costs.values()))
