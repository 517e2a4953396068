"""Audit each scenario by itself, and weigh their books together."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.rules import audit_averages
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.results.record import Record


def expected_books(plan: Record, audit: Callable[[Record, Mapping[str, float]], Books]) -> Books:
    def each(mean_use: Mapping[str, float]) -> list[Books]:
        return [audit(own, mean_use) for own in plan.scenarios.values()]

    case, summary = plan.case, plan.summary
    booked = each({})
    # A life follows from the expected use, which is known only once every scenario has been read.
    if names := {name for own in booked for name in own.mean_use}:
        booked = each(
            {name: float(case.weights @ [one.mean_use.get(name, np.nan) for one in booked]) for name in names}
        )
    books = Books(case, summary["sizes"], pd.DataFrame(), simulated=False)
    books.investment, books.subsidy, books.scenarios = booked[0].investment, booked[0].subsidy, booked
    for name, weight, own in zip(case.scenarios, case.weights.tolist(), booked, strict=True):
        books.add(weight, own, weight)
        for owner_and_kind, cost in own.in_year_one.items():
            books.in_year_one[owner_and_kind] += weight * cost
        _audit_own_figures(own, summary["scenarios"][name], weight, summary.get("variables", {}))
        books.violations += [replace(one, name=f"in scenario '{name}', {one.name}") for one in own.violations]
    books.violations += audit_averages(booked, case.weights)
    if "objective_value" in summary:
        value = float(case.weights @ [own.objective for own in booked])
        books.at_most(
            "objective_value", abs(summary["objective_value"] - value), booked[0].linearised, magnitude(value)
        )
    if case.risk:
        audit_risk(books, summary, np.array([sum(own.costs.values()) for own in booked]))
    return books


def _audit_own_figures(books: Books, stated: Mapping[str, Any], weight: float, shared: Mapping[str, Any]) -> None:
    books.equal("the weight", stated["weight"], weight)
    for carrier in books.case.carriers:
        unserved = (flow.power for flow in books.flows if (flow.carrier, flow.kind) == (carrier, "unserved"))
        books.equal(f"the unserved {carrier}", stated["unserved"].get(carrier, 0.0), sum(map(books.energy, unserved)))
    for name in (name for name, variable in books.case.variables.items() if not variable.per):
        books.equal(f"the shared variable {name}", stated["variables"].get(name, np.nan), shared.get(name, np.nan))


def audit_risk(books: Books, summary: Mapping[str, Any], costs: Any) -> None:
    """The tail's mean is the least, over all thresholds, of the threshold plus the expected excess over the tail."""
    risk, weights, scale = books.case.risk, books.case.weights, magnitude(costs)
    assert risk
    cvar = min(threshold + weights @ np.maximum(costs - threshold, 0) / risk.tail for threshold in costs)
    weighted = risk.weight * cvar + (1 - risk.weight) * (weights @ costs)
    books.equal("cvar", summary["risk"]["cvar"], cvar, scale)
    books.equal(RISK_GOAL, summary["risk"][RISK_GOAL], weighted, scale)
    if summary["lower_bound"] is not None and summary["objective"] == RISK_GOAL:
        books.at_most("lower_bound", summary["lower_bound"], weighted, scale)
