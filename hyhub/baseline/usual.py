"""Business as usual: the plan's own model with no new investment, solved and audited."""

import pkgutil
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

import numpy as np

from hyhub.auditing.baseline import Schedule, audit_baseline
from hyhub.baseline import remarks
from hyhub.baseline.program import market_prices, without_investment
from hyhub.baseline.search import BaselineSearch
from hyhub.cases.names import scoped, within
from hyhub.cases.notes import as_note, warning
from hyhub.cases.pathway import whole_of
from hyhub.cases.schema import MARKET_PRICE, Case
from hyhub.economics.accounts import Accounts, Baseline
from hyhub.economics.business_case import markets_without_emissions
from hyhub.errors import HyhubError, InfeasibleError, StoppedError, UnboundedError
from hyhub.horizon import Floats
from hyhub.index.costs import DatedCost
from hyhub.index.flows import NO_POWER
from hyhub.models.finance import running
from hyhub.models.matrix.program import Program
from hyhub.results.bills import bills_of, by_month
from hyhub.results.readout import Readout, cost_items
from hyhub.results.record import Record, each_scenario, each_stage
from hyhub.results.scenarios import cost_table, split
from hyhub.results.summary import Bill
from hyhub.solvers.options import Options
from hyhub.solvers.routes import LONG_FROM_STEPS
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import traits_of
from hyhub.solvers.threads import in_background, thread_count
from hyhub.solvers.watch import Watch

_OVERTIME = 2.0
"""The seconds past the time limit that the baseline may take, since a hard plan uses all of the limit."""
_EARLY_STEPS = range(LONG_FROM_STEPS, 40_000)
"""On more, two solves at once take too much memory."""


class _WithOvertime(Watch):
    """Silent, and stopped at once by Ctrl-C."""

    def __init__(self, run: Watch) -> None:
        super().__init__(run.time_limit and run.time_limit + _OVERTIME - run.seconds)
        self._run = run

    @property
    def remaining(self) -> float:
        return 0.0 if self._run.interrupted else super().remaining

    def with_grace(self) -> Watch:
        """No extra time, since a baseline that was stopped is not used."""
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
    early: "Future[Searched] | None" = None,
) -> Baseline:
    """Whatever goes wrong here, the plan stands."""
    watch.report("solving the baseline")
    unmet = [_columns(result, word) for word in ("unserved", "shortfall")]
    priced = [name for name, carrier in readout.program.case.carriers.items() if carrier.market_price is not None]
    try:
        if early and not any(np.any(kw.get(name, 0.0)) for kw in unmet for name in priced):
            search, solution = early.result()
        else:
            search, solution = _searched(readout.program, unmet, options, _WithOvertime(watch))
        if not isinstance(solution, Solution):
            return Baseline(missing=remarks.why_infeasible(readout.program.case, solution))
        if function := traits_of(result.strategy).operates_baseline:
            arguments = search.with_only(search.kept), partial(_unbuilt_alike, search, unmet), solution
            solution = pkgutil.resolve_name(function)(result.summary["details"], *arguments, options, search.watch)
            assert isinstance(solution, Solution)
    except UnboundedError:
        text = "Without new investment the site could earn without end: give its free equipment or markets a size."
        return Baseline(missing=[warning("baseline_unbounded", text)])
    except HyhubError as error:
        if isinstance(error, StoppedError) and watch.expired:
            text = f"The run was stopped by {watch.cause} before business as usual was solved."
            return Baseline(missing=[warning("baseline_stopped", text)])
        return Baseline(missing=[warning("baseline_failed", f"It can't be solved: {error}")])
    lifted, case = [rule.name for rule in search.rules if rule not in search.kept], readout.program.case
    case, plans = whole_of(case.model_copy(update={"drop": [*case.drop, *lifted]})), each_stage(result)
    stages = list(zip(plans, readout.stages, case.stage_cases, strict=True))
    drawn = [list(_schedules(*stage, search, solution.x)) for stage in stages]
    if failures := audit_baseline(case, [[schedule for schedule, _ in own] for own in drawn]):
        return Baseline(missing=[warning("baseline_failed", f"It failed the audit: {'; '.join(failures[:3])}.")])
    each = []
    for (plan, reader, _), schedules in zip(stages, drawn, strict=True):
        in_scenarios = [
            _drawn_up(own, bills_of(reader, solution.x, n), search, solution, *schedule)
            for n, (own, schedule) in enumerate(zip(each_scenario(plan), schedules, strict=True))
        ]
        each.append(Baseline.expected(plan.case, in_scenarios))
    return Baseline.over_stages(result.case, each)


