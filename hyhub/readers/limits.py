"""What a series file may hold. Past a limit, a file is refused before it takes time or memory."""

from hyhub.errors import Fault, InputError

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
"""The number of lines that are searched for the header."""

FIRST_YEAR = 1900
LAST_YEAR = 2180
"""Any two stamps are then less than the 292 years apart that 64 bits of nanoseconds hold."""


def check_size(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    if unpacked > MAX_FILE_BYTES:
        raise too_large(name, f"unpacks to {unpacked / MEGABYTE:,.0f} MB", f"{MAX_FILE_BYTES // MEGABYTE} MB")
    counts = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells, MAX_CELLS)}
    for what, (count, limit) in counts.items():
        if count > limit:
            raise too_large(name, f"has too many {what}", f"{limit:,}")


def doctype_error(name: str) -> InputError:
    return InputError(Fault("this file's XML has a DOCTYPE, which could expand entities. Remove it.", name))


def too_large(name: str, found: str, limit: str) -> InputError:
    return InputError(Fault(f"the file {found}; the limit is {limit}. Keep only the rows and columns in use.", name))
