"""The column of a file that a series names. Each file is opened and split once."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.series.dates import DAY, SECOND
from hyhub.cases.series.delimited import read_delimited
from hyhub.cases.series.files import Memo, quoted, read_bytes
from hyhub.cases.series.forms import FileSeries
from hyhub.cases.series.grid import Grid, text_at
from hyhub.cases.series.limits import MAX_FILE_BYTES
from hyhub.cases.series.numbers import (
    Cell,
    Numbers,
    parse_numbers,
    plain_numbers,
    proofs,
    split_unit,
)
from hyhub.cases.series.source import Source
from hyhub.cases.series.stamps import Found, find_stamps
from hyhub.cases.series.table import Table, find_table
from hyhub.cases.series.track import usual_step
from hyhub.cases.series.workbook import read_workbook
from hyhub.cases.series.zones import parse_zone
from hyhub.cases.text import guess_encoding

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an xls workbook, or one with a password. Save it as xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
    b"LOCATION,": "this is an EPW weather file. Name it with `weather` in place of `file`.",
}
_SAMPLE_ROWS = 200
_ROWS_FOR_A_UNIT = 30


class Columns:
    def __init__(self) -> None:
        self._memo = Memo()

    def source(self, form: FileSeries, folder: Path) -> Source:
        return self._memo.get(("source", folder, repr(form)), lambda: self._source(form, folder))

    def _source(self, form: FileSeries, folder: Path) -> Source:
        table = self._table(form, folder)
        asked = ("stamps", id(table), repr(form.time_column), form.date_order, form.timezone)
        found = self._memo.get(asked, lambda: find_stamps(table, form))
        column = _value_column(table, form, found)
        numbers, decimal, cell_unit = _numbers(table, column, form, found)
        values = np.where(np.isin(numbers.values, [] if form.missing is None else form.missing), np.nan, numbers.values)
        grid = table.grid
        source = Source(
            file=form.file,
            column=table.label(column),
            values=values,
            stamps=found.stamps,
            lines=table.lines,
            unreadable=numbers.unreadable,
            zone=parse_zone(zone) if (zone := form.timezone or found.zone) else None,
            step=_duration(form.step) if form.step else None,
            ends=form.stamps == "end",
            typical=form.typical_year,
            unit_text=f"{table.headers[column]} {table.units[column]}".strip(),
            cell_unit=cell_unit,
            guesses={"encoding": grid.encoding, "separator": grid.separator, "decimal": decimal},
            notes=((f"Read from the sheet {quoted(grid.sheet)}.",) if grid.sheet else ()) + table.notes,
        )
        _check_options(form, found)
        if table.doubtful_header and not isinstance(form.column, str):
            message = f"{quoted(source.column)} above this line may be a header or a spoilt value. Set `header_line`."
            raise table.fault(0, message)
        notes = _notes_on_ends(source, found) if form.stamps is None else ()
        return replace(source, guesses=source.guesses | {"date_order": found.date_order}, notes=source.notes + notes)

    def _table(self, form: FileSeries, folder: Path) -> Table:
        path = folder / form.file
        data = self._memo.get(("bytes", path), lambda: read_bytes(path, form.file, "file", MAX_FILE_BYTES))
        grid = self._grid(data, path, form)
        return self._memo.get(("table", id(grid), form.header_line), lambda: find_table(grid, form.header_line))

    def _grid(self, data: bytes, path: Path, form: FileSeries) -> Grid:
        for start, message in _OTHER_FORMATS.items():
            if data.startswith(start):
                raise InputError(Fault(message, form.file))
        if data.startswith(b"PK\x03\x04"):
            _refuse(form, ("encoding", "separator"), "is a workbook")
            return self._memo.get(("sheet", path, form.sheet), lambda: read_workbook(data, form.file, form.sheet))
        _refuse(form, ("sheet",), "is text, not a workbook")
        encoding = form.encoding or guess_encoding(data, [str(form.column)])
        asked = ("text", path, encoding, form.separator)
        return self._memo.get(asked, lambda: read_delimited(data, form.file, encoding, form.separator))


def _refuse(form: FileSeries, keys: tuple[str, ...], reason: str) -> None:
    if faults := [Fault(f"has no effect: {form.file} {reason}.", key=key) for key in keys if getattr(form, key)]:
        raise InputError(*faults)


def _check_options(form: FileSeries, found: Found) -> None:
    if found.stamps is None:
        _refuse(form, ("stamps",), "has no stamps")
    if not (found.stamps and found.stamps.dated) and not form.typical_year:
        _refuse(form, ("timezone", "date_order"), "has no dates")


def _duration(text: str) -> int:
    try:
        length = pd.Timedelta(text.replace("d", "D") if text.endswith("d") else text).value
    except (ValueError, OverflowError):
        length = 0
    if not SECOND <= length <= 366 * DAY:
        raise InputError(Fault(f"{quoted(text)} is not a length of time, such as 15min or 1h.", key="step"))
    return length


def _value_column(table: Table, form: FileSeries, found: Found) -> int:
    if form.column is not None:
        column = table.find(form.column, "column")
        if column in found.columns:
            message = f"{quoted(table.label(column))} holds the stamps of {form.file}. If not, set `time_column`."
            raise InputError(Fault(message, key="column"))
        return column
    numeric = [column for column, kind in enumerate(table.kinds) if kind == "number" and column not in found.columns]
    if len(numeric) != 1:
        listed = ", ".join(quoted(table.label(column)) for column in numeric[:40]) or "none"
        raise InputError(Fault(f"name a `column` of {form.file}. Those with numbers are: {listed}.", key="file"))
    if found.columns and re.match(r"\d.*\d.*\d", table.headers[found.columns[0]]):
        raise table.fault(0, "the line above this one is neither a header nor a row with a date that can be read.")
    return numeric[0]


def _numbers(table: Table, column: int, form: FileSeries, found: Found) -> tuple[Numbers, str | None, str]:
    """A column's numbers, their decimal mark, and the unit that its cells carry."""
    cells = table.cells(column)
    if form.decimal != "," and (plain := plain_numbers(cells)) is not None:
        if form.decimal or "." in proofs(cells[:_SAMPLE_ROWS]):
            return Numbers(plain, {}), ".", ""
        if "." not in "".join(map(str, cells)):
            return Numbers(plain, {}), None, ""
    cells, unit = _without_unit(cells)
    decimal = form.decimal or _decimal_mark(table, cells, found)
    return parse_numbers(cells, decimal or "."), decimal, unit


