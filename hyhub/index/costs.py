"""Each cost with its owner, its kind and when it is paid. `models.finance` turns that into payments."""

from dataclasses import dataclass
from typing import TypeAlias

from hyhub.cases.components import InvestmentCredit

Years: TypeAlias = tuple[float, float]
"""From when to when, in years of running."""


@dataclass(frozen=True)
class Running:
    """Paid at the end of each year. The amount is that of one horizon, at the prices of year 1."""

    escalation: float = 0.0
    years: Years | None = None
    """None is the whole project."""
    is_taxed: bool = True


@dataclass(frozen=True)
class Purchase:
    """Paid at the start of its years, and again every `life` years. The amount is the price of the equipment."""

    name: str
    life: float
    subsidy: float = 0.0
    """The share of the first purchase that others pay."""
    use: float | None = None
    """The kWh that wear out one unit of size, if use may end its life early."""
    years: Years | None = None
    credit: InvestmentCredit | None = None
    depreciation: int | tuple[float, ...] | None = None
    """In place of the project's."""


Timing: TypeAlias = Running | Purchase


@dataclass(frozen=True)
class DatedCost:
    owner: str
    kind: str
    subsystem: str
    amount: float
    timing: Timing


def start_of(timing: Timing) -> float:
    return timing.years[0] if timing.years else 0.0
