"""A baseline that the user names: another plan, counted on this one's terms."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hyhub.baseline.remarks import unproven
from hyhub.cases.loading.load import load
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.economics.accounts import Accounts, Baseline, accounts_by_scenario
from hyhub.errors import HyhubError, InputError
from hyhub.folders.reading import opened
from hyhub.folders.writing import SUMMARY_FILE
from hyhub.horizon import Horizon
from hyhub.index.costs import DatedCost
from hyhub.index.flows import NO_POWER
from hyhub.models.finance import running
from hyhub.results.display import number, percent
from hyhub.results.record import Record, each_scenario, each_stage, require_audit

BaselineSource: TypeAlias = str | Path | Mapping[str, Any] | Case | Record


def baseline_for(case: Case, source: BaselineSource, solve: Callable[[Case], Record]) -> Record:
    """A result or a result folder as it is; a case, solved."""
    try:
        is_folder = isinstance(source, str | Path) and Path(source, SUMMARY_FILE).expanduser().is_file()
        found = opened(source) if is_folder or isinstance(source, Record) else load(source)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError("The baseline can't be read:", *error.faults) from None
    _check_comparable(case, found if isinstance(found, Case) else found.case)
    try:
        baseline = solve(found) if isinstance(found, Case) else found
    except HyhubError as error:
        raise type(error)(f"The baseline can't be solved:\n{error}") from None
    require_audit(baseline, "The baseline")
    return baseline


def _check_comparable(case: Case, baseline: Case) -> None:
    faults = []
    if baseline.currency != case.currency:
        faults.append(f"The baseline counts in {baseline.currency} and the case in {case.currency}. Use one currency.")
    if (case.time.is_typical or baseline.time.is_typical) and case.time != baseline.time:
        faults.append("The baseline and the case differ in their typical periods. Give both the same `time`.")
    elif _period(baseline.time) != _period(case.time):
        faults.append(
            f"The baseline covers {_period(baseline.time)} and the case {_period(case.time)}. "
            "Give both the same time.start and length."
        )
    ours, theirs = (
        {n: one.weight for n, one in side.scenarios.items() if side.is_stochastic} for side in (case, baseline)
    )
    if list(ours.items()) != list(theirs.items()):
        faults.append("The baseline and the case differ in their scenarios. Give both the same names and weights.")
    years = [
        [(own.stage.start, own.stage.end) for own in side.stage_cases if side.has_stages] for side in (case, baseline)
    ]
    if years[0] != years[1]:
        faults.append(
            "The baseline and the case differ in their stages. Give both the same years and production credits."
        )
    if faults:
        raise InputError(*faults)


def _period(time: Horizon) -> str:
    return f"{time.hours:,.10g} h from {time.start:%Y-%m-%d %H:%M}"


def from_baseline(baseline: Record, result: Record) -> Baseline:
    stages = []
    for ours, theirs in zip(each_stage(result), each_stage(baseline), strict=True):
        each = map(_in_one_scenario, each_scenario(ours), each_scenario(theirs), accounts_by_scenario(theirs))
        stages.append(Baseline.expected(ours.case, list(each)))
    return Baseline.over_stages(result.case, stages)


def _in_one_scenario(result: Record, baseline: Record, own: Accounts) -> Baseline:
    """Its carbon and its unserved demand are charged at the plan's prices."""
    case, name, economics = result.case, baseline.case.name, result.case.economics
    carbon, unserved = economics.carbon_price * baseline.emissions, sum(_repriced_unserved(case, baseline))
    costs = [cost for cost in own.costs if cost.kind != "carbon"]
    costs.append(DatedCost(name, "carbon", name, carbon, running(case, name, "carbon")))
    costs.append(DatedCost(name, "unserved", name, unserved, running(case, name, "unserved")))
    notes = [Note("named_baseline", f"Business as usual is the baseline {name}."), *_differences(result, baseline)]
    return Baseline(Accounts(case, costs, own.emissions), baseline.summary.get("monthly_bills"), name, notes=notes)


def _differences(result: Record, baseline: Record) -> Iterator[Note]:
    case = result.case
    carbon = {(side.economics.carbon_price, side.economics.carbon_escalation) for side in (case, baseline.case)}
    if len(carbon) > 1 and baseline.emissions:
        text = "The baseline has another carbon price; its emissions are charged at the plan's."
        yield warning("other_carbon_price", text)
    for name in dict.fromkeys([*case.carriers, *baseline.case.carriers]):
        ours, theirs = (side.flows.at(name, "demand").mean_power for side in (result, baseline))
        if not math.isclose(ours, theirs, rel_tol=1e-3, abs_tol=NO_POWER):
            means = f"a mean of {number(ours)} {case.bare_unit('kW', name)}, and {number(theirs)} in the baseline"
            yield warning("other_demand", f"The demand for {name} differs: {means}.")
        if (unmet := baseline.flows.at(name, "unserved").mean_power) > NO_POWER and theirs:
            text = f"The baseline leaves {percent(unmet / theirs)} of the {name} demand unserved."
            yield warning("baseline_unserved", text)
    for name in _repriced_markets(case, baseline.case):
        yield warning("other_prices", f"{name} has other prices in the baseline.")
    if baseline.status != "optimal":
        yield unproven(baseline.status)


def _repriced_unserved(case: Case, baseline: Record) -> Iterator[float]:
    """For each carrier, what the plan's `unserved_cost` adds to the baseline's own."""
    for name, carrier in case.carriers.items():
        if carrier.unserved_cost is not None and f"{name}.unserved" in baseline.dispatch:
            # The two may have steps of different lengths.
            edges, own_edges = (time.hours_of(np.arange(time.steps + 1.0)) for time in (baseline.case.time, case.time))
            per_kw = np.diff(
                np.interp(edges, own_edges, np.append(0, case.time.energies(carrier.unserved_cost).cumsum()))
            )
            paid = baseline.costs.query("kind == 'unserved' and component == @name")["cost"].sum()
            yield float(per_kw @ baseline.dispatch[f"{name}.unserved"].to_numpy() - paid)


def _repriced_markets(case: Case, baseline: Case) -> list[str]:
    names = []
    for name, ours in case.markets().items():
        if (theirs := baseline.markets().get(name)) is not None:
            sides = ((ours.buy_price, theirs.buy_price), (ours.sell_price, theirs.sell_price))
            differ = (a is not None and b is not None and not np.isclose(a.mean(), b.mean()) for a, b in sides)
            if ours.escalation != theirs.escalation or any(differ):
                names.append(name)
    return names
