"""CSV and other delimited text, as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import HEADER_LINES, MAX_ROWS, check_size, too_large
from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import is_number
from hyhub.readers.tables.table import Grid, kind_of
from hyhub.readers.timestamps.dates import is_clock, parse_clock, split_range, split_stamp

_SEPARATORS = "\t;|,，"
"""The most reliable first: a comma may be part of a number, a tab is not."""
_NO_SEPARATOR = "\x1f"
_NAMED = {"tab": "\t", "space": " "}
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*$', re.IGNORECASE | re.MULTILINE)
_WRAPPED = re.compile(r'"(?:[^"]|"")*+"')
_SAMPLE_CHARACTERS = 200_000


def read_delimited(text: str, name: str, encoding: str, separator: str | None) -> Grid:
    if text.count("\n") > MAX_ROWS:
        raise too_large(name, "has too many lines", f"{MAX_ROWS:,}")
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], separator or declared[1].replace('"', ",")
    text = _unwrapped(text)
    separator = _NAMED.get(separator, separator) if separator else _guess_separator(text, name)
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    check_size(name, cells=text.count(separator))
    rows, lines = [], []
    for line, row in _rows(text, separator, name):
        rows.append(row)
        lines.append(line)
    check_size(name, columns=max(map(len, rows), default=0))
    return Grid(name, rows, lines, encoding, None if separator == _NO_SEPARATOR else separator)


def _unwrapped(text: str) -> str:
    """A spreadsheet that took each line for one cell saves it in quotes, with its own quotes doubled."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[:-1][:HEADER_LINES]
    if not lines or not all(_WRAPPED.fullmatch(line) and ',""' in line for line in lines):
        return text
    return "\n".join(line[1:-1].replace('""', '"') if line[:1] == '"' else line for line in text.split("\n"))


def _rows(text: str, separator: str, name: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(_contains_data_rows(cell, separator) for cell in row):
                raise csv.Error
            yield line, tuple(row)
            line = reader.line_num + 1
    except csv.Error:
        message = "a quotation mark here is never closed, or a cell is far too long."
        raise InputError(Fault(message, name, line)) from None


def _contains_data_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines holds what look like rows of data."""
    return any(kind_of(line.split(separator)[0]) == "date" and separator in line for line in cell.split("\n")[1:])


def _guess_separator(text: str, name: str) -> str:
    """The separator that yields the most cells that are whole dates or numbers."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[: HEADER_LINES + 20]
    if _is_one_column([line.strip() for line in lines if line.strip()], name):
        return _NO_SEPARATOR
    present = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    if len(present) == 1:
        return present[0]
    scores = {mark: _score(lines, mark) for mark in (*present, _NO_SEPARATOR)}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] or not _score(lines, " ") else " "


def _score(lines: list[str], separator: str) -> float:
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0
    found = sum(_is_whole_value(cell) for row in rows for cell in islice(row, 30))
    return found / 2 if separator == "," else found  # a decimal comma would count each number twice


def _is_whole_value(cell: str) -> bool:
    if any(mark in cell for mark in '\t;|，"'):
        return False
    if stamp := split_stamp(cell):
        times = [(split_stamp(part) or ("", part))[1] for part in split_range(stamp[1])]
        return all(parse_clock(time) is not None for time in times)
    return is_number(cell) or (is_clock(cell) and parse_clock(cell) is not None)


def _is_one_column(lines: list[str], name: str) -> bool:
    """`10,5` is one number under a header with no comma, and two under a header with one."""
    first = next((index for index, line in enumerate(lines) if is_number(line) and line[-1].isdigit()), None)
    if first is None:
        return False
    body = lines[first:]
    if any("\t" in line for line in body) or 2 * sum(map(is_number, body)) <= len(body):
        return False
    if sum(sum(map(is_number, re.split(r"[,;\t]", line))) > 3 for line in lines[:first]) >= len(body):
        return False  # a lone number ends a file of records, as in NEM12
    with_comma = next((line for line in body if "," in line), None)
    if with_comma is None:
        return True
    if first == 0:
        message = f'{quoted(with_comma)} may be one number or two. Set separator: "," for two, or ";" for one.'
        raise InputError(Fault(message, name))
    return "," not in re.sub(r'"[^"]*"', "", lines[first - 1])
