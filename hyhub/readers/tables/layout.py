"""Finds the header and the data rows among titles, units, blank rows, repeated headers and totals."""

import re
from bisect import bisect
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import HEADER_LINES
from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import is_blank
from hyhub.readers.tables.table import Grid, Kinds, Row, Table, is_empty, kind_of, text_at, text_of
from hyhub.readers.timestamps.dates import date_within

_UNIT = re.compile(
    r"|\[.*\]|\(.*\)|-+|[%$€£¥]|eur|usd|°?[cfk]|(in )?[kmg]?(w|wh|var|va|varh)|m[3³]|kg|h|utc"
    r"|units?|einheit|[dmyhstj:./\- ]{5,}|[^\s#\d]\S*/[^\W\d]\w*",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"(grand )?total|sum|gesamt|mean|average|mittel|min|max|合计|总计|#", re.IGNORECASE)
_SAMPLE_CELLS = 20_000
_LONGEST_HEADER = 500


@dataclass(frozen=True)
class _Head:
    """The layout of the first rows. Rows are given by their index in the grid."""

    sample: dict[int, Kinds]
    dated: int | None
    """The column of dates."""
    header: int | None
    units: int | None
    first: int
    """The first row of data."""
    width: int


def find_table(grid: Grid, header_line: int | None = None) -> Table:
    head = _read_head(grid, header_line)
    above = [index for index in range(head.first) if not is_empty(grid.rows[index])][-HEADER_LINES:]
    body, notes = _body(grid, head.first, head.dated)
    titles = _repeated_titles(grid, body, above, head.dated, head.header)
    body = [index for index in body if index not in titles]
    if not body:
        raise InputError(Fault("no rows of numbers were found.", grid.name))
    headers, unit_texts = _labels(grid, head)
    if head.header is not None:
        _check_widths(grid, body, headers)
    shown = [kinds for index, kinds in head.sample.items() if head.first <= index <= body[-1] and index not in titles]
    return Table(
        grid,
        headers,
        unit_texts,
        rows=[grid.rows[index] for index in body],
        lines=[grid.lines[index] for index in body],
        kinds=_column_kinds(shown, len(headers)),
        notes=notes,
        header_line=None if head.header is None else grid.lines[head.header],
        doubtful_header=_header_may_be_data(head, len(headers)),
        preamble=[grid.rows[index] for index in above if index not in (head.header, head.units)],
        titles=[(grid.lines[index], grid.rows[index]) for index in sorted(titles)],
    )


def table_under(grid: Grid, header: int) -> Table:
    """The table whose header is the row with this index."""
    return find_table(grid, grid.lines[header])


def _read_head(grid: Grid, header_line: int | None) -> _Head:
    top = sum(line <= header_line for line in islice(grid.lines, header_line)) if header_line else 0
    sample = _sample(grid, top)
    dated = _date_column(sample)
    first = _first_row(sample, dated)
    if first is None:
        hint = "Check `separator` and `header_line`." if sample else "It is empty."
        raise InputError(Fault(f"no rows of numbers were found. {hint}", grid.name))
    above = [index for index in sample if index < first]
    if header_line is None:
        header, units = _header_rows(grid, above, sample, first)
    else:
        header = top - 1 if top else None
        units = next((index for index in above if _is_units(grid.rows[index])), None)
    width = max(len(kinds) for index, kinds in sample.items() if index >= first)
    return _Head(sample, dated, header, units, _start_of_data(sample, first, dated, header, units), width)


def _header_may_be_data(head: _Head, width: int) -> bool:
    """Without stamps, a header under another row as wide may be the first row of data."""
    return head.dated is None and head.header is not None and len(head.sample.get(head.header - 1, [])) >= width


def _start_of_data(
    sample: dict[int, Kinds], first: int, dated: int | None, header: int | None, units: int | None
) -> int:
    if dated is None:  # without stamps, skipping a row would shift all later values
        above = header if units is None else units
        return first if above is None else above + 1
    if header is None:
        return first
    return next((index for index, kinds in sample.items() if "number" in kinds and header < index < first), first)


def _labels(grid: Grid, head: _Head) -> tuple[list[str], list[str]]:
    rows = [() if index is None else grid.rows[index] for index in (head.header, head.units)]
    width = max(head.width, len(rows[0]))
    names, unit_texts = ([text_at(row, column)[:_LONGEST_HEADER] for column in range(width)] for row in rows)
    return names, unit_texts


def _sample(grid: Grid, top: int) -> dict[int, Kinds]:
    """The kinds of cell in each of the first rows. Empty rows are left out."""
    sample: dict[int, Kinds] = {}
    cells = 0
    for index in range(top, len(grid.rows)):
        if not is_empty(grid.rows[index]):
            sample[index] = [kind_of(cell) for cell in grid.rows[index]]
            cells += len(sample[index])
        if len(sample) > HEADER_LINES + 30 or (cells > _SAMPLE_CELLS and len(sample) > 20):
            break
    return sample


def _date_column(sample: dict[int, Kinds]) -> int | None:
    """The column with a date in most rows of data. A date in a title doesn't count."""
    dated = [(index, kinds.index("date")) for index, kinds in sample.items() if "date" in kinds]
    dated = [(index, column) for index, column in dated if "number" in sample[index]] or dated
    if not dated:
        return None
    column = Counter(column for _, column in dated).most_common(1)[0][0]
    first = next(index for index, found in dated if found == column)
    below = [kinds for index, kinds in sample.items() if index >= first and {"number", "date"} & set(kinds)]
    return column if 2 * sum(kinds[column : column + 1] == ["date"] for kinds in below) >= len(below) else None


