"""A column of values with its stamps, before it is laid on a horizon."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.horizon import Floats

Times = NDArray[np.int64]
"""Nanoseconds since 1970, on a wall clock or in UTC."""


@dataclass(frozen=True)
class Stamps:
    wall: Times
    offsets: Times | None = None
    """From UTC, where the stamps carry them."""
    dated: bool = True
    """False for times of day alone, which count from the midnight before the case starts."""
    standard: bool = False
    """Whether the clock is known to keep standard time all year."""


@dataclass(frozen=True)
class Source:
    file: str | None
    """None for a pandas Series."""
    column: str
    values: Floats
    stamps: Stamps | None
    lines: list[int] | None = None
    unreadable: dict[int, str] = field(default_factory=dict)
    """By row, the text of the cells that are neither a number nor blank."""
    zone: dt.tzinfo | None = None
    """The clock of the stamps, if it is not the case's."""
    step: int | None = None
    ends: bool = False
    """Whether a stamp marks the end of its interval."""
    typical: bool = False
    unit_text: str = ""
    """What the file itself writes about the unit: the header, and the row of units."""
    cell_unit: str = ""
    guesses: dict[str, str | None] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.file or "the Series"

    def fault(self, message: str, row: int | None = None) -> InputError:
        line = self.lines[row] if self.lines and row is not None else None
        return InputError(Fault(message, self.file, line))
