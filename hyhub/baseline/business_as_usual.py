"""Business as usual: the plan's own model with no new investment, solved and audited."""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from hyhub.baseline.program import market_price_costs, without_investment
from hyhub.baseline.search import BaselineSearch
from hyhub.cases.notes import Note, as_note, in_scenario, warning
from hyhub.cases.schema import MARKET_PRICE, Case
from hyhub.economics.accounts import Accounts, accounts_of, expected_accounts
from hyhub.errors import HyhubError, InfeasibleError, StoppedError, UnboundedError
from hyhub.horizon import Floats
from hyhub.models.finance import level_factor
from hyhub.models.matrix.program import Program
from hyhub.models.tags import Tag
from hyhub.results.display import number, percent
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.results.readout import Readout, by_month
from hyhub.results.record import Audit, Bill, Record, Schedule, each_scenario
from hyhub.results.scenarios import cost_table, expected_items, split
from hyhub.solvers.options import Options
from hyhub.solvers.routes import LONG_FROM_STEPS
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.rolling import rolled
from hyhub.solvers.strategies.rolling.forecast import earlier_days
from hyhub.solvers.strategies.rolling.settings import Settings
from hyhub.solvers.threads import in_background, thread_count
from hyhub.solvers.watch import Watch

_OVERTIME = 2.0
"""The seconds past the time limit that the baseline may take, since a hard plan uses all of the limit."""
_EARLY_STEPS = range(LONG_FROM_STEPS, 40_000)
"""On more, two solves at once take too much memory."""


@dataclass(frozen=True)
class Baseline:
    """`missing` says why there are no accounts to compare with; `notes` say how they were drawn up."""

    accounts: Accounts | None = None
    bills: list[Bill] | None = None
    name: str | None = None
    """Of one that the user named."""
    sizes: dict[str, float] | None = None
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    missing: list[Note] = field(default_factory=list)


class _WithOvertime(Watch):
    """Silent, and stopped at once by Ctrl-C."""

    def __init__(self, run: Watch) -> None:
        super().__init__(run.time_limit and run.time_limit + _OVERTIME - run.seconds)
        self._run = run

    @property
    def remaining(self) -> float:
        return 0.0 if self._run.interrupted else super().remaining

    def with_grace(self) -> Watch:
        """None, since a baseline that was stopped is not used."""
        return self


Searched: TypeAlias = tuple[BaselineSearch, Solution | dict[str, float]]
"""The search, with its solution or else with each carrier's shortage."""


def _searched(program: Program, unmet: list[dict[str, Floats]], options: Options, watch: Watch) -> Searched:
    search = BaselineSearch(without_investment(program, *unmet), options, watch)
    try:
        return search, search.run()
    except InfeasibleError:
        return search, search.shortages()


@contextmanager
def early_baseline(program: Program, options: Options, watch: Watch) -> Iterator["Future[Searched] | None"]:
    """Search on a second core while the plan is solved, for the usual case that the plan serves all demand."""
    if thread_count(options) < 2 or program.snapshots.count not in _EARLY_STEPS:
        yield None
        return
    may_go_unserved = (name for name, carrier in program.case.carriers.items() if carrier.unserved_cost is not None)
    unmet, own = [dict.fromkeys(may_go_unserved, np.zeros(program.snapshots.count)), {}], _WithOvertime(watch)
    with in_background(partial(_searched, program, unmet, options, own)) as future:
        try:
            yield future
        finally:
            own.interrupted = True


def business_as_usual(
    result: Record,
    readout: Readout,
    options: Options,
    watch: Watch,
    audit: Callable[[Schedule], Audit],
    early: "Future[Searched] | None" = None,
) -> Baseline:
    """Whatever goes wrong here, the plan stands."""
    unmet = [_columns(result, word) for word in ("unserved", "shortfall")]
    priced = [name for name, carrier in result.case.carriers.items() if carrier.market_price is not None]
    try:
        if early and not any(np.any(kw.get(name, 0.0)) for kw in unmet for name in priced):
            search, solution = early.result()
        else:
            search, solution = _searched(readout.program, unmet, options, _WithOvertime(watch))
        if not isinstance(solution, Solution):
            return Baseline(missing=_why_infeasible(result.case, solution))
        if figures := result.summary["details"].get("rolling"):
            solution = _rolled(search, solution, Settings.stored(result.case.time, figures), unmet)
    except UnboundedError:
        text = "Without new investment the site could earn without end: give its free equipment or markets a size."
        return Baseline(missing=[warning("baseline_unbounded", text)])
    except HyhubError as error:
        if isinstance(error, StoppedError) and watch.expired:
            text = f"The run was stopped by {watch.cause} before business as usual was solved."
            return Baseline(missing=[warning("baseline_stopped", text)])
        return Baseline(missing=[warning("baseline_failed", f"It can't be solved: {error}")])
    schedules = _schedules(result, readout, search, solution.x)
    if failures := [failure for schedule in schedules for failure in audit(schedule).failures]:
        return Baseline(missing=[warning("baseline_failed", f"It failed the audit: {'; '.join(failures[:3])}.")])
    each = [
        _drawn_up(own, readout.bills(solution.x, n), search, solution, schedule)
        for n, (own, schedule) in enumerate(zip(each_scenario(result), schedules, strict=True))
    ]
    return expected_baseline(result.case, each)


