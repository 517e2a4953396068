"""A series as read: values and timestamps, before resampling to the case's steps."""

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
    """UTC offsets, if the stamps carry them."""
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
    shifts: Times | None = None
    """Added to each interval's start, to centre it on the instant at which its value was measured."""

    def take(self, rows: Indices) -> "Stamps":
        arrays: dict[str, Any] = {
            key: value[rows] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class NamedClock:
    """A time zone that a file names. `EST` may be meant with summer time or without."""

    text: str
    offset: int | None
    """The UTC offset of its standard time; None for the site's own standard time."""
    zone: str | None = None
    """The zone that has this standard time and summer time too."""
    is_exact: bool = False


@dataclass(frozen=True)
class StatedUnits:
    """What a file writes about a column's unit."""

    own: str = ""
    """In the column's header, in the row of units, or fixed by the provider's format."""
    in_cells: str = ""
    in_column: str = ""
    in_preamble: tuple[str, ...] = ()
    """Like `in_column`, these may refer to another column."""
    is_only_column: bool = False
    peak_kw: float | None = None
    """The size of the plant whose output this is."""
    is_bare: bool = False
    """Whether hyhub wrote it, so that each column is in its key's bare unit."""

    @property
    def texts(self) -> tuple[str, ...]:
        """The most reliable first."""
        return f"{self.own} {self.in_cells}".strip(), self.in_column, *self.in_preamble


@dataclass(frozen=True)
class RawSeries:
    file: str | None
    """None for a pandas Series."""
    column: str
    values: Floats
    stamps: Stamps | None
    lines: list[int] | None = None
    unreadable: dict[int, str] = field(default_factory=dict)
    """By row, the text of the cells that are neither a number nor blank."""
    zone: dt.tzinfo | None = None
    """The time zone of the stamps, if it is not the case's."""
    site_offset: int | None = None
    """The site's standard UTC offset, assumed for a case that has no time zone."""
    named_clock: NamedClock | None = None
    title_date: str | None = None
    """A date in the title, above rows that have only times of day."""
    step: int | None = None
    uneven: bool = False
    """Whether each row lasts up to the next."""
    ends: bool = False
    """Whether a stamp marks the end of its interval."""
    starts: bool = False
    """Whether a stamp is known to mark the start of its interval, and not only assumed to."""
    typical: bool = False
    cumulative: bool | None = None
    """Whether the values are a running total; None if nothing says."""
    units: StatedUnits = StatedUnits()
    provider: str | None = None
    where_advice: str = ""
    """For a file whose rows hold several series: the `where` entries that pick one."""
    guesses: dict[str, Any] = field(default_factory=dict)
    """The encoding, separator, decimal mark and date order that were used, named as in `Reading`."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.file or "the Series"

    def take(self, rows: Indices) -> "RawSeries":
        unreadable = {new: self.unreadable[old] for new, old in enumerate(rows.tolist()) if old in self.unreadable}
        stamps, lines = self.stamps and self.stamps.take(rows), self.lines and [self.lines[row] for row in rows]
        return replace(self, values=self.values[rows], stamps=stamps, lines=lines, unreadable=unreadable)

    def fault(self, message: str, row: int | None = None) -> InputError:
        line = self.lines[row] if self.lines and row is not None else None
        return InputError(Fault(message, self.file, line))
