"""Check a size, and work out what owning it costs."""

from collections.abc import Iterator

import numpy as np

from hyhub.auditing.books import Books
from hyhub.auditing.finance import ownership, present_worth
from hyhub.cases.components import CapexCurve, Market, Sized
from hyhub.horizon import Floats

_NOTHING = 1e-6
"""An addition to a size that is only rounding."""
_TANGENTS = 1e-4
"""The share of an annuity that the model may leave out where wear is counted over a life."""


def audit_size(books: Books, name: str, spec: Sized) -> float:
    """Check a size against its limits, book what owning it costs, and return it."""
    size = books.sizes.get(name, np.nan)
    is_unbuilt = books.is_baseline and bool(spec.capex or spec.fixed_capex)
    books.at_most(f"{name}.size.min", spec.size.existing if is_unbuilt else spec.size.min, size)
    if is_unbuilt and not isinstance(spec, Market):
        books.at_most(f"{name}.size.existing", size, spec.size.existing)
    if spec.size.max is not None:
        books.at_most(f"{name}.size.max", size, spec.size.max)
    if spec.size.module:
        books.equal(f"{name}.whole_modules", size, in_whole_modules(spec, size))
    if size > spec.size.existing + _NOTHING:
        books.at_most(f"{name}.min_if_built", spec.size.min_if_built, size)
    if spec.capex or spec.fixed_capex:
        _charge_ownership(books, name, spec, size)
    if spec.om_per_size:
        books.charge(name, "fixed_om", spec.charged_to, books.clock.years * spec.om_per_size * size)
    return size


def in_whole_modules(spec: Sized, size: float) -> float:
    """The nearest size that is the existing plant plus whole modules."""
    assert spec.size.module
    return float(spec.size.existing + spec.size.module * np.round((size - spec.size.existing) / spec.size.module))


def _price_of(spec: Sized, size: float) -> float:
    if not isinstance(spec.capex, CapexCurve):
        return spec.capex * size
    sizes, prices = np.array([(0.0, 0.0), *sorted(spec.capex.curve.items())]).T
    return float(np.interp(size, sizes, sizes * prices))


def _charge_ownership(books: Books, name: str, spec: Sized, size: float) -> None:
    assert spec.lifetime
    economics, years = books.case.economics, books.clock.years
    by_size = _price_of(spec, size) - _price_of(spec, spec.size.existing)
    fixed = spec.fixed_capex if size > spec.size.existing + _NOTHING else 0.0
    outlay = by_size + fixed
    books.charge(name, "capital", spec.charged_to, years * fixed * ownership(economics, spec.lifetime, spec.subsidy))
    books.investment += outlay
    books.subsidy += spec.subsidy * outlay
    for share, lifetime, _ in _pieces(spec, None):
        yearly = share * by_size * ownership(economics, lifetime, spec.subsidy)
        books.charge(name, "capital", spec.charged_to, years * yearly)
    books.charge(name, "fixed_om", spec.charged_to, years * (_price_of(spec, size) + fixed) * spec.om_share)
    if auxiliary := economics.auxiliary:
        extra = auxiliary.share * outlay
        books.investment += extra
        books.charge(name, "auxiliary", spec.charged_to, years * extra * ownership(economics, auxiliary.lifetime))


def _pieces(spec: Sized, wear_key: str | None) -> Iterator[tuple[float, float, float | None]]:
    """The share, the calendar life and the life in use of each part, and of the rest."""
    assert spec.lifetime
    rest = 1.0
    for part in spec.parts.values():
        rest -= part.share
        yield part.share, part.lifetime or spec.lifetime, getattr(part, wear_key) if wear_key else None
    yield rest, spec.lifetime, getattr(spec, wear_key) if wear_key else None


def audit_wear(books: Books, name: str, spec: Sized, wear_key: str, use: Floats) -> None:
    """What a life in use costs beyond the calendar life, which is already booked as capital."""
    size, economics = books.sizes.get(name, np.nan), books.case.economics
    if not (spec.capex and spec.lifetime and size > 0 and np.isfinite(use).all()):
        return
    for share, lifetime, life_in_use in _pieces(spec, wear_key):
        if not life_in_use or f"{name}.wear_by_use" in books.case.drop:
            continue
        worth = share * _price_of(spec, size) * books.clock.years
        lives_per_kw = 365 * 24 / size / life_in_use
        if economics.wear == "over_life":
            books.mean_use[name] = float(use.mean())
            life = 1 / max(1 / lifetime, lives_per_kw * books.expected_use.get(name, books.mean_use[name]))
            books.linearised += _TANGENTS * worth / present_worth(economics, life)
        else:
            by_calendar = 1 / present_worth(economics, lifetime)
            beyond = float(np.maximum(lives_per_kw * use - by_calendar, 0).mean())
            if spec.size.existing:
                books.charge(name, "wear", spec.charged_to, worth * beyond, running=True)
                continue
            life = _years_repaid(economics.discount_rate, by_calendar + beyond) if beyond > 1e-12 else lifetime
        extra = ownership(economics, life, spec.subsidy) - ownership(economics, lifetime, spec.subsidy)
        new = 1 - spec.size.existing / size
        books.charge(name, "wear", spec.charged_to, worth * new * extra)
        if spec.size.existing:  # all of the wear is priced without subsidy, and what buys nothing is a running cost
            whole = 1 / present_worth(economics, life) - 1 / present_worth(economics, lifetime)
            books.charge(name, "wear", spec.charged_to, worth * (whole - new * extra), running=True)


def _years_repaid(rate: float, payment: float) -> float:
    return float(np.log1p(rate / (payment - rate)) / np.log1p(rate)) if rate else 1 / payment
