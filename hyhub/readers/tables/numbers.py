"""Parses cells as numbers, with a decimal point or comma."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hyhub.horizon import Floats

Cell = str | float
"""Text, or a number that a workbook holds as a number."""

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "n/e", "#n/a", "#nv", "nan", "<na>", "null", "none"}
    | {"unavailable", "unknown"}
)


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    size = rf"(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−–－]?{size}|{size}-|\({size}\)")  # ledgers write 5- or (5) for -5


_SPELLINGS = {".": _spelling(".．", ","), ",": _spelling(",", ".")}
_SHAPE = str.maketrans("23456789", "1" * 8)
_WITH_UNIT = re.compile(r"([€$£¥]?)\s*([-+−]?[\d.,](?:[\d.,'’\s]*\d)?)\s*((?:[^\W\d]|[%€$£¥°])\S{0,15})?")
_NOTATION = {
    mark: str.maketrans(
        {mark: ".", "．": "."} | dict.fromkeys("−–－(", "-") | dict.fromkeys(group + ") \t\xa0\u202f\u2009'’")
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
    """The fast path, for cells that `float` parses as they are. None if any cell needs more."""
    with suppress(TypeError, ValueError):
        if not "".join(cells).encode().translate(None, b"0123456789+-.eE"):  # type: ignore[arg-type]
            values = np.fromiter(map(float, cells), float, len(cells))
            return values if np.isfinite(values).all() else None
    return None


def decimal_evidence(cells: Sequence[Cell]) -> dict[str, int]:
    """For each decimal mark, the first cell that can be read with it alone; under ".,", the first that takes both.

    `1.2` proves the point. `1.200` proves nothing, and its value depends on the mark.
    """
    shapes = _shapes(_texts(cells))
    found: dict[str, str] = {}
    for shape in dict.fromkeys(shapes):
        if ("," in shape or "." in shape) and (marks := _marks(shape.strip())):
            found.setdefault(marks, shape)
    return {marks: shapes.index(shape) for marks, shape in found.items()}


def parse_numbers(cells: Sequence[Cell], decimal: str) -> Numbers:
    texts = _texts(cells)
    shapes = _shapes(texts)
    special = {shape for shape in set(shapes) if np.isnan(_value(shape, decimal)) or shape.rstrip().endswith("-")}
    notation = _translated(texts, _NOTATION[decimal])
    rows = [row for row, shape in enumerate(shapes) if shape in special] if special else []
    for row in rows:
        notation[row] = "nan"
    values = np.array(notation, dtype=float)
    values[rows] = [_value(cells[row], decimal) for row in rows]
    values[np.isinf(values)] = np.nan
    empty = map(int, np.flatnonzero(np.isnan(values)))
    return Numbers(values, {row: str(cells[row]).strip() for row in empty if not is_blank(cells[row])})


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [cell if isinstance(cell, str) else "" for cell in cells]


def _shapes(texts: list[str]) -> list[str]:
    """Each text with the digits 2 to 9 replaced by 1. A long column has few such patterns, each checked once."""
    return _translated(texts, _SHAPE)


def _translated(texts: list[str], table: Mapping[int, str | int | None]) -> list[str]:
    at_once = "\0".join(texts).translate(table).split("\0")
    return at_once if len(at_once) == len(texts) else [text.translate(table) for text in texts]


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
