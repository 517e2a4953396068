"""Stages of investment: their keys, their years, and how long each one's equipment serves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from hyhub.cases.fields import key
from hyhub.cases.loading.resolve import Spec
from hyhub.cases.scenarios import OverridesReader


class Stage(Spec):
    """Years of the project that begin with an investment. It is named by its first year, and lasts until the next."""

    set: Annotated[dict[str, Any], OverridesReader()] = key(
        "What changes, as with `--set`. It stays in force in later stages.", {}
    )


@dataclass(frozen=True)
class StageYears:
    """`start` and `end` count years of running."""

    label: str
    start: float
    end: float
    invests: bool = True
    """False for the years after a production credit has ended, which keep the sizes."""
    retirements: Mapping[str, float] = field(default_factory=dict)
    """For each size, when what is added in this stage leaves service."""


def discounted_years(rate: float, start: float, end: float) -> float:
    """What 1 in each of those years is worth at 0."""
    growth = math.log1p(rate)
    return -math.exp(-growth * start) * math.expm1(-growth * (end - start)) / rate if rate > 1e-12 else end - start
