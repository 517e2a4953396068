"""What was read from a file, for the user to check."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Reading:
    """One column as it was read. `peak`, `mean` and `energy` are over the horizon, in the key's bare unit."""

    key: str
    file: str
    column: str
    rows: int
    step: pd.Timedelta
    first: pd.Timestamp | None
    """When the file's first interval starts; None if it has no stamps."""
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
