"""What a user can ask of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hyhub.errors import InputError

DEFAULT_GAP = 0.005


@dataclass(frozen=True)
class Options:
    """The options that strategies share. None means that the user said nothing."""

    solver: str | None = None
    gap: float | None = None
    time_limit: float | None = None
    threads: int | None = None
    seed: int | None = None
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    verbose: bool = False

    def __post_init__(self) -> None:
        faults = []
        if self.gap is not None and not (_is_number(self.gap) and 0 <= self.gap < 1):
            faults.append(f"gap is a share from 0 to below 1, such as 0.005 for 0.5 %; got {self.gap!r}.")
        if self.time_limit is not None and not (_is_number(self.time_limit) and self.time_limit > 0):
            faults.append(f"the time limit is a number of seconds above 0; got {self.time_limit!r}.")
        if self.threads is not None and not (isinstance(self.threads, int) and 1 <= self.threads <= 1024):
            faults.append(f"threads is a whole number from 1 to 1024; got {self.threads!r}.")
        if self.seed is not None and not (isinstance(self.seed, int) and 0 <= self.seed < 2**31):
            faults.append(f"seed is a whole number from 0 to {2**31 - 1}; got {self.seed!r}.")
        if faults:
            raise InputError(*faults)

    def stated(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        defaults = vars(Options())
        return {name: value for name, value in vars(self).items() if value != defaults[name]}

    @property
    def wanted_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
