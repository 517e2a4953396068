"""The time value of money: what a purchase or a rising cost comes to as one level amount a year, before tax."""

import math

import numpy as np

from hyhub.cases.economics import Economics
from hyhub.horizon import Floats

NO_INTEREST = 1e-12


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


def year_ends(economics: Economics) -> Floats:
    """The last may close a part of a year."""
    return np.append(np.arange(1.0, math.ceil(economics.project_years)), economics.project_years)


def running_costs(economics: Economics, escalation: float) -> Floats:
    """What falls due at each year's end, for a cost of 1 in year 1."""
    rate, lengths = economics.discount_rate, np.diff(year_ends(economics), prepend=0)
    # A part of a year counts as it does in an annuity, so that a constant cost is its own level equivalent.
    lengths[-1] = present_worth(rate, lengths[-1]) * (1 + rate) ** lengths[-1]
    return np.asarray(lengths * (1 + escalation) ** np.arange(len(lengths)))


def level_factor(economics: Economics, escalation: float) -> float:
    """The level equivalent of a cost of 1 in year 1."""
    if not escalation:
        return 1.0
    worth = running_costs(economics, escalation) @ discounted(economics.discount_rate, year_ends(economics))
    return float(worth) * annuity(economics.discount_rate, economics.project_years)


def tax_rate(economics: Economics) -> float:
    return economics.tax.rate if economics.tax else 0.0


def write_offs(economics: Economics) -> Floats:
    """The share of the first purchase that is written off at each year's end. The last takes what is left."""
    shares = np.zeros(len(year_ends(economics)))
    if economics.tax:
        stated = economics.tax.depreciation
        schedule = (stated if isinstance(stated, list) else [1 / stated] * stated)[: len(shares)]
        shares[: len(schedule)] = schedule
        shares[-1] += 1 - shares.sum()
    return shares


def capital_charge(economics: Economics, life: float, subsidy: float = 0.0) -> float:
    """The level yearly cost of equipment that costs 1. Without tax and subsidy it is the annuity over its life."""
    rate, tax = economics.discount_rate, tax_rate(economics)
    over_project = annuity(rate, economics.project_years)
    written_off = float(write_offs(economics) @ discounted(rate, year_ends(economics)))
    first_purchase = (1 - subsidy) * over_project * (1 - tax * written_off) / (1 - tax)
    # Replacements less residual value. Equipment that outlasts the project has only the latter, net of subsidy.
    renewal = annuity(rate, life) - over_project
    return first_purchase + max(renewal, (1 - subsidy) * renewal)
