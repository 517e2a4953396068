"""Days that are divided into numbered periods."""

import re

import numpy as np
import pandas as pd

from hyhub.readers.dates import DAY, HOUR, MINUTE
from hyhub.readers.source import Times
from hyhub.readers.table import Table
from hyhub.readers.time_columns import PERIOD_NAME

_PERIODS = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE)


def period_length(count: int) -> int | None:
    """For a day of so many periods, which may be a day on which the clocks change."""
    return next((length for length in _PERIODS if abs(count * length - DAY) in (0, HOUR)), None)


def numbered_periods(
    table: Table, column: int, texts: list[str], days: Times, step: int | None, ends: bool
) -> tuple[Times, int] | None:
    """Each row's place in its day from 0, and the length of a period. None if the column holds times of day."""
    if not all(text.isdecimal() and len(text) <= 3 for text in set(texts)):
        return None
    numbers, name = np.array(list(map(int, texts)), dtype=np.int64), table.names[column]
    first, last = int(numbers.min()), int(numbers.max())
    if not re.fullmatch(PERIOD_NAME, name) and last <= 24:
        # Some markets count the hours of the short day in spring from 1 to 23.
        has_short_day = (pd.Series(numbers).groupby(days).max() == 23).any()
        return (numbers - 1, HOUR) if ends and first >= 1 and has_short_day else None
    numbers = numbers - min(first, 1)
    count = int(numbers.max()) + 1
    is_british = "settlement" in name and count <= 50  # half hours, also where the file holds part of a day
    length = step or (30 * MINUTE if is_british else period_length(count))
    if length is None and not re.fullmatch(PERIOD_NAME, name):
        return None
    if length is None or count * length > DAY + HOUR:
        message = (
            f"the periods run up to {last}, which is not a whole day. Say how long one lasts, such as step: 30min."
        )
        raise table.fault(int(numbers.argmax()), message)
    return numbers, length
