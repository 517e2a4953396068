"""A baseline that the user names: another plan, counted on this one's terms."""

import math
from collections.abc import Iterator

import numpy as np

from hyhub.baseline.business_as_usual import Baseline, expected_baseline, unproven
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.economics.accounts import Accounts, RunningCost, accounts_of, level_cost
from hyhub.errors import InputError
from hyhub.horizon import Horizon
from hyhub.results.display import number, percent
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.results.record import Record, each_scenario


def check_comparable(case: Case, baseline: Case) -> None:
    faults = []
    if baseline.currency != case.currency:
        faults.append(f"The baseline counts in {baseline.currency} and the case in {case.currency}. Use one currency.")
    if _period(baseline.time) != _period(case.time):
        faults.append(
            f"The baseline covers {_period(baseline.time)} and the case {_period(case.time)}. "
            "Give both the same time.start and length."
        )
    ours, theirs = (
        {n: one.weight for n, one in side.scenarios.items() if side.is_stochastic} for side in (case, baseline)
    )
    if list(ours.items()) != list(theirs.items()):
        faults.append("The baseline and the case differ in their scenarios. Give both the same names and weights.")
    if faults:
        raise InputError(*faults)


def _period(time: Horizon) -> str:
    return f"{time.hours:,.10g} h from {time.start:%Y-%m-%d %H:%M}"


def from_baseline(result: Record, baseline: Record) -> Baseline:
    return expected_baseline(result.case, list(map(_in_one_scenario, each_scenario(result), each_scenario(baseline))))


def _in_one_scenario(result: Record, baseline: Record) -> Baseline:
    notes = [Note("named_baseline", f"Business as usual is the baseline {baseline.case.name}.")]
    accounts, bills = _repriced(result.case, baseline), baseline.summary.get("monthly_bills")
    return Baseline(
        accounts, bills, name=baseline.case.name, notes=notes, warnings=list(_differences(result, baseline))
    )


def _repriced(case: Case, baseline: Record) -> Accounts:
    """The baseline's accounts, with its carbon and its unserved demand at the plan's prices."""
    economics = case.economics
    own = accounts_of(baseline.case, baseline.summary["sizes"], baseline.dispatch, baseline.costs, baseline.emissions)
    unserved = sum(_repriced_unserved(case, baseline, name) for name in case.carriers) / case.time.years
    at_plans_prices = [
        RunningCost("carbon", economics.carbon_escalation, economics.carbon_price * (own.emissions or 0.0)),
        RunningCost("unserved", 0.0, unserved),
    ]
    running = [cost for cost in own.running_costs if cost.kind != "carbon"]
    running += [cost for cost in at_plans_prices if cost.amount]
    return Accounts(own.assets, running, level_cost(economics, own.assets, running), own.emissions)


def _differences(result: Record, baseline: Record) -> Iterator[Note]:
    case = result.case
    carbon = {(side.economics.carbon_price, side.economics.carbon_escalation) for side in (case, baseline.case)}
    if len(carbon) > 1 and baseline.emissions:
        text = "The baseline has another carbon price; its emissions are charged at the plan's."
        yield warning("other_carbon_price", text)
    for name in dict.fromkeys([*case.carriers, *baseline.case.carriers]):
        ours, theirs = (demand_of(side, name).mean() for side in (result, baseline))
        if not math.isclose(ours, theirs, rel_tol=1e-3, abs_tol=NO_POWER):
            means = f"a mean of {number(ours)} kW, and {number(theirs)} in the baseline"
            yield warning("other_demand", f"The demand for {name} differs: {means}.")
        if (unmet := unmet_of(baseline, name).mean()) > NO_POWER and theirs:
            text = f"The baseline leaves {percent(unmet / theirs)} of the {name} demand unserved."
            yield warning("baseline_unserved", text)
    for name in _repriced_markets(case, baseline.case):
        yield warning("other_prices", f"{name} has other prices in the baseline.")
    if baseline.status != "optimal":
        yield unproven(baseline.status)


def _repriced_unserved(case: Case, baseline: Record, name: str) -> float:
    price = case.carriers[name].unserved_cost if name in case.carriers else None
    if price is None or f"{name}.unserved" not in baseline.dispatch:
        return 0.0
    # The two may have steps of different lengths.
    edges, own_edges = (np.arange(time.steps + 1) * time.step_hours for time in (baseline.case.time, case.time))
    per_kw = np.diff(np.interp(edges, own_edges, np.append(0, price.cumsum() * case.time.step_hours)))
    paid = baseline.costs.query("kind == 'unserved' and component == @name")["cost"].sum()
    return float(per_kw @ baseline.dispatch[f"{name}.unserved"].to_numpy() - paid)


def _repriced_markets(case: Case, baseline: Case) -> list[str]:
    names = []
    for name, ours in case.markets().items():
        if (theirs := baseline.markets().get(name)) is not None:
            sides = ((ours.buy_price, theirs.buy_price), (ours.sell_price, theirs.sell_price))
            differ = (a is not None and b is not None and not np.isclose(a.mean(), b.mean()) for a, b in sides)
            if ours.escalation != theirs.escalation or any(differ):
                names.append(name)
    return names
