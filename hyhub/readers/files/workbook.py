"""One sheet of an xlsx workbook, as rows of cells."""

import datetime as dt
import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.limits import HEADER_LINES, MAX_COLUMNS, MAX_ROWS, check_size, doctype_error
from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import Cell
from hyhub.readers.tables.table import Grid, Row, kind_of

_ROW = re.compile(rb"<(?:\w+:)?row[ >]")
_DAY_ZERO = dt.datetime(1899, 12, 31)


def read_workbook(data: bytes, name: str, sheet: str | int | None) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive, name)
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which don't bear on values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _choose(list(book.worksheets), sheet, name)
            rows = _rows(chosen, name, MAX_ROWS + 1)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parts raise on a damaged file
        message = f"this is not an xlsx workbook, or it is damaged ({quoted(error)}). Save it as xlsx or CSV."
        raise InputError(Fault(message, name)) from None
    return Grid(name, rows, range(1, len(rows) + 1), sheet=chosen.title)


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    """Checks the size limits by counting XML tags, which is far faster than parsing."""
    check_size(name, unpacked=sum(member.file_size for member in archive.infolist()))
    parts = [member for member in archive.namelist() if member.endswith((".xml", ".rels"))]
    if not parts:
        raise InputError(Fault("this is a zip archive. Unpack it first.", name))
    for part in parts:
        xml = archive.read(part).replace(b"\0", b"")  # so that the patterns match UTF-16 too
        if b"<!DOCTYPE" in xml:
            raise doctype_error(name)
        if "worksheets/" in part:
            check_size(name, rows=sum(1 for _ in islice(_ROW.finditer(xml), MAX_ROWS + 1)))


def _choose(sheets: list[Any], wanted: str | int | None, name: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        holding = shown if len(shown) == 1 else [sheet for sheet in shown if _holds_numbers(sheet, name)]
        if len(holding) > 1:
            listed = ", ".join(quoted(sheet.title) for sheet in holding)
            raise InputError(Fault(f"several sheets of {name} hold data: {listed}. Name one with `sheet`.", key="file"))
        return (holding or sheets)[0]
    for sheet in sheets:
        if sheet.title.strip().casefold() == str(wanted).strip().casefold():
            return sheet
    if isinstance(wanted, int) and wanted <= len(sheets):
        return sheets[wanted - 1]
    hint = did_you_mean(str(wanted), titles) or f" It has {', '.join(map(quoted, titles))}."
    raise InputError(Fault(f"{name} has no sheet {quoted(wanted)}.{hint}", key="sheet"))


def _holds_numbers(sheet: Any, name: str) -> bool:
    return any(kind_of(cell) == "number" for row in _rows(sheet, name, HEADER_LINES + 1) for cell in row)


def _rows(sheet: Any, name: str, most: int) -> list[Row]:
    sheet.reset_dimensions()  # some writers declare a range that is smaller than their data
    rows: list[Row] = []
    cells = 0
    for values in islice(sheet.iter_rows(values_only=True), most):
        cells += len(values)
        overflows = any(value is not None for value in values[MAX_COLUMNS:])
        check_size(name, rows=len(rows) + 1, columns=len(values) if overflows else 0, cells=cells)
        rows.append(tuple(map(_cell, values[:MAX_COLUMNS])))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, dt.datetime) and value <= _DAY_ZERO + dt.timedelta(days=1):
        value = value - _DAY_ZERO  # how a sheet stores 24:00
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
