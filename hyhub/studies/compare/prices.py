"""A plan's unit costs and its bill, against the market's."""

import numpy as np

from hyhub.cases.horizon import Floats
from hyhub.economics.baseline import bought_in
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.storage.result import Result

METHODS = ("closed", "paper")


def demanded(result: Result) -> list[str]:
    return [carrier for carrier in result.case.carriers if demand_of(result, carrier).mean() > NO_POWER]


def _served_kwh(result: Result, carrier: str) -> Floats:
    return np.maximum(demand_of(result, carrier) - unmet_of(result, carrier), 0) * result.case.time.step_hours


def unit_cost(result: Result, method: str, carrier: str) -> float | None:
    cost: float | None = result.summary["unit_costs"][method].get(carrier)
    return cost


def market_price(result: Result, carrier: str) -> float | None:
    """The mean over the steps, weighted by demand."""
    price = result.case.carriers[carrier].market_price
    return None if price is None else float(np.average(price, weights=demand_of(result, carrier)))


def fall(result: Result, method: str, carrier: str) -> float | None:
    """The share by which the unit cost is below the market price. Of a price that isn't positive there is none."""
    cost, price = unit_cost(result, method, carrier), market_price(result, carrier)
    return None if cost is None or price is None or price <= 0 else 1 - cost / price


def market_bill(result: Result) -> float | None:
    """The business case's cost of buying the same demand, over the horizon, if all of it has a market price."""
    if not demanded(result) or any(market_price(result, carrier) is None for carrier in demanded(result)):
        return None
    return bought_in(result).accounts.running_cost * result.case.time.years


def paper_bill(result: Result) -> float:
    """What the served demand would pay at the unit costs that are counted the paper's way."""
    costs = result.summary["unit_costs"]["paper"]
    return float(sum(costs.get(carrier, 0.0) * _served_kwh(result, carrier).sum() for carrier in demanded(result)))
