"""Australia's NEM12: a 200 record for each channel, and a 300 record for each of its days, in UTC+10 all year."""

import re
from dataclasses import replace

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.numbers import Cell, is_number
from hyhub.readers.tables.table import Grid, Kind, Row, Table, text_at
from hyhub.readers.timestamps.dates import DAY, HOUR, MINUTE
from hyhub.readers.timestamps.parsing import digits_to_iso, wall_times
from hyhub.readers.timestamps.zones import fixed_zone

_MARKET_TIME = 10 * HOUR
_COLUMNS: dict[str, Kind] = {"Date": "text", "Interval": "text", "Minutes": "text", "NMI": "text", "Suffix": "text"}
_COLUMNS |= {"Value": "number", "Unit": "text", "Quality": "text"}
_FLAG = re.compile(r"[AEFNSV]\d{0,2}")
_QUALITY = list(_COLUMNS).index("Quality")


def read(grid: Grid) -> ParsedFile | None:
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
                day = _day(record, channel, Fault("", grid.name, line))
                rows += day
                lines += [line] * len(day)
            case "400" if text_at(record, 1).isdecimal() and text_at(record, 2).isdecimal():
                for row in day[int(text_at(record, 1)[:5]) - 1 : int(text_at(record, 2)[:5])]:
                    row[_QUALITY] = text_at(record, 3)[:1]
            case other if other not in ("", "100", "400", "500", "900") and len(record) > 24:
                raise InputError(Fault(f"{quoted(other)} is no NEM12 record. A day starts with 300.", grid.name, line))
    # Quality N (null) means no reading, though the file holds zeros.
    readings: list[Row] = [(*row[:5], "", *row[6:]) if row[_QUALITY] == "N" else row for row in rows]
    return ParsedFile(
        Table.of(grid, _COLUMNS, readings, lines),
        "NEM12",
        [0, 1, 2],
        _stamps,
        ends=False,
        zone=fixed_zone(_MARKET_TIME),
        site_offset=_MARKET_TIME,
        warnings=_quality_warnings,
    )


def _day(record: Row, channel: Row, place: Fault) -> list[list[Cell]]:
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


def _stamps(table: Table) -> Stamps:
    numbers, minutes = (np.array(table.cells(column), dtype=np.int64) for column in (1, 2))
    return Stamps(
        wall_times(table, digits_to_iso(table.texts(0))) + (numbers - 1) * minutes * MINUTE, lengths=minutes * MINUTE
    )


def _quality_warnings(table: Table) -> tuple[str, ...]:
    count = sum(flag in ("E", "F", "S") for flag in table.cells(_QUALITY))
    return (f"{count:,} of its {len(table.lines):,} values are estimates or substitutes.",) if count else ()
