"""A file's rows of data under their headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import Self

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.files import quoted
from hyhub.readers.grid import Grid, Kind, Row, folded, text_at, text_of
from hyhub.readers.numbers import Cell

_BRACKETED = re.compile(r"\s*[\[(].*[\])]$")
SAMPLE_ROWS = 200

Kinds = list[Kind]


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
    """Whether the header may be a spoilt first value under the true header."""
    preamble: Sequence[Row] = ()
    """The rows above the data, other than the header and the units."""
    titles: Sequence[tuple[int, Row]] = ()
    """The rows between blocks of data, each with its line."""
    picked: Sequence[str] = ()
    """The entries of `where` that have left these rows."""

    @classmethod
    def of(cls, grid: Grid, columns: dict[str, Kind], rows: list[Row], lines: list[int]) -> Self:
        """For rows that a reader has put together."""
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

    def called(self, pattern: str) -> list[int]:
        """The columns whose whole name, in lower case, fits a pattern."""
        return [column for column, name in enumerate(self.names) if re.fullmatch(pattern, name)]

    @cached_property
    def statements(self) -> list[str]:
        """What the preamble says: each line, and each value with the label that stands above it."""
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

    def label(self, column: int) -> str:
        return self.headers[column] or f"column {column + 1}"

    def fault(self, row: int, message: str) -> InputError:
        return InputError(Fault(message, self.grid.name, self.lines[row]))

    @cached_property
    def names(self) -> list[str]:
        """The headers, with their case and spacing evened out."""
        return [folded(header) for header in self.headers]

    def find(self, wanted: str | int, key: str) -> int:
        """The column that the sub-key `key` names or numbers."""
        name = folded(str(wanted))
        spellings = (
            (str(wanted), self.headers),
            (name, self.names),
            (name.replace("_", " "), [found.replace("_", " ") for found in self.names]),
            (name, [_BRACKETED.sub("", found).lstrip("# ") for found in self.names]),
            (name, [folded(unit) for unit in self.units]),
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
        raise InputError(Fault(f"{self.grid.name} has no column {quoted(wanted)}.{self._offer(str(wanted))}", key=key))

    def _offer(self, wanted: str) -> str:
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