def _rolled(search: BaselineSearch, plan: Solution, settings: Settings, unmet: list[dict[str, Floats]]) -> Solution:
    """Business as usual under the plan's controller. Where that misses a limit, foresight is the fairer rival."""

    def alike(program: Program) -> Program:
        return BaselineSearch(without_investment(program, *unmet), search.options, search.watch).with_only(search.kept)

    program = search.with_only(search.kept)
    with suppress(InfeasibleError):
        found = rolled(program, earlier_days(program, settings, alike), plan, settings, search.options, search.watch)
        if found.status != "simulated" and not search.watch.expired:
            return replace(plan, x=found.x)
    cause = "the run was stopped" if search.watch.expired else "window by window it would miss a limit"
    text = f"Business as usual has perfect foresight, since {cause}."
    return replace(plan, notes=[warning("baseline_not_rolled", text)])


def expected_baseline(case: Case, each: list[Baseline]) -> Baseline:
    """From that of each scenario. A remark that doesn't hold for all of them names its own."""
    if len(each) == 1:
        return each[0]

    def remarks(lists: list[list[Note]]) -> list[Note]:
        shared = [note for note in lists[0] if all(note in own for own in lists)]
        named = zip(case.scenarios, lists, strict=True)
        return shared + [in_scenario(name, note) for name, own in named for note in own if note not in shared]

    bills = [own.bills for own in each if own.bills is not None]
    return replace(
        each[0],
        accounts=expected_accounts(case, [own.accounts for own in each if own.accounts]),
        bills=expected_items(case, bills) if bills else None,
        notes=remarks([own.notes for own in each]),
        warnings=remarks([own.warnings for own in each]),
    )


def _columns(result: Record, word: str) -> dict[str, Floats]:
    names = {carrier: f"{carrier}.{word}" for carrier in result.case.carriers}
    return {carrier: result.dispatch[name].to_numpy() for carrier, name in names.items() if name in result.dispatch}


def _why_infeasible(case: Case, shortages: dict[str, float]) -> list[Note]:
    found = []
    for name, kw in shortages.items():
        key = f"set carriers.{name}.market_price"
        if any(name in spec.supplies() for spec in case.markets().values()):
            text = f"Its markets and existing equipment leave {name} up to {number(kw)} kW short: {key}."
            found.append(warning("markets_short", text))
        else:
            text = f"Without new investment {name} is up to {number(kw)} kW short, and nothing prices it: {key}."
            found.append(warning("no_price", text))
    text = "The site can't run without new investment, as when its existing equipment makes a surplus with no outlet."
    return found or [warning("baseline_infeasible", text)]


def _waived(case: Case, priced: Collection[str]) -> set[tuple[str, str]]:
    """The owner and kind of the costs that are due without any purchase, and that a market price stands for too."""
    markets = (name for name, spec in case.markets().items() if spec.carrier in priced)
    return {(carrier, "fixed") for carrier in priced} | {(name, "demand_charge") for name in markets}


def _schedules(result: Record, readout: Readout, search: BaselineSearch, x: Floats) -> list[Schedule]:
    """One for each scenario."""
    dispatch, supplies = readout.dispatch(x), search.unbuilt.supplies
    items, _ = readout.costs(x, dispatch)
    for carrier, columns in supplies.items():
        dispatch[f"{carrier}.bought_in"] = x[columns]
        dispatch[f"{carrier}.shortfall"] = _columns(result, "shortfall").get(carrier, np.zeros(len(columns)))
    lifted = [rule.name for rule in search.rules if rule not in search.kept]
    whole, schedules = result.case.model_copy(update={"drop": [*result.case.drop, *lifted]}), []
    for n, (case, own) in enumerate(zip(whole.scenario_cases, split(whole, dispatch), strict=True)):
        costs = [item for item in items[n] if (item["component"], item["kind"]) not in _waived(case, supplies)]
        emissions = readout.emissions(x, n)
        for carrier in supplies:
            kwh = own[f"{carrier}.bought_in"].to_numpy() * case.time.step_hours
            for kind, price in market_price_costs(case, carrier).items():
                costs.append({"component": carrier, "kind": kind, "subsystem": carrier, "cost": price @ kwh})
            emissions += 0.0 if (factors := case.market_emissions(carrier)) is None else float(factors @ kwh)
        flows, variables = result.summary["flows"], readout.variables(x, n)
        schedules.append(Schedule(case, readout.sizes(x), own, cost_table(costs), emissions, flows, variables))
    return schedules


