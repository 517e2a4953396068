"""Check that the stated invoice has each month's costs, and that its lines add up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hyhub.auditing.books import Books, magnitude

Bills = Sequence[Mapping[str, Any]]


def audit_invoice(books: Books, bills: Bills) -> None:
    """A folder that was stored without lines is held to its totals alone."""
    by_month: dict[tuple[str, str], list[float]] = defaultdict(list)
    for bill in (bill for bill in bills if "lines" in bill):
        by_month[bill["component"], bill["kind"]].append(bill["cost"])
    if not by_month:
        return
    scale = magnitude(np.array([bill["cost"] for bill in bills]), *books.in_year_one.values())
    _audit_lines(books, "the plan", bills, scale)
    for (owner, kind), costs in books.billed.items() if books.clock.has_calendar else ():
        due, stated = np.bincount(books.clock.periods("month")[0], costs), by_month[owner, kind]
        worst = float(np.max(abs(due - stated))) if len(stated) == len(due) else np.nan
        books.equal(f"a month's bill for the {kind} of {owner}", worst, 0.0, scale)


def audit_usual_invoice(books: Books, bills: Bills, months: Bills) -> None:
    """Business as usual's must come to the totals that the plan is compared with."""
    scale, totals = magnitude(np.array([0.0, *(bill["cost"] for bill in bills)])), defaultdict[str, float](float)
    for bill in bills:
        totals[bill["month"]] += bill["cost"]
    _audit_lines(books, "business as usual", bills, scale)
    worst = max((abs(totals[one["month"]] - one["business_as_usual"]) for one in months), default=0.0)
    books.equal("a month's bill of business as usual", worst, 0.0, scale)


def _audit_lines(books: Books, side: str, bills: Bills, scale: float) -> None:
    errors = [abs(sum(line["cost"] for line in bill["lines"]) - bill["cost"]) for bill in bills if "lines" in bill]
    books.equal(f"the sum of the lines on a bill of {side}", max(errors, default=0.0), 0.0, scale)
