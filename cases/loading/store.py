"""A loaded case written out again, so that it stands alone."""

import re
from collections.abc import Callable, Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel
from ruamel.yaml import YAML

from hyhub.cases.components import Component, Curve, Size
from hyhub.cases.loading.document import KeyPath
from hyhub.cases.names import scope_of, short, unscoped
from hyhub.cases.schema import Case
from hyhub.cases.scopes import SECTIONS, with_names
from hyhub.cases.typical import TypicalHorizon
from hyhub.horizon import Floats, Horizon

CASE_FILE = "case.yaml"
SERIES_FILE = "series.csv"

_AS_SOLVED = "The case as it was solved, in kW, kWh, hours and years; a mass in kg/h and kg."

SeriesWriter = Callable[[Floats, KeyPath], object]


def write_case(
    case: Case, folder: str | Path, heading: str = _AS_SOLVED, edit: Callable[[dict[str, Any]], Any] = dict
) -> Path:
    """Write `case.yaml` and `series.csv`, from which `load` gives the same numbers. Returns the case file."""
    folder = Path(folder)
    columns: dict[str, Floats] = {}

    def to_column(values: Floats, path: KeyPath) -> object:
        # The name starts with a key of the case and is plain ASCII, so it is no formula and holds no separator.
        name = re.sub(r"[^A-Za-z0-9_.]", "_", ".".join(path))
        name = f"{name}.{len(columns)}" if name.casefold() in map(str.casefold, columns) else name
        columns[name] = values
        # With `scale` stated, the reader does not take a name such as load_mw as a hint of the unit.
        return {"file": SERIES_FILE, "column": name, "decimal": ".", "scale": 1}

    data = edit(as_data(case, to_column))
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / SERIES_FILE).open("w", encoding="utf-8", newline="") as file:
        # Typical periods lie end to end, with no stamps, since two of them may share a date.
        file.write(",".join(["row" if case.time.is_typical else "time", *columns]) + "\n")
        cells = [map(repr, values.tolist()) for values in columns.values()]
        file.writelines(",".join(row) + "\n" for row in zip(_row_labels(case.time), *cells, strict=True))
    yaml = YAML(typ="safe", pure=True)
    yaml.width, yaml.sort_base_mapping_type_on_output = 1_000_000, False  # type: ignore[assignment]
    with (folder / CASE_FILE).open("w", encoding="utf-8") as file:
        file.write(f"# {heading}\n")
        yaml.dump(data, file)
    return folder / CASE_FILE


def as_data(case: Case, write_series: SeriesWriter = lambda values, path: values) -> dict[str, Any]:
    """The case in a case file's keys and bare units, without its variants, which change the case as written."""
    case = case._whole or case
    head = {"format": case.format, "name": case.name, "currency": case.currency, "time": _time(case.time)}
    rest = [key for key in Case.model_fields if key not in head and case.states(key) and getattr(case, key) is not None]
    values = {key: getattr(case, key) for key in rest if key != "variants"}
    values = _by_site(case, values) if case.sites else values
    return head | {key: _plain(value, (key,), write_series) for key, value in values.items()}


def _by_site(case: Case, values: dict[str, Any]) -> dict[str, Any]:
    """Each site's entries under that site again, by their own names."""
    sites: dict[str, dict[str, Any]] = {name: {"format": site.format} for name, site in case.sites.items()}
    links = {name: link.with_carriers(short) for name, link in case.site_links().items()}
    outer: dict[str, Any] = {key: value for key, value in values.items() if key not in (*SECTIONS, "drop")} | {
        "sites": sites,
        "links": links,
    }
    for section in SECTIONS:
        for name, entry in getattr(case, section).items():
            if scope_of(name):
                sites[scope_of(name)].setdefault(section, {})[short(name)] = with_names(
                    entry, lambda one: one.partition(".")[2]
                )
            elif section != "components":
                outer.setdefault(section, {})[name] = entry
    for name in case.drop:
        site = next((site for site in sites if unscoped(site, name)), "")
        sites.get(site, outer).setdefault("drop", []).append(unscoped(site, name))
    return outer


def _time(horizon: Horizon) -> dict[str, object]:
    seconds = round(horizon.step.total_seconds())
    length, unit = next((length, unit) for length, unit in ((3600, "h"), (60, "min"), (1, "s")) if not seconds % length)
    time: dict[str, object] = {"start": horizon.start.isoformat(sep=" "), "step": f"{seconds // length}{unit}"}
    if not isinstance(horizon, TypicalHorizon):
        return time | {"steps": horizon.steps} | _zone(horizon.start)
    time["typical"] = {
        name: {"start": piece.start.isoformat(sep=" "), "steps": piece.steps}
        | ({} if horizon.sequence else {"weight": weight})
        for (name, piece), weight in zip(horizon.named_pieces().items(), horizon.weights, strict=True)
    }
    if horizon.sequence:
        time["sequence"] = [{horizon.names[number]: len(list(run))} for number, run in groupby(horizon.sequence)]
    else:
        del time["start"]
    return time | _zone(horizon.start)


def _row_labels(time: Horizon) -> Iterable[str]:
    if not time.is_typical:
        return time.stamps.astype(str)
    return (f"period {n} step {t + 1}" for n, steps in enumerate(time.piece_steps, 1) for t in range(len(steps)))


def _zone(start: pd.Timestamp) -> dict[str, object]:
    """A named zone must be stated; a fixed offset is already in the start."""
    name = getattr(start.tz, "key", None) or getattr(start.tz, "zone", None)
    if name is None and (file := getattr(start.tz, "_filename", None)):  # dateutil's zones know only their file
        name = file.rpartition("zoneinfo/")[2]
    return {"timezone": name} if name else {}


def _plain(value: object, path: KeyPath, write_series: SeriesWriter) -> Any:
    if isinstance(value, np.ndarray):
        return float(value[0]) if (value == value[0]).all() else write_series(value, path)
    if isinstance(value, Curve):
        return {"curve": dict(value.points)}
    if isinstance(value, Size) and value.fixed and value.module is None and not value.existing:
        return float(value.min)
    if isinstance(value, BaseModel):
        stated = {key: item for key, item in value if key in value.model_fields_set and item is not None}
        if isinstance(value, Component):
            stated = {key: item for key, item in ({"type": value.type} | stated).items() if key not in value.not_keys}
        value = stated
    if isinstance(value, dict):
        return {key: _plain(item, (*path, str(key)), write_series) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item, (*path, str(index)), write_series) for index, item in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else str(value) if isinstance(value, str) else value
