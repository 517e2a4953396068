"""Cumulative meter readings: detecting them, and taking their differences."""

import re

import numpy as np

from hyhub.horizon import Floats
from hyhub.readers.raw_series import RawSeries

ASK_CUMULATIVE = (
    "The values keep rising, like a meter's running total. Set cumulative: true to take their differences, "
    "or cumulative: false if they are no total."
)
_NAME = re.compile(
    r"cumul|kumul|z(ä|ae)hlerstand|meterstand|meter.?read|register|index|累计|累積|積算|누적|示数|показани"
)


def is_running_total(series: RawSeries, amounts: bool) -> bool:
    """Whether the values rise like a meter's. Fewer rows suffice if `amounts`, that is for a unit such as kWh."""
    values = _in_time_order(series)
    changes = np.diff(values)
    rises, falls = changes[changes > 0], int((changes < 0).sum())
    if not rises.size:
        return False
    level = float(np.median(values) / np.median(rises))
    if falls:  # a meter is replaced or misread now and then
        return len(rises) >= 50 * falls and level >= 100
    is_named = bool(_NAME.search(series.column.casefold()))
    return len(rises) >= 48 or (level >= 10 and len(rises) >= (2 if is_named else 5 if amounts else 48))


def mostly_rises(series: RawSeries) -> bool:
    """Whether nearly all changes are rises, as for a total that resets each day."""
    changes = np.diff(_in_time_order(series))
    return int((changes > 0).sum()) >= 12 * max(int((changes < 0).sum()), 1)


def differences(readings: Floats) -> Floats:
    """NaN where the total falls, and where it jumps back to its level before the fall."""
    changes = np.diff(readings)
    last_fall = np.maximum.accumulate(np.where(changes < 0, np.arange(len(changes)), -1))
    before, depth = readings[last_fall], -changes[last_fall]
    jumps_back = (last_fall >= 0) & (readings[:-1] < before) & (readings[1:] >= before) & (changes > depth / 2)
    return np.where((changes < 0) | jumps_back, np.nan, changes)


def _in_time_order(series: RawSeries) -> Floats:
    values = series.values
    if series.stamps is not None and not series.stamps.yearless:
        values = values[np.argsort(series.stamps.wall, kind="stable")]
    return np.asarray(values[~np.isnan(values)])
