"""Cells to numbers, under either decimal mark."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hyhub.cases.horizon import Floats

Cell = str | float
"""Text, or a number that a workbook holds as a number."""

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "n/e", "#n/a", "#nv", "nan", "<na>", "null", "none"}
)


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    size = rf"(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−–－]?{size}|{size}-|\({size}\)")  # ledgers write 5- or (5) for -5


_SPELLINGS = {".": _spelling(".．", ","), ",": _spelling(",", ".")}
_PLAIN = re.compile(r"[-+0-9.eE \n]*")
_WITH_UNIT = re.compile(r"([€$£¥]?)\s*([-+−]?[\d.,](?:[\d.,'’\s]*\d)?)\s*((?:[^\W\d]|[%€$£¥°])\S{0,15})?")
_NOTATION = {
    mark: str.maketrans(
        {mark: ".", "．": "."} | dict.fromkeys("−–－(", "-") | dict.fromkeys(group + ") \t\xa0\u202f\u2009'’", "")
    )
    for mark, group in (".,", ",.")
}


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell is blank or unreadable."""
    unreadable: dict[int, str]


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in BLANKS


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or (len(cell) < 100 and bool(_marks(split_unit(cell)[0])))


def split_unit(text: str) -> tuple[str, str]:
    """`12,5 kW` as its number and its unit."""
    text = text.strip()
    found = None if len(text) > 100 or _marks(text) else _WITH_UNIT.fullmatch(text)
    return (found[2], found[1] + (found[3] or "")) if found else (text, "")


def plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """The fast way, for text that is all in the notation of programs."""
    with suppress(TypeError, ValueError):
        if _PLAIN.fullmatch("\n".join(cells)):  # type: ignore[arg-type]
            values = np.array(cells, dtype=float)
            return values if np.isfinite(values).all() else None
    return None


def proofs(cells: Iterable[Cell]) -> dict[str, int]:
    """For each decimal mark, the first cell that can be read with it alone. `1.200` proves nothing; `1.2` does."""
    found: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(marks := _marks(cell.strip())) == 1:
            found.setdefault(marks, row)
    return found


def first_two_faced(cells: Iterable[Cell]) -> int | None:
    """The first cell whose value depends on the decimal mark."""
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(_marks(cell.strip())) == 2:
            return row
    return None


def parse_numbers(cells: Sequence[Cell], decimal: str) -> Numbers:
    known = {cell: _value(cell, decimal) for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], dtype=float)
    values[np.isinf(values)] = np.nan
    empty = map(int, np.flatnonzero(np.isnan(values)))
    return Numbers(values, {row: str(cells[row]).strip() for row in empty if not is_blank(cells[row])})


def _value(cell: Cell, decimal: str) -> float:
    if isinstance(cell, str):
        if len(cell) > 100 or not _SPELLINGS[decimal].fullmatch(cell.strip()):
            return np.nan
        with suppress(ValueError):
            text = cell.translate(_NOTATION[decimal])
            return -float(text[:-1]) if text.endswith("-") else float(text)
        return np.nan
    return cell


def _marks(text: str) -> str:
    return "".join(mark for mark, spelling in _SPELLINGS.items() if len(text) <= 100 and spelling.fullmatch(text))
