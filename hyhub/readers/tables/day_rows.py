"""Tables with one row a day, and a column for each of its intervals."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hyhub.readers.limits import check_size
from hyhub.readers.raw_series import Stamps, Times
from hyhub.readers.tables.numbers import is_blank
from hyhub.readers.tables.table import Row, Table
from hyhub.readers.timestamps.dates import DAY, HOUR, is_clock, parse_clock
from hyhub.readers.timestamps.parsing import period_length

_CLOCK_IN_NAME = re.compile(r"(\D*?)(\d\d?:\d\d(?::00)?(?: ?[ap]m)?)(?: ?(?:-|–|~|to|bis) ?\d\d?:\d\d(?::00)?)?(\D*)")
_NUMBER_IN_NAME = re.compile(r"(\D*)(\d{1,4})(?: ?[-–] ?\d\d?)?[ab]?(\D*)")


@dataclass(frozen=True)
class DayColumns:
    """The columns that hold the intervals of a day."""

    columns: list[int]
    times: Times
    """Each column's time since midnight."""
    step: int
    numbered: bool
    label: str = ""
    """The text common to their headers, such as a unit."""

    @property
    def ends(self) -> bool:
        return not self.numbered and (int(self.times[0]), int(self.times.max())) == (self.step, DAY)


def day_columns(table: Table) -> DayColumns | None:
    if len(table.headers) < 24:
        return None
    if not any(table.headers):
        columns = table.numeric_columns()
        step = period_length(len(columns))
        is_whole_day = step is not None and step * len(columns) == DAY and "date" in table.kinds
        return DayColumns(columns, step * np.arange(len(columns)), step, True) if step and is_whole_day else None
    return _by_clock(table) or _by_number(table)


def one_row_an_interval(table: Table, days: Stamps, layout: DayColumns) -> tuple[Table, Stamps]:
    """Melts the table into one column of values, with a stamp for each."""
    check_size(table.grid.name, rows=len(table.lines) * len(layout.columns))
    cells = np.array([table.cells(column) for column in layout.columns], dtype=object).T
    blank = np.vectorize(is_blank)(cells)
    # Extra columns for the 25-hour day in autumn are empty on all other days.
    spare = (np.diff(np.maximum.accumulate(layout.times), prepend=-1) == 0) | (layout.times >= DAY + layout.times[0])
    unused = blank & spare
    if layout.numbered:
        unused |= np.logical_and.accumulate(blank[:, ::-1], axis=1)[:, ::-1]
    rows, places = np.nonzero(~unused)
    if not rows.size:
        raise table.fault(0, "the columns for the times of day are empty.")
    order = np.lexsort((places, days.wall[rows]))
    rows, places = rows[order], places[order]
    values: list[Row] = [(cell,) for cell in cells[rows, places]]
    long = Table.of(table.grid, {layout.label or "values": "number"}, values, [table.lines[row] for row in rows])
    stamps = replace(days.take(rows), wall=days.wall[rows] + layout.times[places])
    if layout.numbered:
        stamps = replace(stamps, period=layout.step, days=days.wall[rows])
    return replace(long, notes=table.notes, units=[table.units[layout.columns[0]]]), stamps


def _similar_headers(table: Table, pattern: re.Pattern[str]) -> tuple[str, dict[int, str]]:
    """The largest group of headers that differ only in a time or number: their common text, and each one's part."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column, name in enumerate(table.names):
        if table.kinds[column] in ("number", "blank") and (found := pattern.fullmatch(name)):
            groups[f"{found[1]} {found[3]}".strip()][column] = found[2]
    return max(groups.items(), key=lambda group: len(group[1]), default=("", {}))


def _by_clock(table: Table) -> DayColumns | None:
    label, texts = _similar_headers(table, _CLOCK_IN_NAME)
    if not texts:
        texts = {column: name for column, name in enumerate(table.names) if is_clock(name)}
    clocks = [parse_clock(text) for text in texts.values()]
    times = np.array([clock.time for clock in clocks if clock], dtype=np.int64)
    if len(times) < max(len(texts), 24):
        return None
    times[1:] += DAY * np.cumsum((np.diff(times) < 0) & (times[1:] <= times[0]) & (times[:-1] >= DAY - HOUR))
    distinct = np.unique(times)
    step = period_length(len(distinct))
    return DayColumns(list(texts), times, step, False, label) if step and (np.diff(distinct) == step).all() else None


def _by_number(table: Table) -> DayColumns | None:
    label, texts = _similar_headers(table, _NUMBER_IN_NAME)
    numbers = list(map(int, texts.values()))
    step = period_length(len(set(numbers)))
    if step is None:
        return None
    if numbers[0] <= 1 and all(later - number in (0, 1) for number, later in pairwise(numbers)):
        return DayColumns(list(texts), step * (np.array(numbers, dtype=np.int64) - numbers[0]), step, True, label)
    times = np.array([number // 100 * HOUR + number % 100 * (HOUR // 60) for number in numbers], dtype=np.int64)
    return DayColumns(list(texts), times, step, False, label) if (np.diff(times) == step).all() else None
