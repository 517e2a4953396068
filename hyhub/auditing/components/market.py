"""Check a market, and work out its bill."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.auditing.ownership import audit_size
from hyhub.auditing.tariffs import billed_peaks, each_period, net_credit, peak_bill, tier_bill, top_up
from hyhub.cases.components import Market
from hyhub.horizon import Floats


def audit_market(books: Books, name: str, spec: Market) -> None:
    size, flows = audit_size(books, name, spec), []
    bought = sold = np.zeros(books.clock.steps)
    if spec.buy_price is not None:
        flows.append(bought := books.supply(spec.carrier, f"{name}.buy", kind="trade"))
        books.emit(name, spec.charged_to, spec.emissions * bought)
    if spec.sell_price is not None:
        flows.append(sold := books.take(spec.carrier, f"{name}.sell", kind="trade"))
        books.emit(name, spec.charged_to, -spec.sell_emissions * sold)
    for kind, costs in _bill(books, name, spec, bought, sold).items():
        # A market price stands for the whole tariff.
        if kind in ("purchases", "sales") or not (books.is_baseline and f"{spec.carrier}.bought_in" in books.dispatch):
            books.charge(name, kind, spec.charged_to, float(costs.sum()))
            # Which months get the credit of a longer period is open, where their exports gain alike.
            if kind != "sales" or not spec.net_metering or spec.net_metering.per in ("day", "month"):
                books.billed[name, kind] = costs
    for flow in flows:
        books.at_most(f"{name}.capacity", flow, size * spec.availability)
    books.one_at_a_time(f"{name}.exclusive", flows)


def _bill(books: Books, name: str, spec: Market, bought: Floats, sold: Floats) -> dict[str, Floats]:
    """Each kind of cost in each step."""
    hours, bill = books.clock.weights * books.step_hours, {}

    def metered(word: str) -> Floats:
        return 0 * bought if f"{name}.{word}" in books.case.drop else bought

    if spec.buy_price is not None:
        bill["purchases"] = spec.buy_price * bought * hours
    for word, tiers in spec.tier_sets().items():
        of_charge, charge = spec.billing_demand(tiers)
        peaks = billed_peaks(books, charge, metered(of_charge or f"{word}_demand"))
        bill["purchases"] += tier_bill(books, tiers, bought, sold * spec.has_net_tiers, peaks)
    if charges := spec.demand_charges():
        bill["demand_charge"] = np.sum([peak_bill(books, one, metered(word)) for word, one in charges.items()], axis=0)
    if spec.sell_price is not None:
        bill["sales"] = -spec.sell_price * sold * hours
    if spec.net_metering:
        bill["sales"] -= net_credit(books, spec, bought, sold, bill["purchases"])
    if spec.fixed_charge:
        bill["fixed_charge"] = each_period(books, spec.fixed_charge.per, spec.fixed_charge.amount)
    if spec.minimum_bill:
        bill["minimum_bill"] = top_up(books, spec.minimum_bill, np.sum(list(bill.values()), axis=0))
    return bill
