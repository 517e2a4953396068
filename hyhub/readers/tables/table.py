"""A `Grid` is a file's raw cells. A `Table` is its data rows under their headers."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import Literal, Self

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.limits import HEADER_LINES
from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import Cell, is_blank, is_number
from hyhub.readers.timestamps.dates import is_clock, split_stamp

Row = Sequence[Cell]
Kind = Literal["blank", "number", "date", "clock", "text"]
# Where a header may hold its unit: in its last brackets, in all of them, or in brackets before a remark.
_UNIT_SUFFIXES = (r"\s*[\[(][^\[(]*[\])]$", r"\s*[\[(].*[\])]$", r"\s*[\[(][^\[(]*$")
SAMPLE_ROWS = 200

Kinds = list[Kind]


@dataclass(frozen=True)
class Grid:
    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    """Where each row starts in the file, from 1."""
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None

    @cached_property
    def _head(self) -> list[str]:
        return [normalized(",".join(text_of(cell)[:100] for cell in row[:60])) for row in self.rows[:HEADER_LINES]]

    def find_row(self, pattern: str) -> int | None:
        """The first row near the top that starts with a pattern, in lower case with commas between its cells."""
        return next((index for index, line in enumerate(self._head) if re.match(pattern, line)), None)


def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str) or cell.replace(".", "", 1).isdecimal():
        return "number"
    if is_blank(cell):
        return "blank"
    if split_stamp(cell):
        return "date"
    if is_clock(cell):
        return "clock"
    return "number" if is_number(cell) else "text"


def text_of(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def text_at(row: Row, column: int) -> str:
    return text_of(row[column]) if column < len(row) else ""


def normalized(text: str) -> str:
    """In lower case, with single spaces and no invisible characters."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "").casefold().split())


def words(text: str) -> str:
    """Normalized, with camel case taken apart: `HourUTC` gives `hour utc`."""
    return normalized(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text))


def is_empty(row: Row) -> bool:
    return not any(map(text_of, row))


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    units: list[str]
    """The row of units under the header, if there is one."""
    rows: list[Row]
    lines: list[int]
    kinds: Kinds
    """What each column mostly holds."""
    notes: tuple[str, ...] = ()
    header_line: int | None = None
    doubtful_header: bool = False
    """Whether the row taken as the header may be an unreadable first row of data."""
    preamble: Sequence[Row] = ()
    """The rows above the data, other than the header and the units."""
    titles: Sequence[tuple[int, Row]] = ()
    """The rows between blocks of data, each with its line."""
    picked: Sequence[str] = ()
    """The `where` entries that selected these rows."""

    @classmethod
    def of(cls, grid: Grid, columns: dict[str, Kind], rows: list[Row], lines: list[int]) -> Self:
        """A table from rows that a provider's reader has built."""
        if not rows:
            raise InputError(Fault("no rows of numbers were found.", grid.name))
        return cls(grid, list(columns), [""] * len(columns), rows, lines, list(columns.values()))

    def take(self, rows: Sequence[int]) -> Self:
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])

    def texts(self, column: int) -> list[str]:
        return list(map(text_of, self.cells(column)))

    def sample(self, column: int) -> list[str]:
        """The first cells of a column."""
        return [text_at(row, column) for row in self.rows[:SAMPLE_ROWS]]

    def matching(self, pattern: str) -> list[int]:
        """The columns whose whole name, in lower case, fits a pattern."""
        return [column for column, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    @cached_property
    def statements(self) -> list[str]:
        """The preamble as text: each line, and `label: value` for each cell under a row of labels."""
        rows = [[text_of(cell)[:300] for cell in row[:60]] for row in self.preamble]
        labelled = [
            f"{label}: {value}"
            for labels, values in pairwise(rows)
            if sum(map(bool, labels)) > 2
            for label, value in zip(labels, values, strict=False)
            if label and value
        ]
        return labelled + [" ".join(filter(None, row))[:1000] for row in rows]

    def cells(self, column: int) -> list[Cell]:
        try:
            return list(map(itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def numeric_columns(self, without: Sequence[int] = ()) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind == "number" and column not in without]

    def with_text_columns(self, pattern: str) -> Self:
        """Marks the columns that match as text, so that codes and identifiers are not offered as values."""
        columns = self.matching(pattern)
        return replace(self, kinds=["text" if c in columns else kind for c, kind in enumerate(self.kinds)])

    def label(self, column: int) -> str:
        return self.headers[column] or f"column {column + 1}"

    def fault(self, row: int, message: str) -> InputError:
        return InputError(Fault(message, self.grid.name, self.lines[row]))

    @cached_property
    def names(self) -> list[str]:
        """The headers, normalized."""
        return [normalized(header) for header in self.headers]

    def find(self, wanted: str | int, key: str) -> int:
        """The column that the sub-key `key` names or numbers."""
        name = normalized(str(wanted))
        spellings = (
            (str(wanted), self.headers),
            (name, self.names),
            (name.replace("_", " "), [found.replace("_", " ") for found in self.names]),
            *((name, [re.sub(unit, "", found).lstrip("# ") for found in self.names]) for unit in _UNIT_SUFFIXES),
            (name, [normalized(unit) for unit in self.units]),
        )
        for spelling, candidates in spellings:
            matches = [column for column, candidate in enumerate(candidates) if candidate and candidate == spelling]
            if len(matches) > 1:
                numbers = " and ".join(str(column + 1) for column in matches)
                message = f"columns {numbers} of {self.grid.name} are all called {quoted(wanted)}. Give the number."
                raise InputError(Fault(message, key=key))
            if matches:
                return matches[0]
        if isinstance(wanted, int) and wanted <= len(self.headers):
            return wanted - 1
        hint = self._column_hint(str(wanted))
        raise InputError(Fault(f"{self.grid.name} has no column {quoted(wanted)}.{hint}", key=key))

    def _column_hint(self, wanted: str) -> str:
        named = [header for header in self.headers if header]
        if not named:
            return " No header was found: give the column's number, or `header_line`."
        listed = ", ".join(map(quoted, named[:40])) + (", ..." if len(named) > 40 else "")
        legacy = not (self.grid.encoding or "utf").startswith("utf")
        return (
            f"{did_you_mean(wanted, filter(str.isprintable, named))} Its columns are {listed}."
            + (f" If they look garbled, set `encoding`; it was read as {self.grid.encoding}." if legacy else "")
            + (" If these are not its headers, set `header_line`." if self.lines[0] > 2 else "")
        )
