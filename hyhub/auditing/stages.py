"""Audit each stage by itself, weigh their books together, and check the rules that hold over all of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, Violation, magnitude
from hyhub.auditing.finance import weight
from hyhub.auditing.formulas import Value, evaluate
from hyhub.auditing.rules import RuleCheck, summed
from hyhub.auditing.scenarios import audit_risk
from hyhub.auditing.vintages import Holdings, holdings_by_stage, stage_years
from hyhub.cases.rules.specs import Minimise, Rule
from hyhub.cases.schema import Case
from hyhub.results.record import Record


def pathway_books(plan: Record, audit: Callable[[Record, Holdings], Books]) -> Books:
    case, summary, stages = plan.case, plan.summary, plan.stages
    holdings = holdings_by_stage(case, [own.summary["sizes"] for own in stages.values()])
    booked = [audit(own, held) for own, held in zip(stages.values(), holdings, strict=True)]
    books, spans = Books(case, summary["sizes"], pd.DataFrame(), simulated=False), stage_years(case)
    weights = [weight(case.economics, *span) for span in spans]
    shares = [(end - start) / case.economics.project_years for start, end in spans]
    books.in_year_one, before = booked[0].in_year_one, dict[str, float]()
    for label, own, held, counts_for, share in zip(stages, booked, holdings, weights, shares, strict=True):
        books.add(counts_for, own, share)
        books.investment, books.subsidy = books.investment + own.investment, books.subsidy + own.subsidy
        _audit_changes(own, summary["stages"][label], held, before)
        own.equal("the weight", summary["stages"][label]["weight"], counts_for)
        books.violations += [replace(one, name=f"in stage {label}, {one.name}") for one in own.violations]
        before = dict(own.sizes)
    for name, size in booked[0].sizes.items():
        books.equal(f"the first size of {name}", summary["sizes"].get(name, np.nan), size)
    books.violations += over_stages(case, [own.scenarios or [own] for own in booked])
    futures = list(zip(*(own.scenarios or [own] for own in booked), strict=True))
    costs = np.array([np.dot(weights, [sum(one.costs.values()) for one in future]) for future in futures])
    for name, cost in zip(case.scenarios if case.is_stochastic else (), costs, strict=False):
        books.equal(f"the cost of scenario '{name}'", summary["scenarios"][name]["total_cost"], cost, magnitude(costs))
    if case.risk:
        audit_risk(books, summary, costs)
    if isinstance(case.objective, Minimise):
        values = [sum(map(_objective, [case.objective] * len(spans), future, weights, shares)) for future in futures]
        slack, value = sum(one.linearised for one in futures[0]), float(case.weights @ values)
        books.at_most("objective_value", abs(summary["objective_value"] - value), slack, magnitude(value))
    return books


def _audit_changes(books: Books, stated: Mapping[str, Any], holdings: Holdings, before: Mapping[str, float]) -> None:
    for name, (*_, newest) in holdings.items():
        size, spec = books.sizes.get(name, np.nan), newest.spec
        growth, scale = size - before.get(name, spec.size.existing), magnitude(size, before.get(name, 0.0))
        added, retired = (stated[word].get(name, np.nan) for word in ("added", "retired"))
        if spec.capex or spec.fixed_capex:
            books.equal(f"what is added to {name}", added, newest.size, scale)
        # More that exists in a later stage is neither.
        books.equal(f"what retires of {name}", retired, max(added - growth, 0.0), scale)


def _is_bought(name: str) -> bool:
    return name.rpartition(".")[2] in ("investment", "added")


def _objective(objective: Minimise, books: Books, counts_for: float, share: float) -> float:
    def in_project(name: str, value: Value) -> Value:
        factor = counts_for / share if name == "total_cost" else 1 / share if _is_bought(name) else 1.0
        return replace(value, values=factor * value.values)

    return share * summed(books, {name: in_project(name, one) for name, one in books.names.items()}, objective.minimise)


def over_stages(case: Case, booked: list[list[Books]]) -> Iterator[Violation]:
    """`booked` has the books of each stage, in each scenario."""
    horizons = [(end - start) / booked[0][0].clock.years for start, end in stage_years(case)]
    for name, rule in case.rules_in_force().items():
        for future in zip(*booked, strict=True) if rule.over == "stages" else ():
            allowance = np.dot(horizons, [one.linearised for one in future]) * ("total_cost" in (rule.require or ""))
            for sign, difference in _added_up(rule, future, horizons).comparisons:
                value = float(np.nan_to_num(difference.values, nan=np.inf))
                excess = max({"<=": value, ">=": -value, "==": abs(value)}[sign] - allowance, 0.0)
                yield Violation(f"rules.{name}", excess / magnitude(difference.largest_term), excess, None)


def _added_up(rule: Rule, stages: tuple[Books, ...], horizons: list[float]) -> Value:
    """The rule, with each quantity and each total added up over the project."""
    sums = iter(np.dot(horizons, [_sums_in(rule, books) for books in stages]).tolist())

    def named(name: str, _: int) -> Value:
        values = [np.mean(books.names[name].values) if name in books.names else np.nan for books in stages]
        return Value(np.array(sum(values) if _is_bought(name) else np.dot(horizons, values)))

    return evaluate(rule.require or "", named, dict.fromkeys(("total", "count"), lambda _: Value(np.array(next(sums)))))


def _sums_in(rule: Rule, books: Books) -> list[float]:
    """The value of each total() and count() in one stage, in the order in which they are read."""
    check, found = RuleCheck(books, books.names, rule), list[float]()

    def noting(function: Callable[[Value], Value]) -> Callable[[Value], Value]:
        def noted(argument: Value) -> Value:
            found.append(float((value := function(argument)).values[0]))
            return value

        return noted

    evaluate(rule.require or "", check.named, {"total": noting(check.total), "count": noting(check.count)})
    return found
