"""What was read from a file, for the user to check."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyhub.cases.horizon import Horizon
from hyhub.cases.series.resample import Laid, step_edges
from hyhub.cases.series.source import Source
from hyhub.cases.series.zones import moment

_ROWS_THAT_SHOW_A_TREND = 48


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
    """Whatever else was assumed or left out, a sentence each."""


def describe(key: str, source: Source, laid: Laid, horizon: Horizon, flow: bool) -> Reading:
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
        notes=source.notes + _remarks(source, laid, flow),
    )


def _remarks(source: Source, laid: Laid, flow: bool) -> tuple[str, ...]:
    rows, rises = len(source.values), np.diff(source.values[~np.isnan(source.values)])
    remarks = {
        "Laid over the case's dates as a typical year.": source.typical,
        f"The case uses {laid.rows_used:,} of its {rows:,} rows.": laid.rows_used < rows and not source.typical,
        "The values never fall. If they are a meter's running total, take their differences first.": (
            flow and (rises > 0).sum() >= _ROWS_THAT_SHOW_A_TREND and (rises >= 0).all()
        ),
    }
    return tuple(remark for remark, holds in remarks.items() if holds)
