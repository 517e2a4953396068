"""Tables that hold several scenarios or stages, one after the other, and their expected values."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, cast

import pandas as pd

from hyhub.cases.names import within
from hyhub.cases.schema import Case
from hyhub.horizon import Horizon
from hyhub.index.steps import Snapshots
from hyhub.results.summary import BillLine, Summary

SCENARIO, STAGE = "scenario", "stage"
Table = TypeVar("Table", pd.DataFrame, pd.DataFrame | None)
_OF_ALL = ("scenarios", "business_case", "risk", "objective_value", "value_of_information", "cooperation", "myopic")
_UNPROVEN: dict[str, Any] = {"lower_bound": None, "gap": None, "levels": []}
COST_COLUMNS = ["component", "kind", "subsystem", "cost"]


def step_index(case: Case, time: Horizon | None = None) -> pd.Index:
    """Of a schedule over the case's steps, or over `time`: the stamps, under the stage and the scenario, if any."""
    levels = {STAGE: [own.stage.label for own in case.stage_cases]} if case.has_stages else {}
    levels |= {SCENARIO: list(case.scenarios)} if case.is_stochastic else {}
    stamps = (time or case.time).stamps
    return pd.MultiIndex.from_product([*levels.values(), stamps], names=[*levels, "time"]) if levels else stamps


def split(case: Case, table: Table) -> list[Table]:
    """Each scenario's rows, if there is a table."""
    if table is None or not case.is_stochastic:
        return [table] * len(case.scenario_cases)
    return [_rows(table, SCENARIO, name) for name in case.scenarios]


def of_stage(label: str, table: Table) -> Table:
    """A stage's rows, without the columns that only other stages have."""
    return None if table is None else _rows(table, STAGE, label).dropna(axis="columns", how="all")


def _rows(table: pd.DataFrame, level: str, name: str) -> pd.DataFrame:
    return table[table.index.get_level_values(level) == name].droplevel(level)


def by_stage(case: Case, tables: Sequence[Any]) -> pd.DataFrame:
    found: pd.DataFrame = pd.concat(tables, keys=[own.stage.label for own in case.stage_cases], names=[STAGE])
    return found


def laid_out(case: Case, table: pd.DataFrame, levels: pd.DataFrame | None = None) -> pd.DataFrame:
    """A table by step, over the calendar of a sequence of typical periods, with the stores' `levels` through it."""
    if not (case.time.is_typical and case.time.calendar):
        return table
    table = table.iloc[Snapshots.of(case).place_steps].set_axis(step_index(case, case.time.calendar))
    return table if levels is None else table.assign(**{str(name): level.to_numpy() for name, level in levels.items()})


def expected_items(case: Case, by_scenario: Sequence[Sequence[Mapping[str, Any]]]) -> list[Any]:
    """Of lists that have the same items in each scenario, each at a `cost` of its own."""
    return [
        {**alike[0], "cost": float(case.weights @ [item["cost"] for item in alike])}
        | ({"lines": _expected_lines(case, [item["lines"] for item in alike])} if "lines" in alike[0] else {})
        for alike in zip(*by_scenario, strict=True)
    ]


def _expected_lines(case: Case, by_scenario: Sequence[Sequence[BillLine]]) -> list[BillLine]:
    """A line that a scenario's bill lacks is 0 there."""
    found: dict[str, BillLine] = {}
    for weight, lines in zip(case.weights.tolist(), by_scenario, strict=True):
        for line in lines:
            total = found.setdefault(line["line"], {**line, "quantity": None, "cost": 0.0})
            total["cost"] += weight * line["cost"]
            if line["quantity"] is not None:
                total["quantity"] = (total["quantity"] or 0.0) + weight * line["quantity"]
    return list(found.values())


def cost_table(items: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(items, columns=COST_COLUMNS).astype({"cost": float})


def own_summary(summary: Summary, name: str) -> Summary:
    """The summary with one scenario's own figures, and without what only holds for all together."""
    shared = {key: value for key, value in summary.items() if key not in _OF_ALL}
    if "stages" in summary:
        shared["stages"] = {label: {**own, **own["scenarios"][name]} for label, own in summary["stages"].items()}
    return cast(Summary, {**shared, **_UNPROVEN, **summary["scenarios"][name]})


def stage_summary(summary: Summary, label: str) -> Summary:
    """Likewise for one stage."""
    shared = {key: value for key, value in summary.items() if key not in (*_OF_ALL, "stages", "variables", "blocks")}
    details = summary["details"].copy()
    if misses := details.get("simulation"):
        details["simulation"] = {
            key: within(label, one) if isinstance(one, dict) else one for key, one in misses.items()
        }
    return cast(Summary, {**shared, **_UNPROVEN, "details": details, **summary["stages"][label]})
