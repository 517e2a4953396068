"""Net metering: the exports that are credited at the price of purchases."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Market
from hyhub.horizon import Floats, Period
from hyhub.models.ledger import BillItem
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe_account
from hyhub.models.tariffs.items import accounts, cost_by_period, energy_cost, in_scenarios


def credit_items(model: SiteModel, name: str, spec: Market, tiers: list[BillItem]) -> list[BillItem]:
    """What netted exports earn beyond the sell_price. The steps of a month with equal prices share a variable."""
    assert spec.net_metering
    assert spec.buy_price is not None
    assert spec.sell_price is not None
    market, snapshots, pay_out = model.block(name), model.snapshots, spec.net_metering.pay_out
    periods, price = snapshots.periods(spec.net_metering.per), spec.buy_price[snapshots.place_steps]
    if spec.has_net_tiers:
        price = price + np.concatenate([one.block_price(snapshots.time) for one in in_scenarios(model, name)])
    gain = price - spec.sell_price[snapshots.place_steps]
    month = snapshots.time.local.month.to_numpy()[snapshots.position][snapshots.place_steps]
    traits = np.column_stack([month, gain] if pay_out else [month, gain, price])
    groups = [(period, alike) for period in periods for alike in _alike(model, period, traits[period.places])]
    members: dict[str, list[int]] = {period.label: [] for period in periods}
    for n, (period, _) in enumerate(groups):
        members[period.label].append(n)

    block = accounts(model, name, "net_metering")
    block.netted = pyo.Var(range(len(groups)), within=pyo.NonNegativeReals)
    describe_account(block.netted, market.hyhub_part, "netted", settled_after=0 if pay_out else 1)
    block.exported = pyo.Constraint(
        range(len(groups)),
        rule=lambda b, n: b.netted[n] <= model.energy(market.sell, groups[n][1].steps, groups[n][1].counts),
    )
    rows = {
        one.label: pyo.quicksum(block.netted[n] for n in members[one.label])
        <= model.energy(market.buy, one.steps, one.counts)
        for one in periods
    }
    block.bought = pyo.Constraint(list(rows), rule=rows)
    if not pay_out:
        rows = {
            one.label: pyo.quicksum(float(price[groups[n][1].places[0]]) * block.netted[n] for n in members[one.label])
            <= energy_cost(model, market.buy, spec.buy_price, one) + of_tiers
            for one, of_tiers in zip(periods, cost_by_period(model, tiers, periods), strict=True)
        }
        block.charged = pyo.Constraint(list(rows), rule=rows)
    return [
        BillItem("Net metering credit", "kWh", block.netted[n], -gain[alike.places[0]], period, alike.places)
        for n, (period, alike) in enumerate(groups)
    ]


def _alike(model: SiteModel, period: Period, traits: Floats) -> list[Period]:
    """Its parts, by equal rows of `traits`, which has one for each of its places."""
    group = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    parts = np.split(period.places[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return [model.snapshots.period(period.label, places, period.share, period.occurrences) for places in parts]
