"""Picking one series from a file that holds several in its rows."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.readers.forms import Wanted
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import Stamps
from hyhub.readers.tables.table import Table, normalized, text_of
from hyhub.readers.timestamps.dates import DAY, HOUR

_IDENTIFIER = r"(entity|statistic|sensor|meter|device)([ _]?(id|name|number))?"
_MOST_LISTED = 8
_FIRST_SUNDAY = 3 * DAY


def pick_rows(table: Table, where: Mapping[str, Wanted | list[Wanted]]) -> Table:
    for name, wanted in where.items():
        column = where_column(table, name)
        texts = table.texts(column)
        present = list(dict.fromkeys(texts))
        kept: set[str] = set()
        for value in wanted if isinstance(wanted, list) and wanted else [wanted]:
            if not (matches := {text for text in present if _matches(text, value)}):
                written = text_of(value) if isinstance(value, float) else str(value)
                hint = did_you_mean(written, filter(str.isprintable, present[:2000]))
                listed = ", ".join(map(quoted, present[:_MOST_LISTED])) + ", ..." * (len(present) > _MOST_LISTED)
                message = f"no row has {quoted(written)} in {quoted(table.label(column))}.{hint} It holds {listed}."
                raise InputError(Fault(message, key="where"))
            kept |= matches
        table = table.take([row for row, text in enumerate(texts) if text in kept])
        table = replace(table, picked=[*table.picked, _entry(table, column, sorted(kept))])
    return table


def where_column(table: Table, name: str) -> int:
    """A key in a case file is text, even if it is a column's number."""
    return table.find(int(name) if re.fullmatch(r"[1-9]\d{0,3}", name) else name, "where")


def _matches(text: str, value: object) -> bool:
    if isinstance(value, float):
        return bool(re.fullmatch(r"-?\d{1,30}(\.\d+)?", text)) and float(text) == value
    return normalized(text) == normalized(str(value))


def where_advice(table: Table, stamps: Stamps, used: Sequence[int]) -> str:
    """Suggests `where` for rows that share a stamp. `used` are the columns of stamps and values."""
    times = stamps.wall if stamps.offsets is None else stamps.wall - stamps.offsets
    repeated = times[pd.Index(times).duplicated()]
    repeats = len(repeated)
    # The hour that repeats when summer time ends is not a second series.
    early_on_sundays = ((repeated - _FIRST_SUNDAY) % (7 * DAY) < 4 * HOUR).all() and 2 * repeats < len(times)
    if repeats <= 0.002 * len(times) or early_on_sundays:
        return ""
    frame = pd.DataFrame({"time": times})
    most_values = 4 * int(frame["time"].value_counts().max())
    ranked = []
    for column in [column for column in range(len(table.headers)) if column not in used][:50]:
        frame["value"] = table.texts(column)
        count, is_text = frame["value"].nunique(), table.kinds[column] == "text"
        if count <= most_values and (left := int(frame.duplicated().sum())) < 0.7 * repeats:
            ranked.append((not is_text, left, count, column))
    if not ranked:
        return ""
    column = min(ranked)[-1]
    frame["value"] = table.texts(column)
    return format_where_advice(table, column, _groups(frame))


def mixed_meters(table: Table) -> str:
    """Suggests `where` if an ID column names several meters, whose rows need not share stamps."""
    for column in table.matching(_IDENTIFIER):
        if table.kinds[column] == "text" and len(names := list(dict.fromkeys(table.texts(column)))) > 1:
            return format_where_advice(table, column, [[name] for name in names])
    return ""


def format_where_advice(table: Table, column: int, groups: list[list[str]]) -> str:
    if len({re.sub(r"\d+", "", group[0]) for group in groups}) == 1:
        groups = sorted(groups)
    entries = (", ".join([*table.picked, _entry(table, column, group)]) for group in groups[:_MOST_LISTED])
    options = " or ".join(f"where: {{{entry}}}" for entry in entries)
    more = f", or another of its {len(groups):,} values" if len(groups) > _MOST_LISTED else ""
    return f"The rows differ in {quoted(table.label(column))}. Pick one series with {options}{more}."


def _entry(table: Table, column: int, values: list[str]) -> str:
    name = _in_yaml(table.headers[column]) if table.headers[column] else str(column + 1)
    return f"{name}: [{', '.join(map(_in_yaml, values))}]" if len(values) > 1 else f"{name}: {_in_yaml(values[0])}"


def _groups(frame: pd.DataFrame) -> list[list[str]]:
    """Groups values that never share a stamp, such as `Import day` and `Import night`, as one series."""
    by_first_word = defaultdict(list)
    for value in frame["value"].unique():
        by_first_word[re.split(r"[\s_]", value)[0]].append(value)
    groups = []
    for values in by_first_word.values():
        together = len(values) > 1 and frame["time"][frame["value"].isin(values)].duplicated().mean() < 0.1
        groups += [values] if together else [[value] for value in values]
    return groups


def _in_yaml(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w .|/()-]*", text) and text.casefold() not in ("true", "false", "null")
    return text[:100] if is_plain else json.dumps(text[:100], ensure_ascii=not text.isprintable())
