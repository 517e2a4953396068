"""A connection over which a carrier is bought or sold."""

from functools import partial

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import DemandCharge, Market
from hyhub.cases.horizon import Floats
from hyhub.models.investment import add_size
from hyhub.models.ledger import Block, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import low_availability


def add_market(model: SiteModel, name: str, spec: Market) -> None:
    block = model.block(name)
    size = add_size(model, name, spec)
    availability = spec.availability.tolist()
    block.capacity = pyo.Block()
    describe(block.capacity, "physics", partial(low_availability, name, spec.availability))

    def within_connection(flow: Variable) -> Expression:
        return pyo.Constraint(model.steps, rule=lambda _, t: flow[t] <= availability[t] * size)

    if spec.buy_price is not None:
        block.buy = model.flow_variable()
        block.capacity.buy = within_connection(block.buy)
        model.connect(f"{name}.buy", block.buy, spec.carrier, "supply", "trade")
        model.ledger.merit_order[f"{name}.buy"] = spec.buy_price
        _charge_purchases(model, name, spec, spec.buy_price)
    if spec.sell_price is not None:
        block.sell = model.flow_variable()
        block.capacity.sell = within_connection(block.sell)
        model.connect(f"{name}.sell", block.sell, spec.carrier, "take", "trade")
        model.ledger.merit_order[f"{name}.sell"] = spec.sell_price
        model.charge(name, "sales", spec.charged_to, model.priced_energy(block.sell, -spec.sell_price))
    if spec.buy_price is not None and spec.sell_price is not None:
        never_pays_more = bool(np.all(spec.sell_price <= spec.buy_price) and np.all(spec.emissions >= 0))
        model.exclude(name, [block.buy, block.sell], harmless=never_pays_more, what="buy and sell")


def _charge_purchases(model: SiteModel, name: str, spec: Market, price: Floats) -> None:
    bought = model.block(name).buy
    model.charge(name, "purchases", spec.charged_to, model.priced_energy(bought, price))
    if np.any(spec.emissions):
        emitted = model.priced_energy(bought, spec.emissions)
        model.ledger.emissions.append(emitted)
        if carbon_price := model.case.economics.carbon_price:
            model.charge(name, "carbon", spec.charged_to, carbon_price * emitted)
    if spec.demand_charge:
        _charge_peaks(model, name, spec, spec.demand_charge)


def _charge_peaks(model: SiteModel, name: str, spec: Market, tariff: DemandCharge) -> None:
    block = model.block(name)
    periods = model.snapshots.periods(tariff.per)
    period_of = {t: period.label for period in periods for t in period.steps.tolist()}
    block.peak = pyo.Var([period.label for period in periods], within=pyo.NonNegativeReals)

    @block.Constraint(model.steps)
    def demand_charge(b: Block, t: int) -> Expression:
        """A period's peak is its highest purchase."""
        return b.buy[t] <= b.peak[period_of[t]]

    describe(block.demand_charge, "definition")
    model.ledger.ceilings.append(block.peak)
    shares = {period.label: period.share * float(model.snapshots.weight[period.steps[0]]) for period in periods}
    bill = pyo.quicksum(tariff.price * share * block.peak[label] for label, share in shares.items())
    model.charge(name, "demand_charge", spec.charged_to, bill)
