"""Check a demand."""

from hyhub.auditing.books import Books
from hyhub.cases.components import Demand


def audit_demand(books: Books, name: str, spec: Demand) -> None:
    books.equal(f"{name}.demand", books.take(spec.carrier, f"{name}.demand", kind="demand"), spec.profile)