def _unbuilt_alike(search: BaselineSearch, unmet: list[dict[str, Floats]], program: Program) -> Program:
    """Another program of the site, such as one on a forecast, with no investment and the same rules."""
    return BaselineSearch(without_investment(program, *unmet), search.options, search.watch).with_only(search.kept)


def _columns(result: Record, word: str) -> dict[str, Floats]:
    """By each carrier's name in the model."""
    return {
        scoped(stage.case.stage.label * result.case.has_stages, carrier): stage.dispatch[f"{carrier}.{word}"].to_numpy()
        for stage in each_stage(result)
        for carrier in stage.case.carriers
        if f"{carrier}.{word}" in stage.dispatch
    }


def _waived(case: Case, priced: Collection[str]) -> set[tuple[str, str]]:
    """The owner and kind of the costs that are due without any purchase, and that a market price stands for too."""
    markets = (name for name, spec in case.markets().items() if spec.carrier in priced)
    kinds = ("demand_charge", "fixed_charge", "minimum_bill")
    return {(carrier, "fixed") for carrier in priced} | {(name, kind) for name in markets for kind in kinds}


def _schedules(
    result: Record, readout: Readout, whole: Case, search: BaselineSearch, x: Floats
) -> Iterator[tuple[Schedule, list[DatedCost]]]:
    """For each scenario of one stage. `whole` is its case without the rules that were left out."""
    dispatch, supplies = readout.dispatch(x), within(readout.scope, search.unbuilt.supplies)
    costs, levels = readout.costs(x, dispatch), split(result.case, readout.calendar_levels(x, dispatch))
    for carrier, columns in supplies.items():
        dispatch[f"{carrier}.bought_in"] = x[columns]
        dispatch[f"{carrier}.shortfall"] = _columns(result, "shortfall").get(carrier, np.zeros(len(columns)))
    for n, (case, own) in enumerate(zip(whole.scenario_cases, split(whole, dispatch), strict=True)):
        waived, emissions, bought = _waived(case, supplies), readout.emissions(x, n)[""], []
        for carrier in supplies:
            kw = own[f"{carrier}.bought_in"].to_numpy()
            for kind, price in market_prices(case, carrier).items():
                bought.append(
                    DatedCost(carrier, kind, carrier, case.time.energy(price * kw), running(case, carrier, kind))
                )
            emissions += 0.0 if (factors := case.market_emissions(carrier)) is None else case.time.energy(factors * kw)
        items = [item for item in costs.items[n] if (item["component"], item["kind"]) not in waived]
        table, flows = cost_table(items + cost_items(case, bought)), result.summary["flows"]
        schedule = Schedule(case, readout.sizes(x), own, table, emissions, flows, readout.variables(x, n), levels[n])
        yield schedule, [cost for cost in costs.dated[n] if (cost.owner, cost.kind) not in waived] + bought


def _drawn_up(
    result: Record, bills: list[Bill], search: BaselineSearch, solution: Solution, own: Schedule, costs: list[DatedCost]
) -> Baseline:
    case, supplies = result.case, within(result.case.stage.label, search.unbuilt.supplies)
    waived = _waived(case, supplies)
    bills = [bill for bill in bills if (bill["component"], bill["kind"]) not in waived]
    bought = {carrier: own.dispatch[f"{carrier}.bought_in"].to_numpy() for carrier in supplies}
    for carrier, kw in bought.items():
        price = market_prices(case, carrier)[MARKET_PRICE.name]
        bills += by_month(case, carrier, MARKET_PRICE.name, case.time.by_place(case.time.energies(price * kw)))
    priced = [carrier for carrier, kw in bought.items() if case.time.mean(kw) > NO_POWER]
    notes = [*remarks.how_it_runs(own, search, priced)]
    notes += [note for note in map(as_note, solution.notes) if note.code == "baseline_not_rolled"]
    notes += [*remarks.sheds(result, own), *remarks.undercuts(case, bought)]
    if solution.status != "optimal":
        notes.append(remarks.unproven(solution.status))
    unstated = [
        case.key_path("carriers", name, "market_emissions") for name in priced if case.market_emissions(name) is None
    ]
    unstated += [
        case.key_path("components", name, "emissions") for name in markets_without_emissions(case, own.dispatch)
    ]
    if unstated:
        notes.append(remarks.emissions_unknown(case, unstated))
    return Baseline(Accounts(case, costs, None if unstated else own.emissions), bills, sizes=own.sizes, notes=notes)
