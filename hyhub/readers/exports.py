"""A file as a table, by the reader of its source or else the general one. Each file is opened and split once."""

from pathlib import Path

from hyhub.errors import Fault, InputError
from hyhub.readers.files import Memo, read_bytes
from hyhub.readers.formats.delimited import read_delimited
from hyhub.readers.formats.html_table import is_html_table, read_html_table
from hyhub.readers.formats.parquet import read_parquet
from hyhub.readers.formats.workbook import read_workbook
from hyhub.readers.forms import FileSeries
from hyhub.readers.grid import Grid
from hyhub.readers.layout import find_table
from hyhub.readers.limits import MAX_FILE_BYTES, MAX_WEATHER_BYTES
from hyhub.readers.shapes.blocks import with_title_dates
from hyhub.readers.sources import FROM_CELLS, FROM_TABLE, FROM_TEXT, epw
from hyhub.readers.sources.export import Export
from hyhub.readers.table import Table
from hyhub.readers.text import decode, guess_encoding

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an xls workbook, or one with a password. Save it as xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
}


class Exports:
    def __init__(self) -> None:
        self._memo = Memo()

    def file(self, form: FileSeries, folder: Path) -> Export:
        path = folder / form.file
        data = self._memo.get(("bytes", path), lambda: read_bytes(path, form.file, "file", MAX_FILE_BYTES))
        if epw.is_epw(data[:2000].decode("utf-8-sig", "replace").replace("\r", "")):
            raise InputError(
                Fault("this is an EPW weather file. Name it with `weather` in place of `file`.", form.file)
            )
        opened = self._opened(data, path, form)
        if isinstance(opened, Export):
            refuse_keys(form, ("separator", "header_line"), "has a layout of its own")
            return opened
        return self._memo.get(("export", id(opened), form.header_line), lambda: _from_cells(opened, form.header_line))

    def weather(self, name: str, folder: Path) -> Export:
        return self._memo.get(("weather", folder / name), lambda: self._weather(name, folder / name))

    def _weather(self, name: str, path: Path) -> Export:
        opened = self._opened(
            read_bytes(path, name, "weather", MAX_WEATHER_BYTES), path, FileSeries.model_validate({"file": name})
        )
        export = opened if isinstance(opened, Export) else _known(opened)
        if export is None or export.station is None:
            formats = "an EPW nor a TMY3 file, nor weather from PVGIS, NSRDB, SAM or SolarAnywhere"
            raise InputError(Fault(f"this is neither {formats}. Name other tables with `file`.", name))
        return export

    def _opened(self, data: bytes, path: Path, form: FileSeries) -> Grid | Export:
        for start, message in _OTHER_FORMATS.items():
            if data.startswith(start):
                raise InputError(Fault(message, form.file))
        if data.startswith(b"PK\x03\x04"):
            refuse_keys(form, ("encoding", "separator"), "is a workbook")
            return self._memo.get(("sheet", path, form.sheet), lambda: read_workbook(data, form.file, form.sheet))
        if data.startswith(b"PAR1") and b"\0" in data[-8:] + data[:1000]:
            refuse_keys(form, ("encoding", "sheet"), "is a Parquet file")
            return self._memo.get(("parquet", path), lambda: _from_table(read_parquet(data, form.file)))
        refuse_keys(form, ("sheet",), "is text, not a workbook")
        words = [form.column, *(form.where or {}), *(form.where or {}).values()]
        expected = [str(word) for each in words for word in (each if isinstance(each, list) else [each])]
        encoding = form.encoding or guess_encoding(data, expected)
        return self._memo.get(("text", path, encoding, form.separator), lambda: _from_text(data, form, encoding))


def refuse_keys(form: FileSeries, keys: tuple[str, ...], reason: str) -> None:
    if faults := [Fault(f"has no effect: {form.file} {reason}.", key=key) for key in keys if getattr(form, key)]:
        raise InputError(*faults)


def _from_text(data: bytes, form: FileSeries, encoding: str) -> Grid | Export:
    text = decode(data, form.file, encoding, lenient=True)
    if export := next(filter(None, (read(text, form.file) for read in FROM_TEXT)), None):
        return export
    if is_html_table(text):
        return read_html_table(text, form.file, encoding)
    return read_delimited(text, form.file, encoding, form.separator)


def _known(grid: Grid) -> Export | None:
    return next(filter(None, (read(grid) for read in FROM_CELLS)), None)


def _from_cells(grid: Grid, header_line: int | None) -> Export:
    export = _known(grid)
    if export and (header_line is None or export.table.header_line in (None, header_line)):
        return export
    return _from_table(with_title_dates(find_table(grid, header_line)))


def _from_table(table: Table) -> Export:
    return next(filter(None, (read(table) for read in FROM_TABLE)), None) or Export(table)
