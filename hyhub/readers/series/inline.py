"""Series that need no file: numbers, lists, NumPy arrays and pandas Series."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hyhub.errors import InputError
from hyhub.horizon import Floats, Horizon
from hyhub.readers.alignment.resample import resample
from hyhub.readers.limits import FIRST_YEAR, LAST_YEAR
from hyhub.readers.raw_series import RawSeries, Stamps
from hyhub.readers.timestamps.dates import split_stamp
from hyhub.readers.timestamps.zones import format_time, times_of
from hyhub.readers.units.quantities import Convert, quantity


def is_sequence(raw: object) -> bool:
    return isinstance(raw, list | tuple | pd.Series) or (isinstance(raw, np.ndarray) and raw.ndim > 0)


def inline_series(raw: object, horizon: Horizon, convert: Convert) -> Floats:
    if series := from_pandas(raw):
        return resample(series, horizon).values
    if is_sequence(raw):
        return _from_sequence(raw, horizon, convert)
    if isinstance(raw, pd.DataFrame):
        raise InputError("is a DataFrame. Give one of its columns.")
    return np.full(horizon.steps, quantity(raw.item() if isinstance(raw, np.ndarray) else raw, convert))


def _from_sequence(raw: object, horizon: Horizon, convert: Convert) -> Floats:
    """One value a step, in order."""
    values = _each(raw, convert) if isinstance(raw, list | tuple) else _floats(raw)
    if len(values) != horizon.steps:
        each = "each step of each typical period, end to end" if horizon.is_typical else "each step"
        raise InputError(f"has {len(values)} values, but the case has {horizon.steps} steps. Give one for {each}.")
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        when = format_time(horizon.stamps[int(bad[0])].value, horizon.start.tz)
        raise InputError(f"value {bad[0] + 1}, for {when}, is {values[bad[0]]}. Each must be a finite number.")
    return values


def from_pandas(raw: object) -> RawSeries | None:
    """None unless `raw` is a pandas Series with a time index."""
    if not isinstance(raw, pd.Series) or raw.empty or (index := _time_index(raw.index)) is None:
        return None
    if index.hasnans or index.min().year < FIRST_YEAR or index.max().year > LAST_YEAR:
        raise InputError(f"the Series' index has a stamp that is missing, or outside {FIRST_YEAR} to {LAST_YEAR}.")
    wall, values = times_of(index.tz_localize(None)), _floats(raw)
    return RawSeries(
        file=None,
        column="values" if raw.name is None else str(raw.name),
        values=np.where(np.isinf(values), np.nan, values),
        stamps=Stamps(wall, None if index.tz is None else wall - times_of(index)),
        unreadable={int(row): str(values[row]) for row in np.flatnonzero(np.isinf(values))},
        zone=index.tz,
    )


def _time_index(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index
    first = index[0]
    if isinstance(first, dt.date) or (isinstance(first, str) and split_stamp(first)):
        raise InputError("the Series' index holds dates but is no DatetimeIndex. Convert it with pandas.to_datetime.")
    return None


def _floats(raw: object) -> Floats:
    array = raw if isinstance(raw, pd.Series) else np.asanyarray(raw)
    if array.ndim != 1:
        raise InputError(f"an array must have one dimension; this one has the shape {array.shape}.")
    if array.dtype.kind not in "fiub":
        raise InputError(f"must hold numbers, but its dtype is {array.dtype}. Convert it with astype(float).")
    if isinstance(array, pd.Series):
        return array.to_numpy(dtype=float, na_value=np.nan, copy=True)
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def _each(items: Sequence[object], convert: Convert) -> Floats:
    values = np.empty(len(items))
    for position, item in enumerate(items):
        try:
            values[position] = quantity(item, convert)
        except InputError as error:
            raise InputError(f"value {position + 1}: {error}") from None
    return values
