"""How large a series file may be. Past a limit, a file is refused before it is parsed."""

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 100 * MEGABYTE
"""A file on disk, and a workbook once unpacked."""

MAX_ROWS = 1_100_000
"""Two years of minutes, or thirty of quarter hours."""

MAX_COLUMNS = 2_000

MAX_CELLS = 20_000_000
"""Rows × columns."""

HEADER_LINES = 100
"""How far down a file its header is looked for."""
