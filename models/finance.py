"""The payments that a dated cost makes over the project. The objective and the cash flows are both sums of them."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from hyhub.cases.economics import Economics
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.costs import Purchase, Running, Timing

NO_INTEREST = 1e-12
_ROUNDING = 1e-7
"""A life that ends within this share of itself from the end of a year ends with that year."""

Column = Literal["investment", "saving", "replacements", "residual_value"]


class Payment(NamedTuple):
    column: Column
    """Of the table of cash flows."""
    year: float
    paid: float
    deducted: float
    """From the taxable profit."""


def present_worth(rate: float, years: float) -> float:
    """What 1 at the end of each of so many years is worth today."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate > NO_INTEREST else years


def annuity(rate: float, lifetime: float) -> float:
    """The yearly payment that repays 1 over the lifetime."""
    return 1 / present_worth(rate, lifetime)


def life_of_annuity(rate: float, payment: float) -> float:
    return -math.log1p(-rate / payment) / math.log1p(rate) if rate > NO_INTEREST else 1 / payment


def discounted(rate: float, times: Floats) -> Floats:
    return np.exp(-times * math.log1p(rate))


def tax_rate(economics: Economics) -> float:
    return economics.tax.rate if economics.tax else 0.0


def level_factor(economics: Economics, timing: Timing) -> float:
    """The constant yearly amount before tax that is worth as much as a purchase of 1, or a cost of 1 in year 1."""
    if timing == Running():
        return 1.0
    rate, tax = economics.discount_rate, tax_rate(economics)
    years, paid, deducted = np.array([payment[1:] for payment in payments(economics, timing)]).T
    return float((paid - tax * deducted) @ discounted(rate, years)) / (1 - tax) * annuity(rate, economics.project_years)


def horizon_factor(case: Case, timing: Timing) -> float:
    """What an amount of 1 counts for in `total_cost`."""
    return level_factor(case.economics, timing) * (case.time.years if isinstance(timing, Purchase) else 1.0)


def running(case: Case, owner: str, kind: str) -> Running:
    return Running(case.escalation_of(owner, kind))


def payments(economics: Economics, timing: Timing) -> Iterator[Payment]:
    """Of a purchase of 1, or of a cost of 1 in year 1."""
    ends = year_ends(economics)
    if isinstance(timing, Running):
        rate, lengths = economics.discount_rate, np.diff(ends, prepend=0)
        # A part of a year counts as it does in an annuity, so that a constant cost is its own level equivalent.
        lengths[-1] = present_worth(rate, lengths[-1]) * (1 + rate) ** lengths[-1]
        amounts = (lengths * (1 + timing.escalation) ** np.arange(len(ends))).tolist()
        yield from (Payment("saving", end, amount, amount) for end, amount in zip(ends, amounts, strict=True))
        return
    first, residual = 1 - timing.subsidy, _residual_value(economics, timing)
    yield Payment("investment", 0.0, first, 0.0)
    yield from (Payment("investment", end, 0.0, share * first) for end, share in _write_offs(economics))
    yield from (Payment("replacements", year, price, price) for year, price in _replacements(economics, timing.life))
    yield Payment("residual_value", economics.project_years, -residual, -residual)


def year_ends(economics: Economics) -> list[float]:
    """The last may close a part of a year."""
    return [*map(float, range(1, math.ceil(economics.project_years))), economics.project_years]


def _write_offs(economics: Economics) -> Iterator[tuple[float, float]]:
    """The share of the first purchase that is written off at each year's end. The last takes what is left."""
    if economics.tax:
        stated, ends = economics.tax.depreciation, year_ends(economics)
        shares = (stated if isinstance(stated, list) else [1 / stated] * stated)[: len(ends)]
        yield from zip(ends, shares, strict=False)
        yield ends[-1], 1 - sum(shares)


def _purchases(life: float, years: float) -> int:
    """Before that time, the first included."""
    return max(math.ceil(years / life - _ROUNDING), 1)


def _replacements(economics: Economics, life: float) -> Iterator[tuple[float, float]]:
    """When it is bought again, and how many times its price. Nothing is bought at the very end of the project."""
    if life >= 1 - _ROUNDING:
        for count in range(1, _purchases(life, economics.project_years)):
            time = count * life
            yield float(round(time)) if abs(time - round(time)) < _ROUNDING * life else time, 1.0
        return
    # A life under a year would fill the table, so its purchases are carried to the year's end with interest.
    rate, before = economics.discount_rate, 1
    for end in year_ends(economics):
        count = _purchases(life, end) - before
        yield end, present_worth(rate, count * life) / present_worth(rate, life) * (1 + rate) ** (end - before * life)
        before += count


def _residual_value(economics: Economics, purchase: Purchase) -> float:
    """The present value of the annuities that are left in its last life, as the project ends."""
    rate, count = economics.discount_rate, _purchases(purchase.life, economics.project_years)
    left = max(count * purchase.life - economics.project_years, 0.0)
    return (1 - purchase.subsidy if count == 1 else 1) * present_worth(rate, left) / present_worth(rate, purchase.life)
