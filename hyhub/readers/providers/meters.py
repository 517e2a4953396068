"""Utilities' meter data as CSV."""

import re
from dataclasses import replace

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.numbers import Cell, is_number
from hyhub.readers.tables.table import Grid, Kind, Row, Table, kind_of, text_at
from hyhub.readers.timestamps.dates import DAY, HOUR, MINUTE
from hyhub.readers.timestamps.parsing import digits_to_iso, wall_times

_BLOCK_TITLE = r"energy +(consumption|delivered|received) time period"
_NEM12_COLUMNS: dict[str, Kind] = {
    "Date": "text",
    "Interval": "text",
    "Minutes": "text",
    "NMI": "text",
    "Suffix": "text",
}
_NEM12_COLUMNS |= {"Value": "number", "Unit": "text", "Quality": "text"}
_FLAG = re.compile(r"[AEFNSV]\d{0,2}")
_QUALITY = list(_NEM12_COLUMNS).index("Quality")


def read_green_button(grid: Grid) -> ParsedFile | None:
    """Green Button CSV, in the layouts of US utilities: local time, the month first, and stamps at the start."""
    if (header := grid.find_row(r"(type|meter number),date,start time,(end time|duration),")) is not None:
        table, columns = table_under(grid, header), [1, 2]
    elif (header := grid.find_row(r"date,energy consumption time period start,")) is not None:
        table, columns = table_under(grid, header), [1]
    elif (header := grid.find_row(f"{_BLOCK_TITLE},")) is not None:
        table, columns = _green_button_blocks(grid, header), [0]
    else:
        return None
    table = table.with_text_columns(r"meter number|duration|cost")
    units = dict.fromkeys(table.matching("delivered|received"), "kWh")
    return ParsedFile(table, "Green Button CSV", columns, date_order="mdy", ends=False, units=units)


def _green_button_blocks(grid: Grid, header: int) -> Table:
    """A block for each day, and with a generator one for each direction too."""
    rows: list[Row] = []
    lines, direction = [], ""
    for row, line in zip(grid.rows[header:], grid.lines[header:], strict=True):
        if kind_of(lead := text_at(row, 0)) == "date" or kind_of(text_at(row, 1)) == "number":
            rows.append((lead, row[1] if len(row) > 1 else "", direction))
            lines.append(line)
        elif found := re.match(_BLOCK_TITLE, " ".join(lead.casefold().split())):
            direction = found[1]
    names = grid.rows[header]
    columns: dict[str, Kind] = {text_at(names, 0): "date", text_at(names, 1) or "Usage": "number", "Direction": "text"}
    return Table.of(grid, columns, rows, lines)


def read_nem12(grid: Grid) -> ParsedFile | None:
    """Australia's NEM12: a 200 record for each channel and a 300 record for each day, in UTC+10 all year."""
    if grid.find_row(r"100,nem13,") is not None:
        raise InputError(Fault("this is a NEM13 file, which has no intervals. Ask for the NEM12 file.", grid.name))
    if grid.find_row(r"100,nem12,|200,\w{10,11},\w+,\w*,[a-z]\w,") is None:
        return None
    check_size(grid.name, rows=sum(max(len(row) - 7, 0) for row in grid.rows if text_at(row, 0) == "300"))
    rows: list[list[Cell]] = []
    lines: list[int] = []
    channel: Row = ()
    day: list[list[Cell]] = []
    for record, line in zip(grid.rows, grid.lines, strict=True):
        match text_at(record, 0):
            case "200":
                channel = record
            case "300":
                day = _nem12_day(record, channel, Fault("", grid.name, line))
                rows += day
                lines += [line] * len(day)
            case "400" if text_at(record, 1).isdecimal() and text_at(record, 2).isdecimal():
                for row in day[int(text_at(record, 1)[:5]) - 1 : int(text_at(record, 2)[:5])]:
                    row[_QUALITY] = text_at(record, 3)[:1]
            case other if other not in ("", "100", "400", "500", "900") and len(record) > 24:
                raise InputError(Fault(f"{quoted(other)} is no NEM12 record. A day starts with 300.", grid.name, line))
    # Quality N (null) means no reading, though the file holds zeros.
    readings: list[Row] = [(*row[:5], "", *row[6:]) if row[_QUALITY] == "N" else row for row in rows]
    table = Table.of(grid, _NEM12_COLUMNS, readings, lines)
    return ParsedFile(table, "NEM12", [0, 1, 2], _nem12_stamps, ends=False, site_offset=10 * HOUR, warnings=_estimates)


def _nem12_day(record: Row, channel: Row, place: Fault) -> list[list[Cell]]:
    minutes = text_at(channel, 8)
    if minutes not in ("1", "5", "10", "15", "30", "60"):
        message = f"the 200 record above must give the minutes of an interval, not {quoted(minutes)}."
        raise InputError(replace(place, message=message))
    count = DAY // MINUTE // int(minutes)
    quality = text_at(record, 2 + count)
    is_flagged = any(_FLAG.fullmatch(text_at(record, column)) for column in range(2, 2 + count))
    if len(record) < 2 + count or is_flagged or (quality and is_number(quality)):
        raise InputError(replace(place, message=f"a day of {minutes}-minute intervals must have {count} values."))
    date, nmi, suffix, unit = text_at(record, 1), *(text_at(channel, column) for column in (1, 4, 7))
    return [
        [date, float(number), float(minutes), nmi, suffix, value, unit, quality[:1]]
        for number, value in enumerate(record[2 : 2 + count], 1)
    ]


def _nem12_stamps(table: Table) -> Stamps:
    numbers, minutes = (np.array(table.cells(column), dtype=np.int64) for column in (1, 2))
    days = wall_times(table, digits_to_iso(table.texts(0)))
    return Stamps(days + (numbers - 1) * minutes * MINUTE, lengths=minutes * MINUTE)


def _estimates(table: Table) -> tuple[str, ...]:
    count = sum(flag in ("E", "F", "S") for flag in table.cells(_QUALITY))
    return (f"{count:,} of its {len(table.lines):,} values are estimates or substitutes.",) if count else ()
