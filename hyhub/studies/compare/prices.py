"""A plan's unit costs and its bill, against the market's."""

from hyhub.baseline.program import market_price_costs
from hyhub.baseline.remarks import emissions_unknown, undercuts
from hyhub.cases.notes import Note
from hyhub.cases.schema import MARKET_PRICE
from hyhub.index.flows import NO_POWER
from hyhub.planning.result import Result
from hyhub.results.record import each_scenario

METHODS = ("closed", "paper")


def demanded(result: Result) -> list[str]:
    return [carrier for carrier in result.case.carriers if result.flows.at(carrier, "demand").mean_power > NO_POWER]


def unit_cost(result: Result, method: str, carrier: str) -> float | None:
    return result.summary["unit_costs"][method].get(carrier)


def market_price(result: Result, carrier: str) -> float | None:
    """The mean over the steps, weighted by demand, and levelised as the unit costs are."""
    if result.case.carriers[carrier].market_price is None:
        return None
    each = each_scenario(result)
    prices = [market_price_costs(own.case, carrier)[MARKET_PRICE.name] for own in each]
    bills = [
        own.case.time.energy(price * own.flows.at(carrier, "demand").power)
        for own, price in zip(each, prices, strict=True)
    ]
    return float(result.case.weights @ bills / result.flows.at(carrier, "demand").energy)


def fall(result: Result, method: str, carrier: str) -> float | None:
    """The share by which the unit cost is below the market price. None if that price is not positive."""
    cost, price = unit_cost(result, method, carrier), market_price(result, carrier)
    return None if cost is None or price is None or price <= 0 else 1 - cost / price


def market_bill(result: Result) -> float | None:
    """The cost of buying the same demand, over the horizon, if all of it has a market price."""
    if not demanded(result) or any(market_price(result, carrier) is None for carrier in demanded(result)):
        return None
    bought = sum(
        float(weight) * own.case.time.energy(price * own.flows.served(carrier))
        for weight, own in zip(result.case.weights, each_scenario(result), strict=True)
        for carrier in demanded(result)
        for price in market_price_costs(own.case, carrier).values()
    )
    return bought + float(result.costs["cost"].to_numpy()[result.costs["kind"].to_numpy() == "unserved"].sum())


def market_bill_warnings(result: Result) -> list[Note]:
    case = result.case
    found = list(undercuts(case, {carrier: result.flows.served(carrier) for carrier in demanded(result)}))
    unstated = [f"carriers.{name}.market_emissions" for name in demanded(result) if case.market_emissions(name) is None]
    return [*found, emissions_unknown(case, unstated)] if unstated and case.economics.carbon_price else found


def paper_bill(result: Result) -> float:
    """What the served demand would pay at the unit costs that are counted the paper's way."""
    costs, time = result.summary["unit_costs"]["paper"], result.case.time
    return float(
        sum(costs.get(carrier, 0.0) * time.energy(result.flows.served(carrier)) for carrier in demanded(result))
    )
