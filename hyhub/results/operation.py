"""What a plan does and costs over one horizon, in each of its scenarios. With stages, each has one of these."""

from dataclasses import asdict, dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from hyhub.cases.kinds import FlowKind
from hyhub.cases.names import within
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.flows import Flows, Side, StatedFlow
from hyhub.results.bills import bills_of
from hyhub.results.readout import Costs, Readout
from hyhub.results.scenarios import cost_table, expected_items, split
from hyhub.results.sites import with_sites
from hyhub.results.summary import CostItem
from hyhub.results.unit_costs import Traced, traced, unit_costs

_LEFT_OVER: list[tuple[str, Side, FlowKind, int]] = [
    ("surplus", "take", "curtailment", 1),
    ("shortfall", "supply", "unserved", -1),
]


@dataclass(frozen=True)
class Figures:
    """Of one scenario, or the mean of several. `values` are keys of the summary."""

    values: dict[str, Any]
    costs: list[CostItem]
    emitted: dict[str, float]
    """The kg, by site."""
    trace: Traced


@dataclass(frozen=True)
class Operation:
    case: Case
    dispatch: pd.DataFrame
    levels: pd.DataFrame | None
    flows: list[StatedFlow]
    costs: Costs
    each: list[Figures]
    expected: Figures


def operation_of(readout: Readout, x: Floats, left_over: dict[str, Floats]) -> Operation:
    case, dispatch = readout.case, readout.dispatch(x)
    costs, flows = readout.costs(x, dispatch), [cast(StatedFlow, asdict(port)) for port in readout.ports]
    for carrier, power in within(readout.scope, left_over).items():
        for word, role, kind, sign in _LEFT_OVER:
            dispatch[f"{carrier}.{word}"] = np.maximum(sign * power, 0) + 0.0
            flows.append({"name": f"{carrier}.{word}", "unit": carrier, "carrier": carrier, "role": role, "kind": kind})
    levels = readout.calendar_levels(x, dispatch)
    tables = zip(split(case, dispatch), split(case, levels), costs.items, strict=True)
    each = [_in_scenario(readout, x, n, flows, *own) for n, own in enumerate(tables)]
    expected = mixed(case, Flows.of(case, flows, dispatch), each, case.weights, case.weights)
    expected.values["monthly_bills"] = expected_items(case, [own.values["monthly_bills"] for own in each])
    if case.variables:
        values = readout.variables(x).items()
        shared = {name: one for name, one in values if not (case.is_stochastic and case.variables[name].per)}
        expected.values["variables"] = shared
    if "blocks" in each[0].values and not case.is_stochastic:
        expected.values["blocks"] = each[0].values["blocks"]
    if case.scenarios:
        expected.values["scenarios"] = scenario_figures(case, each)
    return Operation(case, dispatch, levels, flows, costs, each, expected)


def scenario_figures(case: Case, each: list[Figures]) -> dict[str, Any]:
    named = zip(case.scenarios, case.weights.tolist(), each, strict=True)
    return {name: {"weight": weight, **own.values, "costs": own.costs} for name, weight, own in named}


def _in_scenario(
    readout: Readout,
    x: Floats,
    n: int,
    stated: list[StatedFlow],
    dispatch: pd.DataFrame,
    levels: pd.DataFrame | None,
    items: list[CostItem],
) -> Figures:
    case = readout.case.scenario_cases[n]
    flows = Flows.of(case, stated, dispatch)
    trace = traced(case, flows, dispatch, levels, cost_table(items))
    found = _figures(case, flows, items, readout.emissions(x, n), trace)
    found.values.update(
        unserved=unserved(case, flows), variables=readout.variables(x, n), monthly_bills=bills_of(readout, x, n)
    )
    found.values.update({"blocks": blocks} if (blocks := readout.blocks(x, n)) else {})
    return found


def unserved(case: Case, flows: Flows) -> dict[str, float]:
    return {name: own.energy for name in case.carriers if (own := flows.at(name, "unserved"))}


def mixed(case: Case, flows: Flows, each: list[Figures], weights: Floats, shares: Floats) -> Figures:
    """The mean over scenarios or stages. Costs and energies count by `weights`, and emissions by `shares`."""
    totals: dict[tuple[str, str, str], float] = {}
    keys = [[(one["component"], one["kind"], one["subsystem"]) for one in own.costs] for own in each]
    for weight, own, labels in zip(weights.tolist(), each, keys, strict=True):
        for key, item in zip(labels, own.costs, strict=True):
            totals[key] = totals.get(key, 0.0) + weight * item["cost"]
    row_of = {key: row for row, key in enumerate(totals)}
    traces = [
        own.trace.on_rows([row_of[key] for key in labels], len(totals)) for own, labels in zip(each, keys, strict=True)
    ]
    items = [CostItem(component=key[0], kind=key[1], subsystem=key[2], cost=cost) for key, cost in totals.items()]
    emitted = {site: float(shares @ [own.emitted[site] for own in each]) for site in each[0].emitted}
    return _figures(case, flows, items, emitted, Traced.mean(weights, traces))


def _figures(case: Case, flows: Flows, items: list[CostItem], emitted: dict[str, float], trace: Traced) -> Figures:
    costs = cost_table(items)
    by_subsystem = costs.groupby("subsystem")["cost"].sum()
    subsystems = dict.fromkeys([*case.subsystems, *costs["subsystem"]])
    values = {
        "total_cost": float(costs["cost"].sum()),
        "emissions": emitted[""],
        "subsystem_costs": {name: float(by_subsystem.get(name, 0.0)) for name in subsystems},
        **unit_costs(case, flows, costs, trace),
    }
    return Figures(
        with_sites(case, flows, items, emitted, trace, values) if case.sites else values, items, emitted, trace
    )
