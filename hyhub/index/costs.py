"""Each cost with its owner, its kind and when it is paid. `models.finance` turns that into payments."""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Running:
    """Paid at the end of each year. The amount is that of one horizon, at the prices of year 1."""

    escalation: float = 0.0


@dataclass(frozen=True)
class Purchase:
    """Paid at the start, and again every `life` years. The amount is the price of the equipment."""

    name: str
    life: float
    subsidy: float = 0.0
    """The share of the first purchase that others pay."""
    use: float | None = None
    """The kWh that wear out one unit of size, if use may end its life early."""


Timing: TypeAlias = Running | Purchase


@dataclass(frozen=True)
class DatedCost:
    owner: str
    kind: str
    subsystem: str
    amount: float
    timing: Timing
