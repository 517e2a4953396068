"""Green Button CSV, in the layouts of US utilities: local time, the month first, and stamps at the start."""

import re

from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.tables.layout import table_under
from hyhub.readers.tables.table import Grid, Kind, Row, Table, kind_of, text_at

_NAME = "Green Button CSV"
_BLOCK = r"energy +(consumption|delivered|received) time period"


def read(grid: Grid) -> ParsedFile | None:
    if (header := grid.find_row(r"(type|meter number),date,start time,(end time|duration),")) is not None:
        table, columns = table_under(grid, header), [1, 2]
    elif (header := grid.find_row(r"date,energy consumption time period start,")) is not None:
        table, columns = table_under(grid, header), [1]
    elif (header := grid.find_row(f"{_BLOCK},")) is not None:
        table, columns = _blocks(grid, header), [0]
    else:
        return None
    table = table.with_text_columns(r"meter number|duration|cost")
    units = dict.fromkeys(table.matching("delivered|received"), "kWh")
    return ParsedFile(table, _NAME, columns, date_order="mdy", ends=False, units=units)


def _blocks(grid: Grid, header: int) -> Table:
    """A block for each day, and with a generator one for each direction too."""
    rows: list[Row] = []
    lines, direction = [], ""
    for row, line in zip(grid.rows[header:], grid.lines[header:], strict=True):
        if kind_of(lead := text_at(row, 0)) == "date" or kind_of(text_at(row, 1)) == "number":
            rows.append((lead, row[1] if len(row) > 1 else "", direction))
            lines.append(line)
        elif found := re.match(_BLOCK, " ".join(lead.casefold().split())):
            direction = found[1]
    names = grid.rows[header]
    columns: dict[str, Kind] = {text_at(names, 0): "date", text_at(names, 1) or "Usage": "number", "Direction": "text"}
    return Table.of(grid, columns, rows, lines)
