"""Tables in blocks, each under the same titles, which may hold its date."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import replace
from itertools import takewhile

from hyhub.readers.dates import date_within
from hyhub.readers.grid import Grid, Row, kind_of, text_at, text_of
from hyhub.readers.table import Table


def repeated_titles(grid: Grid, body: list[int], above: list[int], dated: int | None, header: int | None) -> set[int]:
    """The rows that start another block: those above the data again, but for their digits."""

    def wording(row: Row) -> str:
        return re.sub(r"\d+", "0", ",".join(map(text_of, row))).rstrip(",")

    rows = grid.rows
    known = {wording(rows[index]) for index in above if "text" in map(kind_of, rows[index]) or index == header}
    leads = {lead[:3] if isinstance(lead := rows[index][0], str) else lead for index in above}
    titles = {
        index
        for index in body
        if (row := rows[index])
        and (row[0][:3] if isinstance(row[0], str) else row[0]) in leads
        and (wording(row) in known if "text" in map(kind_of, row) else header is not None and row == rows[header])
    }
    usual = Counter(wording(rows[index]) for index in titles)
    titles = {index for index in titles if 2 * usual[wording(rows[index])] < len(body)}  # or they are the data
    if dated is not None:
        titles = {index for index in titles if kind_of(text_at(rows[index], dated)) != "date"}
    if dated is not None and header is not None:  # a row of data that is lost here shows as a gap
        for again in [index for index in titles if rows[index] == rows[header]]:
            before = range(again - 1, max(again - len(above) - 4, header), -1)
            titles.update(takewhile(lambda index: kind_of(text_at(rows[index], dated)) != "date", before))
    return titles


def with_title_dates(table: Table) -> Table:
    """Gives times of day the date that stands above each block of them."""
    if "date" in table.kinds or "clock" not in table.kinds:
        return table
    dated = [(line, date) for line, row in table.titles if (date := _date_in(row))]
    first = next(filter(None, map(_date_in, reversed(table.preamble))), None)
    if not dated or first is None or all(date == first for _, date in dated):
        return table
    lines, dates = [line for line, _ in dated], [first, *(date for _, date in dated)]
    width = len(table.headers)
    rows: list[Row] = [
        (*row[:width], *[""] * (width - len(row)), dates[bisect(lines, line)])
        for row, line in zip(table.rows, table.lines, strict=True)
    ]
    return replace(
        table, headers=[*table.headers, ""], units=[*table.units, ""], kinds=[*table.kinds, "date"], rows=rows
    )


def _date_in(row: Row) -> str | None:
    return date_within(" ".join(map(text_of, row)))
