"""What a market bills: energy, peaks, tiers, net metering, a fixed charge and a minimum."""

from hyhub.cases.components import Market
from hyhub.models.ledger import Amount, BillItem
from hyhub.models.site import SiteModel
from hyhub.models.tariffs.items import cost_of, period_counts
from hyhub.models.tariffs.minimum import minimum_items
from hyhub.models.tariffs.net_metering import credit_items
from hyhub.models.tariffs.peaks import billed_peaks, demand_items
from hyhub.models.tariffs.tiers import tier_items


def add_tariff(model: SiteModel, name: str, spec: Market) -> dict[str, Amount]:
    """The market's costs over the horizon, by kind."""
    market, costs = model.block(name), {}
    peaks = {
        word: billed_peaks(model, name, word, charge, bounded=_needs_bound(spec, word))
        for word, charge in spec.demand_charges().items()
    }
    tiers = [item for word in spec.tier_sets() for item in tier_items(model, name, spec, word, peaks)]
    demand = [item for word in peaks for item in demand_items(model, name, word, peaks[word])]
    credits: list[BillItem] = credit_items(model, name, spec, tiers) if spec.net_metering else []
    if spec.buy_price is not None:
        costs["purchases"] = model.priced_energy(market.buy, spec.buy_price) + cost_of(model, tiers)
    if peaks:
        costs["demand_charge"] = cost_of(model, demand)
    if spec.sell_price is not None:
        costs["sales"] = model.priced_energy(market.sell, -spec.sell_price) + cost_of(model, credits)
    if spec.fixed_charge:
        count = float(period_counts(model.case.time, spec.fixed_charge.per).sum())
        costs["fixed_charge"] = count * model.in_each(lambda case: _fixed_amount(case.markets()[name]))
    if spec.minimum_bill:
        costs["minimum_bill"] = cost_of(model, minimum_items(model, name, spec, [*tiers, *demand, *credits]))
    return costs


def _fixed_amount(spec: Market) -> float:
    return spec.fixed_charge.amount if spec.fixed_charge else 0.0


def _needs_bound(spec: Market, word: str) -> bool:
    """Whether a big-M may be derived from the charge's peak."""
    by_peak = (tiers for tiers in spec.tier_sets().values() if tiers.goes_by_peak)
    return bool(spec.demand_charges()[word].blocks) or any(spec.billing_demand(tiers)[0] == word for tiers in by_peak)
