"""The fit of typical days in words, for the terminal and the page alike."""

import pandas as pd

from hyhub.cases.schema import Case
from hyhub.results.display import number, percent, span

ERRORS = "Errors are root mean squares, as shares of the series' range"
ADVICE = "A good fit does not make the sizes right. `hyhub solve --typical-days` also runs them on the full horizon."


def headline(case: Case) -> str:
    count = len(case.time.piece_steps)
    return f"{count:,} typical {'day stands' if count == 1 else 'days stand'} for {span(case.time.hours)}."


def short_name(path: str) -> str:
    return path.replace("components.", "")


def fit_cells(fit: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    rows = [
        [short_name(str(path)), *map(number, figures[:4]), *(percent(error, 2) for error in figures[4:])]
        for path, *figures in fit.itertuples()
    ]
    return ["Series", "Mean", "On those days", "Peak", "On those days", "Error by step", "Of the duration curve"], rows
