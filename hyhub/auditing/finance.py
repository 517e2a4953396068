"""The audit's own finance: each cost as the sum of its discounted payments. Time counts from the start of running."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hyhub.cases.economics import Economics


def present_worth(economics: Economics, years: float) -> float:
    """What 1 a year for that many years is worth today."""
    rate = economics.discount_rate
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def discount(economics: Economics, years: float) -> float:
    return math.exp(-years * math.log1p(economics.discount_rate))


def after_tax(economics: Economics) -> float:
    return 1 - economics.tax.rate if economics.tax else 1.0


def present_cost(economics: Economics, yearly: float) -> float:
    """Of a level yearly amount before tax, when the investment is paid."""
    worth = present_worth(economics, economics.project_years) * discount(economics, economics.construction_years)
    return after_tax(economics) * yearly * worth


def weight(economics: Economics, start: float, end: float) -> float:
    """What those years count for in a level amount over the project."""
    whole = present_worth(economics, economics.project_years)
    return discount(economics, start) * present_worth(economics, end - start) / whole


def levelled(economics: Economics, escalation: float, start: float = 0.0, end: float | None = None) -> float:
    """The level yearly amount, within those years, for 1 that rises from year 1."""
    if not escalation:
        return 1.0
    length = (economics.project_years if end is None else end) - start
    worth = sum(
        (1 + escalation) ** year * (present_worth(economics, min(year + 1, length)) - present_worth(economics, year))
        for year in range(math.ceil(length))
    )
    return float((1 + escalation) ** (start + economics.construction_years) * worth / present_worth(economics, length))


def ownership(
    economics: Economics,
    life: float,
    subsidy: float = 0.0,
    years: float | None = None,
    credit: Mapping[str, Any] | None = None,
    depreciation: int | Sequence[float] | None = None,
) -> float:
    """The level yearly amount before tax for equipment that costs 1, serves so many years, and is bought again as each
    life ends."""
    end, first = years or economics.project_years, 1 - subsidy
    purchases = math.ceil(end / life)
    # A geometric series, since a life may be very short.
    replacements = present_worth(economics, purchases * life) / present_worth(economics, life) - 1
    left = present_worth(economics, purchases * life - end) / present_worth(economics, life)
    residual = left * discount(economics, end) * (first if purchases == 1 else 1)
    worth = first * _financed(economics, end) / discount(economics, economics.construction_years)
    basis = first - (credit["share"] * credit["basis_reduction"] if credit else 0.0)
    worth -= basis * _tax_saved(economics, end, depreciation)
    worth -= credit["share"] * discount(economics, min(credit["year"], end)) if credit else 0.0
    return float(worth / after_tax(economics) + replacements - residual) / present_worth(economics, end)


def _financed(economics: Economics, years: float) -> float:
    """What the owner's payments for a purchase of 1 are worth when it is made."""
    if (debt := economics.debt) is None:
        return 1.0
    end, worth = economics.construction_years + years, 0.0

    def owed(after: int) -> float:
        rate = debt.rate
        return (
            (1 - (1 + rate) ** (after - debt.years)) / (1 - (1 + rate) ** -debt.years)
            if rate
            else 1 - after / debt.years
        )

    count = min(debt.years, math.ceil(end))
    for year in range(1, count + 1):
        repaid = owed(year - 1) - (owed(year) if year < count else 0.0)
        interest = debt.rate * owed(year - 1) * min(end - year + 1, 1)
        worth += (repaid + after_tax(economics) * interest) * discount(economics, min(year, end))
    return 1 - debt.share + debt.share * worth


def _tax_saved(economics: Economics, end: float, own: int | Sequence[float] | None) -> float:
    """By writing off a purchase of 1."""
    if (tax := economics.tax) is None:
        return 0.0
    stated = own or tax.depreciation
    shares = [1 / stated] * stated if isinstance(stated, int) else stated
    parts = [*enumerate(shares, 1), (end, 1 - sum(shares))]
    return tax.rate * sum(share * discount(economics, min(year, end)) for year, share in parts)
