"""Check a market, and work out its bill."""

from hyhub.auditing.books import Books
from hyhub.auditing.ownership import audit_size
from hyhub.cases.components import Market


def audit_market(books: Books, name: str, spec: Market) -> None:
    size, flows = audit_size(books, name, spec), []
    if spec.buy_price is not None:
        flows.append(bought := books.supply(spec.carrier, f"{name}.buy", kind="trade"))
        emitted = books.energy(spec.emissions * bought)
        books.emissions += emitted
        books.charge(name, "purchases", spec.charged_to, books.energy(spec.buy_price * bought))
        books.charge(name, "carbon", spec.charged_to, books.case.economics.carbon_price * emitted)
        if (tariff := spec.demand_charge) and f"{name}.demand_charge" not in books.case.drop:
            period_of, shares = books.clock.periods(tariff.per)
            for period, share in enumerate(shares):
                peak = bought[period_of == period].max()
                books.charge(name, "demand_charge", spec.charged_to, tariff.price * share * peak)
    if spec.sell_price is not None:
        flows.append(sold := books.take(spec.carrier, f"{name}.sell", kind="trade"))
        books.charge(name, "sales", spec.charged_to, -books.energy(spec.sell_price * sold))
    for flow in flows:
        books.at_most(f"{name}.capacity", flow, size * spec.availability)
    books.one_at_a_time(f"{name}.exclusive", flows)