def _first_row(sample: dict[int, Kinds], dated: int | None) -> int | None:
    """The first row that is shaped like most rows of numbers, or a row just above it that has gaps."""
    shapes = {
        index: tuple((column, kind) for column, kind in enumerate(kinds) if kind in ("number", "date", "clock"))
        for index, kinds in sample.items()
    }
    data = [
        shape
        for index, shape in shapes.items()
        if ("number" in sample[index] if dated is None else (dated, "date") in shape)
    ]
    data = [shape for shape in data if len(shape) > 1] or data if dated is not None else data
    if not data:
        return None
    usual = Counter(reversed(data)).most_common(1)[0][0]
    first = next(index for index, shape in shapes.items() if shape == usual)
    for index in reversed([index for index in sample if index < first]):
        if dated is None:
            belongs = shapes[index] and all(sample[index][column : column + 1] != ["text"] for column, _ in usual)
        else:
            belongs = (dated, "date") in shapes[index]
        if not belongs:
            break
        first = index
    return first


def _header_rows(grid: Grid, above: list[int], sample: dict[int, Kinds], first: int) -> tuple[int | None, int | None]:
    """The rows of names and of units: the nearest above the data with text over a numeric column."""
    numbers = [column for column, kind in enumerate(sample[first]) if kind == "number"]
    wide = [index for index in above if not all(is_blank(text_at(grid.rows[index], c)) for c in numbers)]
    wide = [index for index in wide if not all(set(text_of(cell)) <= set("-=") for cell in grid.rows[index])]
    wide = wide if numbers else above
    if len(wide) > 1 and wide[-2] == wide[-1] - 1:
        if _is_units(grid.rows[wide[-1]]):
            return wide[-2], wide[-1]
        nearest, next_up = sample[wide[-1]], sample[wide[-2]]
        is_under_names = set(next_up) == {"text"} and len(next_up) >= len(nearest)
        if "date" in sample[first] and "number" in nearest and is_under_names:
            return wide[-2], None  # the nearest is a row of data with an unreadable stamp
    return (wide[-1] if wide else None), None


def _is_units(row: Row) -> bool:
    return all(len(text := text_of(cell)) < 40 and _UNIT.fullmatch(text) for cell in row)


def _body(grid: Grid, first: int, dated: int | None) -> tuple[list[int], tuple[str, ...]]:
    """The data rows, and notes on the footer rows that are dropped."""
    rows, last = grid.rows, len(grid.rows) - 1
    notes: list[str] = []
    while last > first and (is_empty(rows[last]) or _is_footer(rows[last], dated, is_last=not notes)):
        if not is_empty(rows[last]):
            notes.append(f"Line {grid.lines[last]} is left out: {quoted(_first_text(rows[last]))}.")
        last -= 1
    # In a bare column an empty line is a missing value; beside stamps or other columns it is only a spacer.
    keep_empty = dated is None and (grid.separator is None or len(rows[last]) == 1)
    body = [
        index
        for index, row in enumerate(rows[first : last + 1], first)
        if (not _is_spacer(row, dated) if row else keep_empty)
    ]
    return body, tuple(notes[::-1][:3])


def _is_spacer(row: Row, dated: int | None) -> bool:
    lead = row[0]
    if not isinstance(lead, str) or lead[:1].isdigit():
        return False
    if lead.startswith("#") and dated != 0:
        return lead.startswith("# ")
    return lead.startswith("#") or (dated is not None and is_empty(row))


def _first_text(row: Row) -> str:
    return next(filter(None, map(text_of, row)))


def _is_footer(row: Row, dated: int | None, is_last: bool) -> bool:
    lead = _first_text(row)
    if dated is not None:
        stamp = text_at(row, dated)
        if not stamp:  # only the last row may be an unlabelled total
            return is_last or kind_of(lead) == "text"
        damaged = re.search(r"\d:\d\d", stamp) and "number" in map(kind_of, row)
        return not (stamp[0].isdigit() or kind_of(stamp) == "date" or damaged)
    return bool(_SUMMARY.match(lead)) or (" " in lead and {kind_of(cell) for cell in row} <= {"text", "blank"})


def _check_widths(grid: Grid, body: list[int], headers: list[str]) -> None:
    """Refuses rows wider than the header: a decimal comma has probably split a number in two."""
    named = max((column + 1 for column, header in enumerate(headers) if header), default=len(headers))
    if grid.separator != ",":
        return
    usual = Counter(len(grid.rows[index]) for index in body).most_common(1)[0][0]
    for index in body:
        row = grid.rows[index]
        if len(row) <= named:
            continue
        filled = [text for text in map(text_of, row) if text]
        spills = any(kind_of(cell) == "number" for cell in row[named:])
        if spills or (
            len(row) > usual and len(filled) > 1 and "".join(filled[-2:]).isdecimal() and len(filled) >= named
        ):
            message = (
                f"this row has {len(row)} cells under {named} headers. If its numbers hold commas, "
                "save the file with semicolons between the columns."
            )
            raise InputError(Fault(message, grid.name, grid.lines[index]))


def _column_kinds(sample: list[Kinds], width: int) -> Kinds:
    counts = [Counter(kinds[column] for kinds in sample if column < len(kinds)) for column in range(width)]
    return [next((kind for kind, _ in count.most_common() if kind != "blank"), "blank") for count in counts]


def _repeated_titles(grid: Grid, body: list[int], above: list[int], dated: int | None, header: int | None) -> set[int]:
    """The rows within the data that repeat a title or the header, apart from their digits."""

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
    titles = {index for index in titles if 2 * usual[wording(rows[index])] < len(body)}  # text on most rows is data
    if dated is not None:
        titles = {index for index in titles if kind_of(text_at(rows[index], dated)) != "date"}
    if dated is not None and header is not None:  # safe: a data row dropped by mistake shows up as a gap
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
