"""A file's cells before anything is known of their meaning, and what one cell looks like."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from hyhub.readers.dates import is_clock, split_stamp
from hyhub.readers.limits import HEADER_LINES
from hyhub.readers.numbers import Cell, is_blank, is_number

Row = Sequence[Cell]
Kind = Literal["blank", "number", "date", "clock", "text"]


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
        return [folded(",".join(text_of(cell)[:100] for cell in row[:60])) for row in self.rows[:HEADER_LINES]]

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


def folded(text: str) -> str:
    """With case and spacing evened out."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "").casefold().split())


def is_empty(row: Row) -> bool:
    return not any(map(text_of, row))