def _drawn_up(result: Record, bills: list[Bill], search: BaselineSearch, solution: Solution, own: Schedule) -> Baseline:
    case, waived = result.case, _waived(result.case, search.unbuilt.supplies)
    bills = [bill for bill in bills if (bill["component"], bill["kind"]) not in waived]
    bought = {carrier: own.dispatch[f"{carrier}.bought_in"].to_numpy() for carrier in search.unbuilt.supplies}
    for carrier, kw in bought.items():
        price = market_price_costs(case, carrier)[MARKET_PRICE.name]
        bills += by_month(case, carrier, MARKET_PRICE.name, price * kw * case.time.step_hours)
    notes = list(_how_it_runs(own, search, [carrier for carrier, kw in bought.items() if kw.mean() > NO_POWER]))
    warnings = [
        warning("rule_left_out", f"{_called(rule)} is left out of business as usual: {reason}.")
        for rule, reason in search.left_out.items()
    ]
    warnings += [note for note in map(as_note, solution.notes) if note.code == "baseline_not_rolled"]
    warnings += [*_sheds(result, own), *undercuts(case, bought)]
    if solution.status != "optimal":
        warnings.append(unproven(solution.status))
    if unstated := _unstated_emissions(own, bought):
        note = emissions_unknown(case, unstated)
        (warnings if note.severity == "warning" else notes).append(note)
    accounts = accounts_of(case, own.sizes, own.dispatch, own.costs, None if unstated else own.emissions)
    return Baseline(accounts, bills, sizes=own.sizes, notes=notes, warnings=warnings)


def emissions_unknown(case: Case, keys: list[str]) -> Note:
    unknown = f"Its emissions are not known without {', '.join(keys)}."
    if case.economics.carbon_price:
        return warning("carbon_unknown", f"Business as usual may pay too little for carbon. {unknown}")
    return Note("emissions_unknown", unknown)


def unproven(status: str) -> Note:
    text = f"The baseline is {status}, not proven optimal, so the saving may be overstated."
    return warning("baseline_unproven", text)


def _called(rule: Tag) -> str:
    return f"The rule '{rule.rule}'" if rule.rule else f"The constraint '{rule.name}'"


def _how_it_runs(own: Schedule, search: BaselineSearch, priced: list[str]) -> Iterator[Note]:
    markets = own.case.markets()
    kept = [name for name, size in own.sizes.items() if size > NO_POWER and name not in markets]
    equipment = f" It keeps what exists or has no capex: {', '.join(kept)}." if kept else ""
    yield Note("no_investment", f"Business as usual is this site with no new investment.{equipment}")
    if priced:
        yield Note("market_price", f"It pays the market price for {', '.join(priced)}.")
    for rule in search.on_purchases:
        yield Note("rule_on_purchases", f"{_called(rule)} does not apply, since a market_price replaces its purchases.")


def _sheds(result: Record, own: Schedule) -> Iterator[Note]:
    for name, carrier in result.case.carriers.items():
        if carrier.unserved_cost is not None and carrier.market_price is None:
            shed, demand = float(own.dispatch[f"{name}.unserved"].mean()), demand_of(result, name).mean()
            if demand and shed > NO_POWER and not np.isclose(shed, unmet_of(result, name).mean()):
                text = (
                    f"Business as usual goes without {percent(shed / demand)} of the {name}, at the price set on that."
                )
                yield warning("baseline_sheds", text)


def undercuts(case: Case, bought: dict[str, Floats]) -> Iterator[Note]:
    """A market that is cheaper than the market price makes any plan look good."""
    for label, spec in case.markets().items():
        if spec.carrier in bought and spec.buy_price is not None:
            name, kw = spec.carrier, bought[spec.carrier]
            bill = float(market_price_costs(case, name)[MARKET_PRICE.name] @ kw)
            price = spec.buy_price + (max(block.price for block in spec.tiers.blocks) if spec.tiers else 0.0)
            cheaper = bill - level_factor(case.economics, spec.escalation) * float(price @ kw)
            if cheaper > 0.01 * bill > 0:
                fact = f"{label} sells {name} {percent(cheaper / bill, 2)} below its market_price"
                yield warning("market_undercuts", f"{fact}: that saving is not the plant's.")


def _unstated_emissions(own: Schedule, bought: dict[str, Floats]) -> list[str]:
    """The keys that it would take to know them."""
    case = own.case
    of_carriers = [name for name, kw in bought.items() if kw.mean() > NO_POWER and case.market_emissions(name) is None]
    return [f"carriers.{name}.market_emissions" for name in of_carriers] + [
        f"components.{name}.emissions" for name in markets_without_emissions(case, own.dispatch)
    ]


def markets_without_emissions(case: Case, dispatch: pd.DataFrame) -> list[str]:
    """Those that something is bought from."""
    return [
        name
        for name, spec in case.markets().items()
        if spec.buy_price is not None and not spec.states("emissions") and dispatch[f"{name}.buy"].mean() > NO_POWER
    ]
