"""The outcome of a search for alternatives."""

from dataclasses import dataclass

import pandas as pd

from hyhub.cases.notes import Note
from hyhub.planning.result import Result

BEST = "best"


@dataclass(frozen=True, repr=False, eq=False)
class Ranges:
    """What the study holds. `folder.Alternatives` can also save it."""

    ranges: pd.DataFrame
    """A row for each size: its `name`, `least`, `best` and `most`, what is proven of each end, and that end's plan."""
    results: dict[str, Result]
    """The plans: `best`, `least NAME` and `most NAME`."""
    within: float
    """As a share."""
    caps: dict[str, float]
    """The most that each goal may reach."""
    notes: list[Note]
    """On any end that is unknown, unproven or without limit."""
