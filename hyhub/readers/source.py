"""A column of values with its stamps, before it is laid on a horizon."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyhub.errors import Fault, InputError
from hyhub.horizon import Floats, Indices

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
    yearless: bool = False
    """Whether the dates have no year, or each month has its own. They are then a typical year."""
    period: int | None = None
    """The length of a period, where rows are numbered within their day and `wall` counts on from midnight."""
    days: Times | None = None
    """With `period`, each row's midnight."""
    lengths: Times | None = None
    """How long each row lasts, where the file says so."""
    lags: Times | None = None
    """How much later than the middle of its interval each row was measured."""

    def take(self, rows: Indices) -> "Stamps":
        arrays: dict[str, Any] = {
            key: value[rows] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class NamedClock:
    """A clock that a file names loosely: `EST` may be meant with summer time or without."""

    text: str
    offset: int | None
    """Of its standard time from UTC; None for the site's own."""
    zone: str | None = None
    """The zone that has this standard time and summer time too."""
    is_exact: bool = False


@dataclass(frozen=True)
class StatedUnits:
    """What a file writes about a column's unit."""

    own: str = ""
    """In the column's header, in the row of units, or by the rules of its source."""
    in_cells: str = ""
    in_column: str = ""
    in_preamble: tuple[str, ...] = ()
    """Like a column of units, it may be about another column."""
    is_only_column: bool = False
    peak_kw: float | None = None
    """The size of the plant whose output this is."""

    @property
    def texts(self) -> tuple[str, ...]:
        """The surest first."""
        return f"{self.own} {self.in_cells}".strip(), self.in_column, *self.in_preamble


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
    site_offset: int | None = None
    """Of the standard time that a case without a zone is taken to keep."""
    named_clock: NamedClock | None = None
    title_date: str | None = None
    """A date above rows that have none."""
    step: int | None = None
    uneven: bool = False
    """Whether each row lasts up to the next."""
    ends: bool = False
    """Whether a stamp marks the end of its interval."""
    typical: bool = False
    cumulative: bool | None = None
    """Whether the values are a running total; None if nothing says."""
    units: StatedUnits = StatedUnits()
    origin: str | None = None
    """The known source that the file comes from."""
    how_to_pick: str = ""
    """Advice for a file that holds several series, one below or between the other."""
    guesses: dict[str, str | None] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.file or "the Series"

    def fault(self, message: str, row: int | None = None) -> InputError:
        line = self.lines[row] if self.lines and row is not None else None
        return InputError(Fault(message, self.file, line))
