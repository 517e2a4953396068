"""What was read from a file, for the user to check."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyhub.horizon import Horizon
from hyhub.readers.alignment.resample import Resampled, step_edges
from hyhub.readers.alignment.time_axis import NO_ROW
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import RawSeries
from hyhub.readers.timestamps.dates import DAY, HOUR, format_duration, parse_date
from hyhub.readers.timestamps.zones import fixed_zone, timestamp


@dataclass(frozen=True)
class Reading:
    """One column as it was read. `peak`, `mean` and `energy` are over the horizon, in the key's bare unit."""

    key: str
    file: str
    column: str
    rows: int
    step: pd.Timedelta
    first: pd.Timestamp | None
    """When the file's first interval starts; None if it has no stamps. A typical year has the case's dates."""
    last: pd.Timestamp | None
    peak: float
    mean: float
    energy: float | None
    """In kWh; None unless the key is a flow."""
    filled: int = 0
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    notes: tuple[str, ...] = ()
    """What was done or left out that does no harm, a sentence each."""
    source: str | None = None
    """The known source that the file comes from."""
    warnings: tuple[str, ...] = ()
    """What may make the numbers wrong."""
    is_mass: bool = False
    """Whether it is a flow in kg/h, whose `energy` is in kg."""


def describe(
    key: str, series: RawSeries, resampled: Resampled, horizon: Horizon, flow: bool, steps_from_data: bool = False
) -> Reading:
    """`steps_from_data` says that the case left its number of steps to the series."""
    edges, zone = resampled.axis.edges, horizon.start.tz
    if series.typical:
        edges = step_edges(horizon)
    dated = series.stamps is not None
    return Reading(
        key=key,
        file=series.name,
        column=series.column,
        rows=len(series.values),
        step=pd.Timedelta(resampled.axis.step),
        first=timestamp(edges[0], zone) if dated else None,
        last=timestamp(edges[-2], zone) if dated else None,
        peak=float(resampled.values.max()),
        mean=horizon.mean(resampled.values),
        energy=horizon.energy(resampled.values) if flow else None,
        filled=resampled.filled,
        notes=series.notes + tuple(_notes(series, resampled, horizon)),
        source=series.provider,
        warnings=series.warnings + tuple(_warnings(series, resampled, horizon, steps_from_data)),
        **series.guesses,
    )


def _notes(series: RawSeries, resampled: Resampled, horizon: Horizon) -> Iterator[str]:
    rows = len(series.values) - bool(series.cumulative)
    if series.cumulative:
        yield "Read as a running total: what was used between two readings is spread evenly."
    if series.typical:
        yield "Laid over the case's dates as a typical year."
    elif resampled.rows_used < rows:
        yield f"The case uses {resampled.rows_used + bool(series.cumulative):,} of its {len(series.values):,} rows."
    if series.site_offset is not None and horizon.start.tz is None:
        yield f"The case names no time.timezone, so it is taken to keep {fixed_zone(series.site_offset)} all year."


def _warnings(series: RawSeries, resampled: Resampled, horizon: Horizon, steps_from_data: bool) -> Iterator[str]:
    axis, used = resampled.axis, len(resampled.lengths)
    rest = int(axis.edges[-1] - step_edges(horizon)[-1])
    if steps_from_data and not series.typical and not axis.uneven and 0 < rest < horizon.step.value:
        step = format_duration(horizon.step.value)
        yield f"Its last {format_duration(rest)} are left out, since they don't fill a step of {step}."
    if resampled.filled:
        yield f"Gaps were filled in {resampled.filled:,} of the {used:,} intervals that the case uses."
    longest = int(resampled.lengths.max())
    if (series.cumulative or series.uneven) and longest > max(4 * axis.step, 2 * HOUR):
        yield f"Two of its rows are {longest / HOUR:,.1f} h apart, and the value is the same for all that time."
    if series.uneven and axis.step > DAY:
        yield f"Its {'first' if series.ends else 'last'} row is taken to last as long as the one beside it."
    unplaced = np.ones(len(series.values), dtype=bool)
    for rows in (axis.rows, axis.repeats):
        unplaced[rows[rows != NO_ROW]] = False
    if not (series.cumulative or series.uneven) and (series.values[unplaced] == 0).any():
        yield "The zeros in the hour that the clocks skip are left out, as padding."
    if date := series.title_date:
        first_day = horizon.local[0].value // DAY * DAY
        if all(parse_date(date, order) != first_day for order in ("dmy", "mdy")):
            yield f"The file names the date {quoted(date)}, but its rows have none and count from the case's start."
