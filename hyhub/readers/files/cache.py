"""The file cache: opens each file once, detects its format and provider, and parses it into a table."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.files.delimited import read_delimited
from hyhub.readers.files.encoding import decode, guess_encoding
from hyhub.readers.files.html_table import is_html_table, read_html_table
from hyhub.readers.files.parquet import read_parquet
from hyhub.readers.files.workbook import read_workbook
from hyhub.readers.forms import FileSeries
from hyhub.readers.limits import MAX_FILE_BYTES, MAX_WEATHER_BYTES, MEGABYTE, too_large
from hyhub.readers.providers import FROM_CELLS, FROM_TABLE, FROM_TEXT, solar
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.tables.layout import find_table, with_title_dates
from hyhub.readers.tables.table import Grid, Table

T = TypeVar("T")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an xls workbook, or one with a password. Save it as xlsx or CSV.",
    b"\x1f\x8b": "this file is compressed. Unpack it first.",
}


class FileCache:
    def __init__(self) -> None:
        self._outcomes: dict[Hashable, Any] = {}

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """The result of `work`, computed once for each key. An InputError is cached too."""
        if key not in self._outcomes:
            try:
                self._outcomes[key] = work()
            except InputError as error:
                self._outcomes[key] = error
        if isinstance(outcome := self._outcomes[key], InputError):
            raise InputError(*outcome.faults)
        return cast(T, outcome)

    def file(self, form: FileSeries, folder: Path) -> ParsedFile:
        path = folder / form.file
        data = self.once(("bytes", path), lambda: read_bytes(path, form.file, "file", MAX_FILE_BYTES))
        if solar.is_epw(data[:2000].decode("utf-8-sig", "replace").replace("\r", "")):
            message = "this is an EPW weather file. Name it with `weather` in place of `file`."
            raise InputError(Fault(message, form.file))
        opened = self._opened(data, path, form)
        if isinstance(opened, ParsedFile):
            refuse_keys(form, ("separator", "header_line"), "has a layout of its own")
            return opened
        return self.once(("table", id(opened), form.header_line), lambda: _from_cells(opened, form.header_line))

    def weather(self, name: str, folder: Path) -> ParsedFile:
        return self.once(("weather", folder / name), lambda: self._weather(name, folder / name))

    def _weather(self, name: str, path: Path) -> ParsedFile:
        data = read_bytes(path, name, "weather", MAX_WEATHER_BYTES)
        opened = self._opened(data, path, FileSeries.model_validate({"file": name}))
        parsed = opened if isinstance(opened, ParsedFile) else _recognised(FROM_CELLS, opened)
        if parsed is None or parsed.station is None:
            formats = "an EPW nor a TMY3 file, nor weather from PVGIS, NSRDB, SAM or SolarAnywhere"
            raise InputError(Fault(f"this is neither {formats}. Name other tables with `file`.", name))
        return parsed

    def _opened(self, data: bytes, path: Path, form: FileSeries) -> Grid | ParsedFile:
        for start, message in _OTHER_FORMATS.items():
            if data.startswith(start):
                raise InputError(Fault(message, form.file))
        if data.startswith(b"PK\x03\x04"):
            refuse_keys(form, ("encoding", "separator"), "is a workbook")
            return self.once(("sheet", path, form.sheet), lambda: read_workbook(data, form.file, form.sheet))
        if data.startswith(b"PAR1") and b"\0" in data[-8:] + data[:1000]:
            refuse_keys(form, ("encoding", "sheet"), "is a Parquet file")
            return self.once(("parquet", path), lambda: _from_table(read_parquet(data, form.file)))
        refuse_keys(form, ("sheet",), "is text, not a workbook")
        words = [form.column, *(form.where or {}), *(form.where or {}).values()]
        expected = [str(word) for each in words for word in (each if isinstance(each, list) else [each])]
        encoding = form.encoding or guess_encoding(data, expected)
        return self.once(("text", path, encoding, form.separator), lambda: _from_text(data, form, encoding))


def refuse_keys(form: FileSeries, keys: tuple[str, ...], reason: str) -> None:
    if faults := [Fault(f"has no effect: {form.file} {reason}.", key=key) for key in keys if getattr(form, key)]:
        raise InputError(*faults)


def _from_text(data: bytes, form: FileSeries, encoding: str) -> Grid | ParsedFile:
    text = decode(data, form.file, encoding, lenient=True)
    if parsed := _recognised(FROM_TEXT, text, form.file):
        return parsed
    if is_html_table(text):
        return read_html_table(text, form.file, encoding)
    return read_delimited(text, form.file, encoding, form.separator)


def _recognised(readers: Iterable[Callable[..., ParsedFile | None]], *content: object) -> ParsedFile | None:
    return next(filter(None, (read(*content) for read in readers)), None)


def _from_cells(grid: Grid, header_line: int | None) -> ParsedFile:
    parsed = _recognised(FROM_CELLS, grid)
    if parsed and (header_line is None or parsed.table.header_line in (None, header_line)):
        return parsed
    return _from_table(with_title_dates(find_table(grid, header_line)))


def _from_table(table: Table) -> ParsedFile:
    return _recognised(FROM_TABLE, table) or ParsedFile(table)


def read_bytes(path: Path, name: str, key: str, limit: int) -> bytes:
    """The file's content. Errors call it `name`, and point at the sub-key `key`."""
    try:
        if not path.is_file():
            raise InputError(Fault(_why_no_file(path, name), key=key))
        if (size := path.stat().st_size) > limit:
            raise too_large(name, f"is {size / MEGABYTE:,.0f} MB", f"{limit // MEGABYTE} MB")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(Fault(f"can't read {name!r}: {getattr(error, 'strerror', error)}.", key=key)) from None


def _why_no_file(path: Path, name: str) -> str:
    if path.exists():
        return f"{name!r} is not a plain file."
    if "://" in name:
        return f"{name!r} is an address. Download the file, and name the copy."
    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    return f"there is no file {name!r} (looked for {path}).{did_you_mean(path.name, neighbours[:2000])}"
