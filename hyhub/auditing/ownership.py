"""Check a size, and work out what owning it costs."""

import numpy as np

from hyhub.auditing.books import Books
from hyhub.cases.components import Sized
from hyhub.cases.horizon import Floats


def audit_size(books: Books, name: str, spec: Sized) -> float:
    size = books.sizes.get(name, np.nan)
    books.at_most(f"{name}.size.min", spec.size.min, size)
    if spec.size.max is not None:
        books.at_most(f"{name}.size.max", size, spec.size.max)
    if module := spec.size.module:
        books.equal(f"{name}.whole_modules", size, module * np.round(size / module))
    if not (spec.capex and spec.lifetime):
        return size

    outlay, years, auxiliary = spec.capex * size, books.clock.years, books.case.economics.auxiliary
    books.investment += outlay
    books.charge(name, "capital", spec.charged_to, years * outlay / _present_worth(books, spec.lifetime))
    books.charge(name, "fixed_om", spec.charged_to, years * outlay * spec.fixed_om)
    if auxiliary:
        extra = auxiliary.share * outlay
        books.investment += extra
        books.charge(name, "auxiliary", spec.charged_to, years * extra / _present_worth(books, auxiliary.lifetime))
    return size


def audit_wear(books: Books, name: str, spec: Sized, life: float | None, use: Floats) -> None:
    """Each step depreciates by the larger of calendar and use; the calendar's part is already booked as capital."""
    if life and spec.capex and spec.lifetime and f"{name}.wear_by_use" not in books.case.drop:
        yearly = spec.capex * books.sizes.get(name, np.nan) / _present_worth(books, spec.lifetime)
        by_calendar = yearly * books.clock.years / len(use)
        by_use = spec.capex * books.step_hours * use / life
        books.charge(name, "wear", spec.charged_to, float(np.sum(np.maximum(by_calendar, by_use) - by_calendar)))


def _present_worth(books: Books, years: float) -> float:
    """What 1 a year for that many years is worth today."""
    rate = books.case.economics.discount_rate
    return float(-np.expm1(-years * np.log1p(rate)) / rate) if rate else years
