"""What a reader should know about business as usual."""

from collections.abc import Iterator

import numpy as np

from hyhub.auditing.baseline import Schedule
from hyhub.baseline.program import market_price_costs
from hyhub.baseline.search import BaselineSearch
from hyhub.cases.notes import Note, warning
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.schema import MARKET_PRICE, Case
from hyhub.horizon import Floats
from hyhub.index.flows import NO_POWER
from hyhub.models.finance import horizon_factor, running
from hyhub.models.tags import Tag
from hyhub.models.wording import listed
from hyhub.results.display import number, percent
from hyhub.results.record import Record


def why_infeasible(case: Case, shortages: dict[str, float]) -> list[Note]:
    found = []
    for name, kw in shortages.items():
        key, short = (
            f"set {case.key_path('carriers', name, 'market_price')}",
            f"up to {number(kw)} {case.bare_unit('kW', name)} short",
        )
        if any(name in spec.supplies() for spec in case.markets().values()):
            text = f"Its markets and existing equipment leave {name} {short}: {key}."
            found.append(warning("markets_short", text))
        else:
            text = f"Without new investment {name} is {short}, and nothing prices it: {key}."
            found.append(warning("no_price", text))
    text = "The site can't run without new investment, as when its existing equipment makes a surplus with no outlet."
    return found or [warning("baseline_infeasible", text)]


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


def how_it_runs(own: Schedule, search: BaselineSearch, priced: list[str]) -> Iterator[Note]:
    markets = own.case.markets()
    kept = [name for name, size in own.sizes.items() if size > NO_POWER and name not in markets]
    equipment = f" It keeps what exists or has no capex: {', '.join(kept)}." if kept else ""
    paid = [
        name
        for name, spec in markets.items()
        if spec.has_capital_cost and own.sizes[name] > spec.size.existing + NO_POWER
    ]
    bought = f"equipment but the connection that it needs to {listed(paid)}" if paid else "investment"
    yield Note("no_investment", f"Business as usual is this site with no new {bought}.{equipment}")
    if priced:
        yield Note("market_price", f"It pays the market price for {', '.join(priced)}.")
        yield from _costs_without_purchases(own.case, priced)
    for rule in search.on_purchases:
        yield Note("rule_on_purchases", f"{_called(rule)} does not apply, since a market_price replaces its purchases.")
    for rule, reason in search.left_out.items():
        yield warning("rule_left_out", f"{_called(rule)} is left out of business as usual: {reason}.")


def _costs_without_purchases(case: Case, priced: list[str]) -> Iterator[Note]:
    unseen = {f"{name}.buy" for name, spec in case.markets().items() if spec.carrier in priced}
    unseen |= {"emissions" for name in priced if np.any(case.market_emissions(name))}
    for name, cost in case.costs.items():
        if missed := sorted(unseen.intersection(names_in(parse(cost.amount)))):
            text = f"The cost '{name}' doesn't see what business as usual buys at a market_price, in {listed(missed)}."
            yield warning("cost_on_purchases", f"{text} For a fair saving, state that supply as a market instead.")


def sheds(result: Record, own: Schedule) -> Iterator[Note]:
    for name, carrier in result.case.carriers.items():
        if carrier.unserved_cost is not None and carrier.market_price is None:
            shed = own.case.time.mean(own.dispatch[f"{name}.unserved"].to_numpy())
            demand, unmet = (result.flows.at(name, kind).mean_power for kind in ("demand", "unserved"))
            if demand and shed > NO_POWER and not np.isclose(shed, unmet):
                text = (
                    f"Business as usual goes without {percent(shed / demand)} of the {name}, at the price set on that."
                )
                yield warning("baseline_sheds", text)


def undercuts(case: Case, bought: dict[str, Floats]) -> Iterator[Note]:
    """A market that is cheaper than the market price makes any plan look good."""
    for label, spec in case.markets().items():
        if spec.carrier in bought and spec.buy_price is not None:
            name, kw = spec.carrier, bought[spec.carrier]
            bill = case.time.energy(market_price_costs(case, name)[MARKET_PRICE.name] * kw)
            price = spec.price_with_block(case.time, max)
            cheaper = bill - horizon_factor(case, running(case, label, "purchases")) * case.time.energy(price * kw)
            if cheaper > 0.01 * bill > 0:
                fact = f"{label} sells {name} {percent(cheaper / bill, 2)} below its market_price"
                yield warning("market_undercuts", f"{fact}: that saving is not the plant's.")
