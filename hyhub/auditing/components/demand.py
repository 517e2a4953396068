"""Check a demand."""

from hyhub.auditing.books import Books
from hyhub.auditing.tariffs import energy_by_period
from hyhub.cases.components import Demand


def audit_demand(books: Books, name: str, spec: Demand) -> None:
    taken = books.take(spec.carrier, f"{name}.demand", kind="demand")
    if spec.profile is not None:
        books.equal(f"{name}.demand", taken, spec.profile)
    if spec.total is not None and spec.per:
        books.equal(
            f"{name}.total", energy_by_period(books, spec.per, taken), spec.total * books.clock.periods(spec.per)[1]
        )
    if spec.max is not None:
        books.at_most(f"{name}.max", taken, spec.max)
