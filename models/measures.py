"""`total_cost`, `emissions` and `investment`: of the whole, and of each stage and site."""

import pyomo.core as pyo

from hyhub.cases.names import scoped, unscoped
from hyhub.cases.rules.language import MEASURES
from hyhub.index.costs import Purchase
from hyhub.models.ledger import Amount
from hyhub.models.site import SiteModel


def add_measures(model: SiteModel) -> None:
    """A rule may name total_cost and another add to it, so `set_total_costs` follows once they are all written."""
    named = {scoped(scope, word): (scope, word) for scope in model.case.scopes for word in MEASURES}
    model.ledger.measures = named
    model.scenario_total = pyo.Expression(list(named), range(len(model.snapshots.scenarios)), initialize=0)
    for name, (scope, word) in named.items():
        model.add_component(f"{word} of {scope}" if scope else word, expected := pyo.Expression(expr=0))
        model.publish(name, expected)
        if word != "total_cost":
            _set(model, name, emitted(model, scope) if word == "emissions" else _investment(model, scope))


def set_total_costs(model: SiteModel) -> None:
    for name, (scope, word) in model.ledger.measures.items():
        if word == "total_cost":
            stage = model.case.stage_of(f"{scope}.total_cost")
            _set(model, name, sum(model.levelled_in(stage, cost) for cost, _ in model.costs_of(scope)))


def _set(model: SiteModel, name: str, amount: Amount) -> None:
    model.quantity(name).set_value(model.expected(amount))
    for scenario, total in enumerate(model.each(amount)):
        model.scenario_total[name, scenario].set_value(total)


def emitted(model: SiteModel, scope: str = "") -> Amount:
    """The kg over the horizon. Over several stages, their mean by years."""
    case = model.case
    if scope or not case.has_stages:
        return sum(one.amount for one in model.ledger.emissions if unscoped(scope, one.owner))
    shares = zip(case.year_shares.tolist(), case.stage_cases, strict=True)
    return sum(share * emitted(model, own.stage.label) for share, own in shares)


def _investment(model: SiteModel, scope: str) -> Amount:
    bought = (cost for cost in model.ledger.costs if isinstance(cost.timings[0], Purchase))
    return sum(cost.amount for cost in bought if unscoped(scope, cost.owner))
