"""A connection over which a carrier is bought or sold."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Market
from hyhub.horizon import Horizon
from hyhub.models.investment import add_size
from hyhub.models.ledger import Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.tariffs import add_tariff
from hyhub.models.wording import low_availability


def add_market(model: SiteModel, name: str, spec: Market) -> None:
    block = model.block(name)
    add_size(model, name, spec)
    size, availability = model.size_by_step(name), spec.availability.tolist()
    block.capacity = pyo.Block()
    describe(block.capacity, "physics", partial(low_availability, name, spec.availability))

    def within_connection(flow: Variable) -> Expression:
        return pyo.Constraint(model.steps, rule=lambda _, t: flow[t] <= availability[t] * size[t])

    if spec.buy_price is not None:
        block.buy = model.flow_variable()
        block.capacity.buy = within_connection(block.buy)
        model.connect(f"{name}.buy", block.buy, spec.carrier, "supply", "trade")
        prices = [case.markets()[name].price_with_block(case.time) for case in model.case.scenario_cases]
        model.ledger.merit_order[f"{name}.buy"] = np.concatenate(prices)
    if spec.sell_price is not None:
        block.sell = model.flow_variable()
        block.capacity.sell = within_connection(block.sell)
        model.connect(f"{name}.sell", block.sell, spec.carrier, "take", "trade")
        model.ledger.merit_order[f"{name}.sell"] = spec.sell_price
    costs = add_tariff(model, name, spec)
    if "purchases" in costs:
        model.charge(name, "purchases", spec.charged_to, costs.pop("purchases"))
    model.emit(name, spec.charged_to, block.component("buy"), spec.emissions)
    model.emit(name, spec.charged_to, block.component("sell"), -spec.sell_emissions)
    for kind, amount in costs.items():
        model.charge(name, kind, spec.charged_to, amount)
    if spec.buy_price is not None and spec.sell_price is not None:
        harmless = all(_resale_never_pays(case.markets()[name], case.time) for case in model.case.scenario_cases)
        model.exclude(name, [block.buy, block.sell], harmless=harmless, what="buy and sell")


def _resale_never_pays(spec: Market, time: Horizon) -> bool:
    assert spec.buy_price is not None
    assert spec.sell_price is not None
    buy, sell = spec.buy_price[time.place_steps], spec.sell_price[time.place_steps]
    # Tiers on net purchases don't see a resale, but for the first block's price, which is paid and then credited.
    block_price = spec.block_price(time) if spec.has_net_tiers else spec.block_price(time, min)
    if spec.net_metering:
        # A purchase in a cheap step would earn an export in an expensive one its credit.
        prices = (buy + block_price if spec.has_net_tiers else buy, sell)
        if any(np.ptp(price[period.places]) for price in prices for period in time.periods(spec.net_metering.per)):
            return False
        if not spec.has_net_tiers and np.any(block_price < 0):
            return False
    return bool(np.all(sell <= buy + block_price) and np.all(spec.sell_emissions <= spec.emissions))
