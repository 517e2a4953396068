"""CSV files in which a user's names stay text when a spreadsheet opens them, and numbers stay exact."""

import csv
import io
from pathlib import Path
from typing import Any

import pandas as pd

from hyhub.readers import decode

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# From 3.1 on, pandas reads every float exactly, and warns of this option.
_EXACT_FLOATS: dict[str, Any] = (
    {} if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) else {"float_precision": "round_trip"}
)


def as_text(text: str) -> str:
    """A leading apostrophe is the spreadsheets' own mark for text."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def write_table(table: pd.DataFrame, file: Path) -> None:
    """Write the columns, after `time`, `stage` and `scenario` where the rows have those."""
    if isinstance(table.index, pd.MultiIndex):
        levels = list(table.index.names[:-1])
        table = pd.concat([table.index.to_frame()[levels], table], axis=1).droplevel(levels)
    header = [as_text(str(name)) for name in table.columns]
    columns = [_cells(column) for _, column in table.items()]
    if isinstance(table.index, pd.DatetimeIndex):
        header, columns = ["time", *header], [[*stamp_texts(table.index)], *columns]
    with file.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *zip(*columns, strict=True)])


def stamp_texts(stamps: pd.DatetimeIndex) -> list[str]:
    return [stamp.isoformat(sep=" ") for stamp in stamps.to_pydatetime()]


def _cells(column: "pd.Series[float]") -> list[object]:
    if column.dtype == float and not column.hasnans:
        return list(column.tolist())
    return [as_text(cell) if isinstance(cell, str) else "" if pd.isna(cell) else cell for cell in column.tolist()]


def read_table(file: Path, text_columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """The table as it was written. `text_columns` stay text even where they look like numbers."""
    text = decode(file.read_bytes(), str(file))
    table: pd.DataFrame = pd.read_csv(
        io.StringIO(text),
        keep_default_na=False,
        na_values=[""],
        dtype=dict.fromkeys(text_columns, str),
        **_EXACT_FLOATS,
    )
    for name in table.columns[[dtype.kind not in "fiub" for dtype in table.dtypes]]:
        table[name] = table[name].map(lambda cell: cell.removeprefix("'") if isinstance(cell, str) else cell)
    # pandas renames a repeated heading, such as that of a carrier called `time`.
    header = next(row for row in csv.reader(io.StringIO(text)) if row)
    return table.set_axis([name.removeprefix("'") for name in header], axis="columns")
