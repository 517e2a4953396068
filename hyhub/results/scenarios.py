"""Tables that hold several scenarios, one after the other, and their expected values."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import pandas as pd

from hyhub.cases.schema import Case
from hyhub.results.summary import Summary

SCENARIO = "scenario"
COST_COLUMNS = ["component", "kind", "subsystem", "cost"]


def step_index(case: Case) -> pd.Index:
    """Of a schedule: the time, under the scenario if there are several."""
    if not case.is_stochastic:
        return case.time.stamps
    return pd.MultiIndex.from_product([list(case.scenarios), case.time.stamps], names=[SCENARIO, "time"])


def split(case: Case, table: pd.DataFrame) -> list[pd.DataFrame]:
    """Each scenario's rows."""
    steps = case.time.steps
    firsts = range(0, steps * len(case.scenario_cases), steps)
    return [table.iloc[n : n + steps].set_axis(case.time.stamps) for n in firsts] if case.is_stochastic else [table]


def expected_items(case: Case, by_scenario: Sequence[Sequence[Mapping[str, Any]]]) -> list[Any]:
    """Of lists that have the same items in each scenario, each at a `cost` of its own."""
    return [
        {**alike[0], "cost": float(case.weights @ [item["cost"] for item in alike])}
        for alike in zip(*by_scenario, strict=True)
    ]


def cost_table(items: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(items, columns=COST_COLUMNS).astype({"cost": float})


def own_summary(summary: Summary, name: str) -> Summary:
    """The summary with one scenario's own figures, and without what only holds for all together."""
    of_all = ("scenarios", "business_case", "risk", "objective_value", "value_of_information")
    shared = {key: value for key, value in summary.items() if key not in of_all}
    return cast(Summary, {**shared, "lower_bound": None, "gap": None, "levels": [], **summary["scenarios"][name]})
