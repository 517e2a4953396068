"""Read a result folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from hyhub.auditing import audit_plan
from hyhub.cases.loading.load import load
from hyhub.cases.loading.store import CASE_FILE
from hyhub.cases.schema import Case
from hyhub.errors import Fault, InputError
from hyhub.folders.tables import read_table, stamp_texts
from hyhub.folders.upgrade import upgrade
from hyhub.folders.writing import SUMMARY_FILE, table_file
from hyhub.horizon import Horizon
from hyhub.readers import decode
from hyhub.results.record import CALENDAR_LEVELS, NOT_AUDITED, Record
from hyhub.results.scenarios import STAGE, step_index
from hyhub.results.summary import FORMAT, Summary

_COST_LABELS = ("component", "kind", "subsystem")
_ADDED_TOGETHER = ("unit_costs_per_kg", "unit_cost_parts", "monthly_bills", "python_constraints")
_RESAVED = "If a spreadsheet saved it, put the original back or solve case.yaml again"


AnyRecord = TypeVar("AnyRecord", bound=Record)


def opened(source: Record | str | Path) -> Record:
    return source if isinstance(source, Record) else read_record(source, Record)


def read_record(folder: str | Path, kind: type[AnyRecord]) -> AnyRecord:
    folder = Path(folder).expanduser()
    if not (folder / SUMMARY_FILE).is_file():
        inner = sorted(str(file.parent) for file in folder.glob(f"*/{SUMMARY_FILE}"))
        hint = f" These are: {', '.join(inner[:5])}." if inner else ""
        raise InputError(f"{folder} is not a result folder: it has no {SUMMARY_FILE}.{hint}")
    with _reading(folder / SUMMARY_FILE) as file:
        summary: dict[str, Any] = json.loads(decode(file.read_bytes(), str(file)))
        if summary["format"] not in range(1, FORMAT + 1):
            cause = f"its format is {summary['format']!r}, and this hyhub reads formats 1 to {FORMAT}. Upgrade hyhub."
            raise InputError(Fault(cause, str(file)))
        _check_types(summary)
        extra_files = {name: table_file(folder, name) for name in summary.pop("tables")}
        has_prices = bool(summary["marginal_prices"])
    case = load(folder / CASE_FILE)
    dispatch = _read_by_step(folder / "dispatch.csv", case)
    prices = _read_prices(folder / "marginal_prices.csv", case) if has_prices else None
    costs = _read_costs(folder / "costs.csv")
    tables = {}
    for name, extra_file in extra_files.items():
        with _reading(extra_file) as file:
            tables[name] = (
                _read_by_step(file, case, case.time.calendar) if name == CALENDAR_LEVELS else read_table(file)
            )
    with _reading(folder / SUMMARY_FILE):
        upgrade(summary, costs)
        record = kind(case, cast(Summary, summary), dispatch, costs, prices, NOT_AUDITED, tables)
        return replace(record, audit=audit_plan(record))


def _check_types(summary: dict[str, Any]) -> None:
    if 0 < len(missing := [key for key in _ADDED_TOGETHER if key not in summary]) < len(_ADDED_TOGETHER):
        raise KeyError(missing[0])
    try:
        _summary_type().validate_python([summary], strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else f"is wrong: {first['msg'].lower()}"
        raise ValueError(f"'{'.'.join(map(str, first['loc'][1:]))}' {cause}") from None


@cache
def _summary_type() -> TypeAdapter[list[Summary]]:
    return TypeAdapter(list[Summary], config={"allow_inf_nan": False})


def _read_by_step(file: Path, case: Case, time: Horizon | None = None) -> pd.DataFrame:
    with _reading(file):
        time = time or case.time
        index = step_index(case, time)
        labels = ("time", *map(str, index.names[:-1]))
        table = _read_with(file, labels)
        stamps, found = stamp_texts(time.stamps) * (len(index) // time.steps), table.iloc[:, 0].tolist()
        if found != stamps:
            wrong = (f"'{one}' stands for '{stamp}'" for one, stamp in zip(found, stamps, strict=False) if one != stamp)
            cause = next(wrong, f"it has {len(found)} rows")
            raise ValueError(f"its times are not the {time.steps} steps of {CASE_FILE}: {cause}. {_RESAVED}")
        for place, label in enumerate(labels[1:], 1):
            if table.iloc[:, place].tolist() != list(index.get_level_values(label)):
                raise ValueError(f"its {label}s are not those of {CASE_FILE}, each in turn. {_RESAVED}")
        values = table.iloc[:, len(labels) :].set_axis(index)
        if not case.has_stages:
            return _numbers(values)
        lacking = values.isna().groupby(level=STAGE).transform("all")  # a stage may lack a flow
        return _numbers(values.mask(lacking, 0.0)).mask(lacking)


def _read_prices(file: Path, case: Case) -> pd.DataFrame:
    prices = _read_by_step(file, case)
    if strangers := [name for name in prices if name not in case.carriers]:
        raise InputError(Fault(f"is not as hyhub wrote it: '{strangers[0]}' is no carrier of {CASE_FILE}.", str(file)))
    return prices


def _read_costs(file: Path) -> pd.DataFrame:
    with _reading(file):
        table = _read_with(file, _COST_LABELS)
        labels = table[list(_COST_LABELS)]
        # The audit would pass over such a row, as it would a total that was added below the others.
        if len(unnamed := np.flatnonzero(labels.isna().any(axis=1))):
            raise ValueError(f"line {unnamed[0] + 2} lacks its component, kind or subsystem")
        return labels.assign(cost=_numbers(table[["cost"]])["cost"])


def _read_with(file: Path, labels: tuple[str, ...]) -> pd.DataFrame:
    table = read_table(file, labels)
    if tuple(table.columns[: len(labels)]) != labels:
        raise ValueError(f"its first line must start with '{','.join(labels)},'. {_RESAVED}")
    if (repeated := (named := table.columns[len(labels) :])[named.duplicated()]).size:
        raise ValueError(f"it has two columns '{repeated[0]}'")
    return table


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    bad = ~np.isfinite(table.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float))
    if bad.any():
        row, column = np.argwhere(bad)[0].tolist()
        cell = "nothing" if pd.isna(table.iat[row, column]) else f"'{table.iat[row, column]!s}'"
        raise ValueError(f"line {row + 2} has {cell} for '{table.columns[column]}', where a number belongs")
    return table.astype(float)


@contextmanager
def _reading(file: Path) -> Iterator[Path]:
    try:
        yield file
    except OSError as error:
        raise InputError(Fault(f"can't be read: {error.strerror}.", str(file))) from None
    except KeyError as error:
        raise InputError(Fault(f"is not as hyhub wrote it: {error} is missing.", str(file))) from None
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(Fault(f"is not as hyhub wrote it: {str(error).strip().rstrip('.')}.", str(file))) from None
