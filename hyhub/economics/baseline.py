"""The other side of a business case: the same demand bought in, or a baseline plan."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from hyhub.cases.components import Market
from hyhub.cases.errors import InputError
from hyhub.cases.horizon import Floats, Horizon
from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.economics.cash_flows import Accounts, accounts_of, assets_of
from hyhub.results.display import number, percent
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.results.record import Record


@dataclass
class Baseline:
    """`missing` says why there are no accounts to compare with; `notes` say how they were drawn up."""

    accounts: Accounts = field(default_factory=Accounts)
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    missing: list[Note] = field(default_factory=list)
    unstated: list[str] = field(default_factory=list)
    """The keys for emissions that it would take to know them."""


@dataclass(frozen=True)
class _Offer:
    price: Floats
    emissions: Floats | None
    limit: Floats
    market: str | None = None


def bought_in(result: Record) -> Baseline:
    """Buy the demand that the plan serves. What the plan leaves unserved is unserved here too, at the same cost."""
    case, base = result.case, Baseline()
    base.accounts.running_cost = _cost_of_kind(result, "unserved") / case.time.years
    served = {name: np.maximum(demand_of(result, name) - unmet_of(result, name), 0) for name in case.carriers}
    served = {name: power for name, power in served.items() if power.mean() > NO_POWER}
    if not served:
        base.notes.append(Note("no_demand", "The plan serves no demand, so business as usual is to do nothing."))
    if priced := [name for name in served if case.carriers[name].market_price is not None]:
        base.notes.append(Note("market_price", f"Business as usual pays the market_price for {', '.join(priced)}."))
    for name, power in served.items():
        _buy(base, case, name, power)
        base.warnings += _undercut(case, name, power)
    if base.unstated:
        unknown = f"Its emissions are not known without {', '.join(base.unstated)}"
        if case.economics.carbon_price:
            base.warnings.append(
                warning("carbon_unknown", f"Business as usual may pay too little for carbon. {unknown}.")
            )
        else:
            base.notes.append(Note("emissions_unknown", f"{unknown}."))
    return base


def _buy(base: Baseline, case: Case, name: str, demand: Floats) -> None:
    carrier, time = case.carriers[name], case.time
    offers, endless = _offers(case, name), np.full(time.steps, np.inf)
    if not offers:
        base.missing.append(warning("no_price", f"Nothing prices {name}: set carriers.{name}.market_price."))
        return
    if carrier.market_price is None:
        markets = " or ".join(str(offer.market) for offer in offers)
        base.notes.append(
            Note(
                "bought_from_markets",
                f"With no market_price for {name}, business as usual buys it from {markets}, with any connection "
                "cost, demand charge and fixed cost.",
            )
        )
        base.accounts.running_cost += carrier.fixed_cost_per_year
    shedding = [] if carrier.unserved_cost is None else [_Offer(carrier.unserved_cost, np.zeros(time.steps), endless)]
    amounts = _cheapest_first(case, offers + shedding, demand)
    if (short := demand - amounts.sum(axis=0)).max() > NO_POWER * max(demand.max(), 1):
        base.missing.append(
            warning(
                "markets_short",
                f"The markets alone leave {name} up to {number(short.max())} kW short: "
                f"set carriers.{name}.market_price.",
            )
        )
    if shedding and (shed := amounts[-1].sum() / demand.sum()) > NO_POWER:
        base.warnings.append(
            warning(
                "baseline_sheds", f"Business as usual goes without {percent(shed)} of the {name}, at its unserved_cost."
            )
        )
    for offer, amount in zip(offers + shedding, amounts, strict=True):
        _pay(base, case, name, offer, amount)


def _undercut(case: Case, name: str, demand: Floats) -> list[Note]:
    """A market that is cheaper than the market price makes any plan look good."""
    if (market_price := case.carriers[name].market_price) is None:
        return []
    bill = float(market_price @ demand)
    return [
        warning(
            "market_undercuts",
            f"{label} sells {name} {percent(cheaper / bill, 2)} below its market_price: "
            "that saving is not the plant's.",
        )
        for label, spec in case.markets().items()
        if spec.carrier == name and spec.buy_price is not None
        if (cheaper := bill - float(spec.buy_price @ demand)) > 0.01 * bill > 0
    ]


def _offers(case: Case, name: str) -> list[_Offer]:
    carrier, offers = case.carriers[name], []
    for label, spec in case.markets().items():
        if spec.carrier == name and spec.buy_price is not None:
            emissions = spec.emissions if spec.states("emissions") else None
            most = np.inf if spec.size.max is None else spec.size.max
            limit = np.where(spec.availability > 0, most, 0.0) * spec.availability
            offers.append(_Offer(spec.buy_price, emissions, limit, label))
    if carrier.market_price is None:
        return offers
    # A market's factor stands for the carrier's only where there is no choice of markets.
    emissions = (
        offers[0].emissions if carrier.market_emissions is None and len(offers) == 1 else carrier.market_emissions
    )
    return [_Offer(carrier.market_price, emissions, np.full(case.time.steps, np.inf))]


def _cheapest_first(case: Case, offers: list[_Offer], demand: Floats) -> Floats:
    """The kW taken of each offer in each step."""
    carbon_price = case.economics.carbon_price
    prices = [offer.price + (0 if offer.emissions is None else carbon_price * offer.emissions) for offer in offers]
    order = np.argsort(prices, axis=0, kind="stable")
    limits = np.take_along_axis(np.array([offer.limit for offer in offers]), order, axis=0)
    amounts = np.empty_like(limits)
    np.put_along_axis(amounts, order, np.diff(np.minimum(limits.cumsum(axis=0), demand), axis=0, prepend=0), axis=0)
    return amounts


def _pay(base: Baseline, case: Case, carrier: str, offer: _Offer, amount: Floats) -> None:
    accounts, time, carbon_price = base.accounts, case.time, case.economics.carbon_price
    yearly_kwh = amount * time.step_hours / time.years
    accounts.running_cost += float(offer.price @ yearly_kwh)
    if offer.emissions is not None:
        emitted = float(offer.emissions @ yearly_kwh)
        accounts.running_cost += carbon_price * emitted
        accounts.emissions = None if accounts.emissions is None else accounts.emissions + emitted
    elif amount.any():
        accounts.emissions = None
        key = f"components.{offer.market}.emissions" if offer.market else f"carriers.{carrier}.market_emissions"
        base.unstated.append(key)
    if offer.market is not None:
        _pay_for_connection(accounts, case, offer.market, case.markets()[offer.market], amount)


def _pay_for_connection(accounts: Accounts, case: Case, name: str, spec: Market, amount: Floats) -> None:
    size = max(spec.size.min, float(np.max(amount / np.where(spec.availability > 0, spec.availability, np.inf))))
    if module := spec.size.module:
        size = module * math.ceil(size / module - 1e-9)
    accounts.assets += assets_of(name, spec, size, case.economics)
    accounts.running_cost += spec.fixed_om * spec.capex * size
    if (tariff := spec.demand_charge) and f"{name}.demand_charge" not in case.drop:
        peaks = sum(period.share * amount[period.steps].max() for period in case.time.periods(tariff.per))
        accounts.running_cost += float(tariff.price * peaks / case.time.years)


def _cost_of_kind(result: Record, kind: str) -> float:
    return float(result.costs["cost"].to_numpy()[result.costs["kind"].to_numpy() == kind].sum())


def check_comparable(case: Case, baseline: Case) -> None:
    faults = []
    if baseline.currency != case.currency:
        faults.append(f"The baseline counts in {baseline.currency} and the case in {case.currency}. Use one currency.")
    if _period(baseline.time) != _period(case.time):
        faults.append(
            f"The baseline covers {_period(baseline.time)} and the case {_period(case.time)}. "
            "Give both the same time.start and length."
        )
    if faults:
        raise InputError(*faults)


def _period(time: Horizon) -> str:
    return f"{time.hours:,.10g} h from {time.start:%Y-%m-%d %H:%M}"


def from_baseline(result: Record, baseline: Record) -> Baseline:
    """The baseline's accounts, with its carbon and its unserved demand at the plan's prices."""
    case, accounts, warnings = result.case, accounts_of(baseline), []
    repriced = (case.economics.carbon_price - baseline.case.economics.carbon_price) * baseline.emissions
    if repriced:
        warnings.append(
            warning(
                "other_carbon_price", "The baseline has another carbon price; its emissions are charged at the plan's."
            )
        )
    for name in dict.fromkeys([*case.carriers, *baseline.case.carriers]):
        repriced += _repriced_unserved(case, baseline, name)
        ours, theirs = (demand_of(side, name).mean() for side in (result, baseline))
        if not math.isclose(ours, theirs, rel_tol=1e-3, abs_tol=NO_POWER):
            warnings.append(
                warning(
                    "other_demand",
                    f"The demand for {name} differs: a mean of {number(ours)} kW, "
                    f"and {number(theirs)} in the baseline.",
                )
            )
        if (unmet := unmet_of(baseline, name).mean()) > NO_POWER and theirs:
            warnings.append(
                warning(
                    "baseline_unserved", f"The baseline leaves {percent(unmet / theirs)} of the {name} demand unserved."
                )
            )
    warnings += [
        warning("other_prices", f"{name} has other prices in the baseline.")
        for name in _repriced_markets(case, baseline.case)
    ]
    if baseline.status != "optimal":
        warnings.append(
            warning(
                "baseline_unproven",
                f"The baseline is {baseline.status}, not proven optimal, so the saving may be overstated.",
            )
        )
    running_cost = accounts.running_cost + repriced / case.time.years
    notes = [Note("named_baseline", f"Business as usual is the baseline {baseline.case.name}.")]
    return Baseline(replace(accounts, running_cost=running_cost), notes, warnings)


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
            if any(a is not None and b is not None and not np.isclose(a.mean(), b.mean()) for a, b in sides):
                names.append(name)
    return names
