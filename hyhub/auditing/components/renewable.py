"""Check a renewable source."""

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.ownership import audit_size
from hyhub.cases.components import Renewable


def audit_renewable(books: Books, name: str, spec: Renewable) -> None:
    offered = audit_size(books, name, spec) * spec.availability * (1 - 0.5 * spec.degradation_over_life)
    output = books.supply(spec.carrier, f"{name}.output", kind="generation")
    (books.at_most if spec.curtailable else books.equal)(f"{name}.capacity", output, offered)
    if f"{name}.capacity" not in books.case.drop:
        books.equal(f"{name}.curtailed", books.series(f"{name}.curtailed"), offered - output, magnitude(offered))
