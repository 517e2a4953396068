"""Check a link between two sites."""

from hyhub.auditing.books import Books
from hyhub.auditing.ownership import audit_size
from hyhub.cases.components import Link
from hyhub.cases.names import short


def audit_link(books: Books, name: str, spec: Link) -> None:
    size, carrier, flows = audit_size(books, name, spec), short(spec.carrier), []
    start, end = getattr(spec, "from"), spec.to
    for word, sender, receiver in [("forward", start, end), ("backward", end, start)][: 1 + spec.two_way]:
        flows.append(entering := books.take(f"{sender}.{carrier}", f"{name}.{word}", kind="exchange"))
        arriving = books.supply(f"{receiver}.{carrier}", f"{name}.{word}_arriving", kind="exchange")
        books.equal(f"{name}.{word}_arriving", arriving, spec.efficiency * entering)
        for other, per_kwh in ((short(other), per_kwh) for other, per_kwh in spec.extra_inputs.items()):
            taken = books.take(f"{sender}.{other}", f"{name}.{word}_{other}", kind="exchange")
            books.equal(f"{name}.{word}_{other}", taken, per_kwh * entering)
        books.at_most(f"{name}.capacity", entering, size * spec.availability)
        books.charge(name, "variable", spec.charged_to, books.energy(spec.variable_cost * entering))
    if spec.exclusive:
        books.one_at_a_time(f"{name}.exclusive", flows)
