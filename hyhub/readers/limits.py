"""What a series file may hold. Past a limit, a file is refused before it takes time or memory."""

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 100 * MEGABYTE
"""A file on disk, and a workbook or Parquet file once unpacked."""

MAX_WEATHER_BYTES = 10 * MEGABYTE
"""A year of hours takes under 2 MB."""

MAX_ROWS = 1_100_000
"""Two years of minutes, or thirty of quarter hours."""

MAX_COLUMNS = 2_000

MAX_CELLS = 12_000_000

MAX_INTERVALS = 5 * MAX_ROWS
"""From a file's first stamp to its last, gaps included."""

HEADER_LINES = 100
"""How far down a file its header is looked for."""

FIRST_YEAR = 1900
LAST_YEAR = 2180
"""Any two stamps are then less than the 292 years apart that 64 bits of nanoseconds hold."""
