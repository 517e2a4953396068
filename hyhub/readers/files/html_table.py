"""A table in HTML, which some portals offer under the name of an xls workbook."""

import re
from html.parser import HTMLParser

from hyhub.readers.limits import check_size
from hyhub.readers.tables.table import Grid


def is_html_table(text: str) -> bool:
    return bool(re.match(r"\s*<(!doctype html|html|table|meta|head|body|style|div)\b", text[:200], re.IGNORECASE))


def read_html_table(text: str, name: str, encoding: str) -> Grid:
    lowered = text.lower()
    check_size(name, rows=lowered.count("<tr"), cells=lowered.count("<td") + lowered.count("<th"))
    parser = _Rows()
    parser.feed(text)
    check_size(name, columns=max(map(len, parser.rows), default=0))
    return Grid(name, [tuple(" ".join(cell.split()) for cell in row) for row in parser.rows], parser.lines, encoding)


class _Rows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        self._in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self.lines.append(len(self.rows))  # row numbers, since the HTML may be a single line
            self._in_cell = False
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th", "tr")

    def handle_data(self, data: str) -> None:
        if self._in_cell and len(self.rows[-1][-1]) < 1000:
            self.rows[-1][-1] += data
