"""The payments that a dated cost makes over the project. The objective and the cash flows are both sums of them."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from hyhub.cases.economics import Debt, Economics
from hyhub.cases.schema import Case
from hyhub.cases.stages import discounted_years
from hyhub.horizon import Floats
from hyhub.index.costs import Purchase, Running, Timing, Years

NO_INTEREST = 1e-12
_ROUNDING = 1e-7
"""A life that ends within this share of itself from the end of a year ends with that year."""

Column = Literal["investment", "saving", "replacements", "residual_value", "credits", "loan", "interest", "repayment"]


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
    """The constant amount before tax, in each of its years, that is worth as much as a purchase of 1 or a cost of 1."""
    if isinstance(timing, Running) and timing.is_taxed and not timing.escalation:
        return 1.0
    rate, tax, (start, end) = economics.discount_rate, tax_rate(economics), _years(economics, timing)
    years, paid, deducted = np.array([payment[1:] for payment in payments(economics, timing)]).T
    worth = float((paid - tax * deducted) @ discounted(rate, years - start - economics.construction_years))
    return worth / (1 - tax) * annuity(rate, end - start)


def horizon_factor(case: Case, timing: Timing) -> float:
    """What an amount of 1 counts for in the `total_cost` of a case, or of a stage."""
    economics, own, (start, end) = case.economics, case.stage, _years(case.economics, timing)
    shared = discounted_years(economics.discount_rate, max(start, own.start), min(end, own.end))
    share = max(shared, 0.0) / discounted_years(economics.discount_rate, own.start, own.end)
    return share * level_factor(economics, timing) * (case.time.years if isinstance(timing, Purchase) else 1.0)


def running(case: Case, owner: str, kind: str) -> Running:
    stage = case.stage_of(owner).stage
    years = (stage.start, stage.end) if stage.label else None
    return Running(case.escalation_of(owner, kind), years, case.cost_kind(kind).is_taxed)


def _years(economics: Economics, timing: Timing) -> Years:
    return timing.years or (0.0, economics.project_years)


def payments(economics: Economics, timing: Timing) -> Iterator[Payment]:
    """Of a purchase of 1, or of a cost of 1 in year 1. A vintage pays as a project of its own years would."""
    start, end = _years(economics, timing)
    running_from = start + economics.construction_years
    if isinstance(timing, Running):
        later = _running_payments(economics, timing, end - start, (1 + timing.escalation) ** running_from)
    else:
        first = 1 - timing.subsidy
        yield Payment("investment", start, first, 0.0)
        for column, year, paid, deducted in _loan(economics.debt, economics.construction_years + end - start):
            yield Payment(column, start + year, first * paid, first * deducted)
        later = _ownership_payments(economics, timing, end - start)
    yield from (payment._replace(year=running_from + payment.year) for payment in later)


def _running_payments(economics: Economics, timing: Running, years: float, first: float) -> Iterator[Payment]:
    rate, ends = economics.discount_rate, year_ends(years)
    lengths = np.diff(ends, prepend=0)
    # A part of a year counts as it does in an annuity, so that a constant cost is its own level equivalent.
    lengths[-1] = present_worth(rate, lengths[-1]) * (1 + rate) ** lengths[-1]
    for end, amount in zip(
        ends, (first * lengths * (1 + timing.escalation) ** np.arange(len(ends))).tolist(), strict=True
    ):
        yield Payment("saving", end, amount, amount) if timing.is_taxed else Payment("credits", end, amount, 0.0)


def _ownership_payments(economics: Economics, purchase: Purchase, years: float) -> Iterator[Payment]:
    rate, basis = economics.discount_rate, 1 - purchase.subsidy
    if credit := purchase.credit:
        yield Payment("credits", min(credit.year, years), -credit.share, 0.0)
        basis -= credit.share * credit.basis_reduction
    if economics.tax:
        write_offs = _write_offs(purchase.depreciation or economics.tax.depreciation, years)
        yield from (Payment("investment", end, 0.0, share * basis) for end, share in write_offs)
    yield from (
        Payment("replacements", year, price, price) for year, price in _replacements(rate, purchase.life, years)
    )
    residual = _residual_value(rate, purchase, years)
    yield Payment("residual_value", years, -residual, -residual)


def _loan(debt: Debt | None, years: float) -> Iterator[Payment]:
    """On a purchase of 1. What is still owed when the equipment leaves service is repaid then."""
    if debt is None:
        return
    owed, ends, before = debt.share, year_ends(years)[: debt.years], 0.0
    yield Payment("loan", 0.0, -owed, 0.0)
    for end in ends:
        interest = debt.rate * owed * (end - before)
        repaid = owed if end == ends[-1] else debt.share * annuity(debt.rate, debt.years) - interest
        yield from (Payment("interest", end, interest, interest), Payment("repayment", end, repaid, 0.0))
        owed, before = owed - repaid, end


def year_ends(years: float) -> list[float]:
    """The last may close a part of a year."""
    return [*map(float, range(1, math.ceil(years))), years]


def _write_offs(stated: int | Sequence[float], years: float) -> Iterator[tuple[float, float]]:
    """The share of the first purchase that is written off at each year's end. The last takes what is left."""
    ends = year_ends(years)
    shares = ([1 / stated] * stated if isinstance(stated, int) else stated)[: len(ends)]
    yield from zip(ends, shares, strict=False)
    yield ends[-1], 1 - sum(shares)


def _purchases(life: float, years: float) -> int:
    """Before that time, the first included."""
    return max(math.ceil(years / life - _ROUNDING), 1)


def _replacements(rate: float, life: float, years: float) -> Iterator[tuple[float, float]]:
    """When it is bought again, and how many times its price. Nothing is bought at the very end of the project."""
    if life >= 1 - _ROUNDING:
        for count in range(1, _purchases(life, years)):
            time = count * life
            yield float(round(time)) if abs(time - round(time)) < _ROUNDING * life else time, 1.0
        return
    # A life under a year would fill the table, so its purchases are carried to the year's end with interest.
    before = 1
    for end in year_ends(years):
        count = _purchases(life, end) - before
        yield end, present_worth(rate, count * life) / present_worth(rate, life) * (1 + rate) ** (end - before * life)
        before += count


def _residual_value(rate: float, purchase: Purchase, years: float) -> float:
    """The present value of the annuities that are left in its last life, as the project ends."""
    count = _purchases(purchase.life, years)
    left = max(count * purchase.life - years, 0.0)
    return (1 - purchase.subsidy if count == 1 else 1) * present_worth(rate, left) / present_worth(rate, purchase.life)
