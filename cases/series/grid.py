"""A file's cells before anything is known of their meaning, and what one cell looks like."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from hyhub.cases.series.dates import is_clock, split_stamp
from hyhub.cases.series.numbers import Cell, is_blank, is_number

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


def is_empty(row: Row) -> bool:
    return not any(map(text_of, row))
