"""The audit's own finance: each cost as the sum of its discounted payments."""

import math

from hyhub.cases.economics import Economics


def present_worth(economics: Economics, years: float) -> float:
    """What 1 a year for that many years is worth today."""
    rate = economics.discount_rate
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def after_tax(economics: Economics) -> float:
    return 1 - economics.tax.rate if economics.tax else 1.0


def present_cost(economics: Economics, yearly: float) -> float:
    """Of a level yearly amount before tax."""
    return after_tax(economics) * yearly * present_worth(economics, economics.project_years)


def levelled(economics: Economics, escalation: float) -> float:
    """The level yearly amount for 1 that rises from year 1."""
    if not escalation:
        return 1.0
    end = economics.project_years
    worth = sum(
        (1 + escalation) ** year * (present_worth(economics, min(year + 1, end)) - present_worth(economics, year))
        for year in range(math.ceil(end))
    )
    return worth / present_worth(economics, end)


def ownership(economics: Economics, life: float, subsidy: float = 0.0) -> float:
    """The level yearly amount before tax for equipment that costs 1 and is bought again as each life ends."""
    end, growth = economics.project_years, math.log1p(economics.discount_rate)
    purchases = math.ceil(end / life)
    # A geometric series, since a life may be very short.
    replacements = present_worth(economics, purchases * life) / present_worth(economics, life) - 1
    left = present_worth(economics, purchases * life - end) / present_worth(economics, life)
    residual = left * math.exp(-growth * end) * (1 - subsidy if purchases == 1 else 1)
    first = (1 - subsidy) * (1 - _tax_saved(economics))
    return (first + after_tax(economics) * (replacements - residual)) / present_cost(economics, 1.0)


def _tax_saved(economics: Economics) -> float:
    """By writing off a purchase of 1."""
    if (tax := economics.tax) is None:
        return 0.0
    shares = tax.depreciation if isinstance(tax.depreciation, list) else [1 / tax.depreciation] * tax.depreciation
    end, growth = economics.project_years, math.log1p(economics.discount_rate)
    parts = [*enumerate(shares, 1), (end, 1 - sum(shares))]
    return tax.rate * sum(share * math.exp(-growth * min(year, end)) for year, share in parts)
