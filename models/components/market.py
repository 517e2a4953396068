"""A connection over which a carrier is bought or sold."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Market
from hyhub.models.investment import add_size
from hyhub.models.ledger import Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.tariffs import net_credit, peak_costs, tier_costs, tier_prices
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
        first_tier = spec.tiers.blocks[0].price if spec.tiers else 0.0
        model.ledger.merit_order[f"{name}.buy"] = spec.buy_price + first_tier
        bill = model.priced_energy(block.buy, spec.buy_price)
        model.charge(
            name, "purchases", spec.charged_to, bill + tier_costs(model, name, spec.tiers) if spec.tiers else bill
        )
    if spec.sell_price is not None:
        block.sell = model.flow_variable()
        block.capacity.sell = within_connection(block.sell)
        model.connect(f"{name}.sell", block.sell, spec.carrier, "take", "trade")
        model.ledger.merit_order[f"{name}.sell"] = spec.sell_price
    model.emit(name, spec.charged_to, block.component("buy"), spec.emissions)
    model.emit(name, spec.charged_to, block.component("sell"), -spec.sell_emissions)
    if charges := spec.demand_charges():
        bill = sum(peak_costs(model, name, word, charge) for word, charge in charges.items())
        model.charge(name, "demand_charge", spec.charged_to, bill)
    if spec.sell_price is not None:
        bill = model.priced_energy(block.sell, -spec.sell_price)
        model.charge(
            name, "sales", spec.charged_to, bill - net_credit(model, name, spec) if spec.net_metering else bill
        )
    if spec.buy_price is not None and spec.sell_price is not None:
        model.exclude(
            name, [block.buy, block.sell], harmless=_resale_never_pays(model, name, spec), what="buy and sell"
        )


def _resale_never_pays(model: SiteModel, name: str, spec: Market) -> bool:
    assert spec.buy_price is not None
    assert spec.sell_price is not None
    lowest_tier = tier_prices(model, name).min() if spec.tiers else 0.0
    if spec.net_metering:
        # A purchase in a cheap step would earn an export in an expensive one its credit.
        periods, prices = model.snapshots.periods(spec.net_metering.per), (spec.buy_price, spec.sell_price)
        if lowest_tier < 0 or any(np.ptp(price[period.steps]) for price in prices for period in periods):
            return False
    return bool(
        np.all(spec.sell_price <= spec.buy_price + lowest_tier) and np.all(spec.sell_emissions <= spec.emissions)
    )