def _without_unit(cells: list[Cell]) -> tuple[list[Cell], str]:
    """Takes off the unit that most cells carry. A cell with another one is then unreadable."""
    sample = [
        split_unit(cell)[1] for cell in cells[:_ROWS_FOR_A_UNIT] if isinstance(cell, str) and re.search(r"\d", cell)
    ]
    unit = Counter(sample).most_common(1)[0][0] if sample else ""
    if not unit:
        return cells, ""
    split: dict[Any, tuple[str, str]] = {cell: split_unit(cell) for cell in set(cells) if isinstance(cell, str)}
    return [split[cell][0] if cell in split and split[cell][1] == unit else cell for cell in cells], unit


def _decimal_mark(table: Table, cells: list[Cell], found: Found) -> str | None:
    """From the column itself, else from its neighbours. None if no cell has a mark."""
    own = proofs(cells)
    row = own.pop(".,", None)
    if len(own) > 1:
        first, second = sorted(own.values())
        message = f"{quoted(cells[second])} has another decimal mark than {quoted(cells[first])} on line "
        raise table.fault(second, f"{message}{table.lines[first]}. Write them all one way.")
    if own or row is None:
        return next(iter(own), None)
    others = [column for column, kind in enumerate(table.kinds) if kind == "number" and column not in found.columns]
    nearby = proofs([text_at(line, column) for line in table.rows[:_SAMPLE_ROWS] for column in others]).keys() - {".,"}
    if len(nearby) == 1 and table.grid.sheet is None:
        return next(iter(nearby))
    text = str(cells[row]).strip()
    if table.grid.separator == "," and not nearby and not any("," in str(cell) for cell in cells):
        return "."
    mark, other = (".", ",") if "." in text else (",", ".")
    small, large = (parse_numbers([text], choice).values[0] for choice in (mark, other))
    message = (
        f'{quoted(text)} may be {small:g} or {large:g}. Set decimal: "{mark}" for the first, or decimal: "{other}".'
    )
    raise table.fault(row, message)


def _notes_on_ends(source: Source, found: Found) -> tuple[str, ...]:
    """Asks for `stamps` where the file shows that its stamps end their intervals, and notes it where they may."""
    if found.stamps is None or not (step := usual_step(found.stamps.wall)):
        return ()
    wall = found.stamps.wall
    whole_days = step < DAY and wall.min() % DAY == step and wall.max() % DAY == 0
    if found.named_as_ends or (whole_days and found.counts_to_24):
        sign = "their header says so" if found.named_as_ends else "each day runs up to 24:00"
        raise source.fault(
            f"the stamps seem to mark the end of each interval: {sign}. Set stamps: end, or stamps: start if not.", 0
        )
    if whole_days:
        return ("The stamps run from one step after midnight to midnight. If they end each interval, set stamps: end.",)
    return ()
