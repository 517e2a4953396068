"""What an outage study found, in tables and sentences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hyhub.results.display import number, percent

_USUAL_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 168, 336, 720)


@dataclass(frozen=True, repr=False, eq=False)
class Survived:
    name: str
    markets: list[str]
    most_hours: float
    step_hours: float
    critical: float
    hours: "pd.Series[float]"
    """The hours survived, by the start of the outage. NaN for a start that was not tried."""
    notes: list[str]
    cause: str | None = None
    """What ends the shortest outage, in a sentence. None if every start survives."""
    audited: int | None = None
    """How many of the outages' schedules were audited. None in a folder from before they were."""

    @property
    def by_duration(self) -> "pd.Series[float]":
        """The share of the starts that survive an outage, by its length in hours."""
        lengths = self.step_hours * np.arange(1, round(self.most_hours / self.step_hours) + 1)
        tried = np.sort(self.hours.dropna().to_numpy())
        shares = 1 - np.searchsorted(tried, lengths - 1e-9) / len(tried)
        return pd.Series(shares, pd.Index(lengths, name="hours"), name="share")

    @property
    def by_hour_and_month(self) -> pd.DataFrame:
        """The mean hours survived, with a row for each hour of the day and a column for each month."""
        stamps = pd.DatetimeIndex(self.hours.index)
        return self.hours.groupby([stamps.hour.rename("hour"), stamps.month.rename("month")]).mean().unstack()

    def __repr__(self) -> str:
        return f"<Outages of {self.name!r}: {headline(self)}>"


def headline(found: Survived) -> str:
    tried = found.hours.dropna()
    demand = "all demand" if found.critical == 1 else f"{percent(found.critical)} of the demand"
    return (
        f"Without {' and '.join(found.markets)}, {demand} is served for {number(found.most_hours)} h from "
        f"{percent(found.by_duration.iloc[-1])} of the starts. The median is {number(tried.median())} h, and the "
        f"least {number(tried.min())} h, from {tried.idxmin():%Y-%m-%d %H:%M}."
    )


def audit_sentence(found: Survived) -> str:
    if not found.audited:
        return "No schedule was audited." if found.audited is None else "No start survives, so none has a schedule."
    if found.audited == 1:
        return "The schedule of the shortest outage that lasts a step passed the audit."
    return f"The schedules of {found.audited} outages passed the audit, among them the shortest that lasts a step."


def duration_cells(found: Survived) -> tuple[list[str], list[list[str]]]:
    shares = found.by_duration
    shown = np.isin(shares.index, (*_USUAL_HOURS, found.most_hours))
    rows = [[number(hours), percent(share)] for hours, share in zip(shares.index[shown], shares[shown], strict=True)]
    return ["Outage, h", "Starts survived"], rows
