"""A column of a table as numbers, with its decimal mark found from the cells."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import Cell, Numbers, decimal_evidence, parse_numbers, plain_numbers, split_unit
from hyhub.readers.tables.table import SAMPLE_ROWS, Table

_UNIT_SAMPLE_ROWS = 30


def column_numbers(
    table: Table, column: int, decimal: str | None, stamps: Sequence[int]
) -> tuple[Numbers, str | None, str]:
    """A column's numbers, their decimal mark, and the unit that its cells carry."""
    cells = table.cells(column)
    if decimal != "," and (plain := plain_numbers(cells)) is not None:
        if decimal or "." in decimal_evidence(cells[:SAMPLE_ROWS]):
            return Numbers(plain, {}), ".", ""
        if "." not in "".join(map(str, cells)):
            return Numbers(plain, {}), None, ""
    cells, unit = _without_unit(cells)
    decimal = decimal or _decimal_mark(table, cells, stamps)
    return parse_numbers(cells, decimal or "."), decimal, unit


def _without_unit(cells: list[Cell]) -> tuple[list[Cell], str]:
    """Strips the unit that most cells carry. A cell with another unit stays unreadable."""
    sample = [
        split_unit(cell)[1] for cell in cells[:_UNIT_SAMPLE_ROWS] if isinstance(cell, str) and re.search(r"\d", cell)
    ]
    unit = Counter(sample).most_common(1)[0][0] if sample else ""
    if not unit:
        return cells, ""
    split: dict[Any, tuple[str, str]] = {cell: split_unit(cell) for cell in set(cells) if isinstance(cell, str)}
    return [split[cell][0] if cell in split and split[cell][1] == unit else cell for cell in cells], unit


def _decimal_mark(table: Table, cells: list[Cell], stamps: Sequence[int]) -> str | None:
    """The decimal mark, from this column or else from the other numeric ones. None if no cell has one."""
    own = decimal_evidence(cells)
    row = own.pop(".,", None)
    if len(own) > 1:
        first, second = sorted(own.values())
        message = f"{quoted(cells[second])} has another decimal mark than {quoted(cells[first])} on line "
        raise table.fault(second, f"{message}{table.lines[first]}. Write them all one way.")
    if own or row is None:
        return next(iter(own), None)
    others = table.numeric_columns(stamps)
    nearby = decimal_evidence([text for column in others for text in table.sample(column)]).keys() - {".,"}
    if len(nearby) == 1 and table.grid.sheet is None:
        return next(iter(nearby))
    text = str(cells[row]).strip()
    if table.grid.separator == "," and not nearby and not any("," in str(cell) for cell in cells):
        return "."
    mark, other = (".", ",") if "." in text else (",", ".")
    small, large = (parse_numbers([text], choice).values[0] for choice in (mark, other))
    message = f'{quoted(text)} may be {small:g} or {large:g}. Set decimal: "{mark}" for the first,'
    raise table.fault(row, f'{message} or decimal: "{other}".')
