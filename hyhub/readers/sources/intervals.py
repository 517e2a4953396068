"""Stamps from the start and the end of each interval, as power markets give them."""

import numpy as np

from hyhub.readers.dates import HOUR
from hyhub.readers.source import Stamps
from hyhub.readers.stamps import wall_of
from hyhub.readers.table import Table


def market_intervals(table: Table, starts: list[str], ends: list[str]) -> Stamps:
    """With the day first. A market's time unit may change within a file, as from an hour to a quarter."""
    wall = wall_of(table, starts, "dmy")
    lengths = wall_of(table, ends, "dmy") - wall
    if np.median(lengths) > HOUR:
        return Stamps(wall)
    # Across a clock change, the clock shows an hour more or less than has passed.
    return Stamps(wall, lengths=(lengths - 1) % HOUR + 1)
