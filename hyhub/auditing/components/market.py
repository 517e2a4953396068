"""Check a market, and work out its bill."""

from hyhub.auditing.books import Books
from hyhub.auditing.ownership import audit_size
from hyhub.auditing.tariffs import net_credit, peak_bill, tier_bill
from hyhub.cases.components import Market


def audit_market(books: Books, name: str, spec: Market) -> None:
    size, flows = audit_size(books, name, spec), []
    if spec.buy_price is not None:
        flows.append(bought := books.supply(spec.carrier, f"{name}.buy", kind="trade"))
        books.charge(name, "purchases", spec.charged_to, books.energy(spec.buy_price * bought))
        books.emit(name, spec.charged_to, spec.emissions * bought)
        if spec.tiers:
            books.charge(name, "purchases", spec.charged_to, tier_bill(books, spec.tiers, bought))
        # A market price stands for the whole tariff.
        if not (books.is_baseline and f"{spec.carrier}.bought_in" in books.dispatch):
            for word, charge in spec.demand_charges().items():
                metered = 0 * bought if f"{name}.{word}" in books.case.drop else bought
                books.charge(name, "demand_charge", spec.charged_to, peak_bill(books, charge, metered))
    if spec.sell_price is not None:
        flows.append(sold := books.take(spec.carrier, f"{name}.sell", kind="trade"))
        books.emit(name, spec.charged_to, -spec.sell_emissions * sold)
        books.charge(name, "sales", spec.charged_to, -books.energy(spec.sell_price * sold))
        if spec.net_metering and spec.buy_price is not None:
            credit = net_credit(books, spec.net_metering, spec.buy_price - spec.sell_price, bought, sold)
            books.charge(name, "sales", spec.charged_to, -credit)
    for flow in flows:
        books.at_most(f"{name}.capacity", flow, size * spec.availability)
    books.one_at_a_time(f"{name}.exclusive", flows)
