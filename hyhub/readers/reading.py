"""What was read from a file, for the user to check."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyhub.horizon import Horizon
from hyhub.readers.dates import DAY, HOUR, parse_date
from hyhub.readers.files import quoted
from hyhub.readers.resample import Laid, step_edges
from hyhub.readers.source import Source
from hyhub.readers.track import NO_ROW, duration
from hyhub.readers.zones import fixed_zone, moment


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


def describe(
    key: str, source: Source, laid: Laid, horizon: Horizon, flow: bool, ends_with_data: bool = False
) -> Reading:
    """`ends_with_data` says that the case left its number of steps to the series."""
    edges, zone = laid.track.edges, horizon.start.tz
    if source.typical:
        edges = step_edges(horizon)
    dated = source.stamps is not None
    return Reading(
        key=key,
        file=source.name,
        column=source.column,
        rows=len(source.values),
        step=pd.Timedelta(laid.track.step),
        first=moment(edges[0], zone) if dated else None,
        last=moment(edges[-2], zone) if dated else None,
        peak=float(laid.values.max()),
        mean=float(laid.values.mean()),
        energy=float(laid.values.sum() * horizon.step_hours) if flow else None,
        filled=laid.filled,
        encoding=source.guesses.get("encoding"),
        separator=source.guesses.get("separator"),
        decimal=source.guesses.get("decimal"),
        date_order=source.guesses.get("date_order"),
        notes=source.notes + tuple(_notes(source, laid, horizon)),
        source=source.origin,
        warnings=source.warnings + tuple(_warnings(source, laid, horizon, ends_with_data)),
    )


def _notes(source: Source, laid: Laid, horizon: Horizon) -> Iterator[str]:
    rows = len(source.values) - bool(source.cumulative)
    if source.cumulative:
        yield "Read as a running total: what was used between two readings is spread evenly."
    if source.typical:
        yield "Laid over the case's dates as a typical year."
    elif laid.rows_used < rows:
        yield f"The case uses {laid.rows_used + bool(source.cumulative):,} of its {len(source.values):,} rows."
    if source.site_offset is not None and horizon.start.tz is None:
        yield f"The case names no time.timezone, so it is taken to keep {fixed_zone(source.site_offset)} all year."


def _warnings(source: Source, laid: Laid, horizon: Horizon, ends_with_data: bool) -> Iterator[str]:
    track = laid.track
    rest = int(track.edges[-1] - step_edges(horizon)[-1])
    if ends_with_data and not source.typical and not track.uneven and 0 < rest < horizon.step.value:
        yield f"Its last {duration(rest)} are left out, since they don't fill a step of {duration(horizon.step.value)}."
    if laid.filled:
        yield f"Gaps were filled in {laid.filled:,} of the {len(laid.lengths):,} intervals that the case uses."
    longest = int(laid.lengths.max())
    if (source.cumulative or source.uneven) and longest > max(4 * track.step, 2 * HOUR):
        yield f"Two of its rows are {longest / HOUR:,.1f} h apart, and the value is the same for all that time."
    if source.uneven and track.step > DAY:
        yield f"Its {'first' if source.ends else 'last'} row is taken to last as long as the one beside it."
    unplaced = np.ones(len(source.values), dtype=bool)
    for rows in (track.rows, track.repeats):
        unplaced[rows[rows != NO_ROW]] = False
    if not (source.cumulative or source.uneven) and (source.values[unplaced] == 0).any():
        yield "The zeros in the hour that the clocks skip are left out, as padding."
    if date := source.title_date:
        first_day = horizon.local[0].value // DAY * DAY
        if all(parse_date(date, order) != first_day for order in ("dmy", "mdy")):
            yield f"The file names the date {quoted(date)}, but its rows have none and count from the case's start."
