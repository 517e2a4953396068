"""Check a size, and work out what owning it costs."""

from collections.abc import Iterator

import numpy as np

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.finance import ownership, present_worth
from hyhub.auditing.vintages import Holding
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
    *earlier, newest = (
        books.holdings[name] if books.holdings else [Holding(books.case, spec, size - spec.size.existing)]
    )
    _audit_addition(books, name, newest, size)
    worth = sum(_charge_ownership(books, name, one) for one in (*earlier, *[newest] * newest.is_new))
    if spec.om_share:
        yearly = spec.om_share * (worth + _price_of(spec, spec.size.existing))
        books.charge(name, "fixed_om", spec.charged_to, books.clock.years * yearly)
    if spec.om_per_size:
        books.charge(name, "fixed_om", spec.charged_to, books.clock.years * spec.om_per_size * size)
    return size


def _audit_addition(books: Books, name: str, holding: Holding, size: float) -> None:
    added, limits, scale = holding.size, holding.spec.size, magnitude(size)
    if books.holdings:
        books.at_most(f"{name}.vintages", -added if holding.is_new else abs(added), 0.0, scale)
    if limits.module:
        books.equal(f"{name}.whole_modules", added, limits.module * np.round(added / limits.module), scale)
    if added > _NOTHING:
        books.at_most(f"{name}.min_if_built", limits.min_if_built, limits.existing + added)
    if isinstance(holding.spec.capex, CapexCurve):
        books.at_most(f"{name}.capex_curve", added, max(holding.spec.capex.curve))


def in_whole_modules(spec: Sized, size: float) -> float:
    """The nearest size that is the existing plant plus whole modules."""
    assert spec.size.module
    return float(spec.size.existing + spec.size.module * np.round((size - spec.size.existing) / spec.size.module))


def _price_of(spec: Sized, size: float) -> float:
    if not isinstance(spec.capex, CapexCurve):
        return spec.capex * size
    sizes, prices = np.array([(0.0, 0.0), *sorted(spec.capex.curve.items())]).T
    return float(np.interp(size, sizes, sizes * prices))


def _charge_ownership(books: Books, name: str, holding: Holding) -> float:
    """Book a vintage's annuities, and return its price."""
    spec, economics = holding.spec, holding.case.economics
    if not (spec.capex or spec.fixed_capex):
        return 0.0
    assert spec.lifetime
    by_size, fixed = _price_of(spec, holding.size), spec.fixed_capex if holding.size > _NOTHING else 0.0
    credit, outlay = dict(spec.investment_credit or {}), by_size + fixed
    for price, lifetime in [
        (fixed, spec.lifetime),
        *((share * by_size, life) for share, life, _ in _pieces(spec, None)),
    ]:
        yearly = price * ownership(economics, lifetime, spec.subsidy, holding.years, credit, spec.depreciation)
        books.charge(name, "capital", spec.charged_to, books.clock.years * yearly)
    extra = economics.auxiliary.share * outlay if economics.auxiliary else 0.0
    if economics.auxiliary:
        yearly = extra * ownership(economics, economics.auxiliary.lifetime, years=holding.years)
        books.charge(name, "auxiliary", spec.charged_to, books.clock.years * yearly)
    if holding.is_new:
        books.investment += outlay + extra
        books.outlays[name] += outlay + extra
        books.subsidy += spec.subsidy * outlay
    return outlay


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
            books.mean_use[name] = books.clock.mean(use)
            life = 1 / max(1 / lifetime, lives_per_kw * books.expected_use.get(name, books.mean_use[name]))
            books.linearised += _TANGENTS * worth / present_worth(economics, life)
        else:
            by_calendar = 1 / present_worth(economics, lifetime)
            beyond = books.clock.mean(np.maximum(lives_per_kw * use - by_calendar, 0))
            if spec.size.existing or books.holdings:
                books.charge(name, "wear", spec.charged_to, worth * beyond, running=True)
                continue
            life = _years_repaid(economics.discount_rate, by_calendar + beyond) if beyond > 1e-12 else lifetime
        extra = ownership(economics, life, spec.subsidy) - ownership(economics, lifetime, spec.subsidy)
        new = 0.0 if books.holdings else 1 - spec.size.existing / size
        books.charge(name, "wear", spec.charged_to, worth * new * extra)
        if new < 1:  # all of the wear is priced without subsidy, and what buys nothing is a running cost
            whole = 1 / present_worth(economics, life) - 1 / present_worth(economics, lifetime)
            books.charge(name, "wear", spec.charged_to, worth * (whole - new * extra), running=True)


def _years_repaid(rate: float, payment: float) -> float:
    return float(np.log1p(rate / (payment - rate)) / np.log1p(rate)) if rate else 1 / payment
