"""The stages of a plan as one: what is added and retired in each, and the project's mean figures."""

from typing import Any

import pandas as pd

from hyhub.cases.pathway import serving
from hyhub.cases.schema import Case
from hyhub.index.costs import DatedCost, Purchase, start_of
from hyhub.index.flows import Flows
from hyhub.results.operation import Operation, mixed, scenario_figures, unserved
from hyhub.results.readout import Costs
from hyhub.results.scenarios import by_stage, split


def pathway_of(case: Case, stages: list[Operation], sizes: list[dict[str, float]]) -> Operation:
    dispatch = by_stage(case, [own.dispatch for own in stages])
    levels = None if stages[0].levels is None else by_stage(case, [own.levels for own in stages])
    flows = list({flow["name"]: flow for own in stages for flow in own.flows}.values())
    weights, each = (case.stage_weights, case.year_shares), []
    for n, (own, schedule) in enumerate(zip(case.scenario_cases, split(case, dispatch), strict=True)):
        each.append(mixed(own, its := Flows.of(own, flows, schedule), [stage.each[n] for stage in stages], *weights))
        each[-1].values.update(unserved=unserved(own, its))
    expected = mixed(case, Flows.of(case, flows, dispatch), [own.expected for own in stages], *weights)
    first = stages[0].expected.values
    expected.values.update({key: first[key] for key in ("monthly_bills", "variables") if key in first})
    expected.values.update({"scenarios": scenario_figures(case, each)} if case.scenarios else {})
    expected.values["stages"] = {
        own.case.stage.label: {
            "years": own.case.stage.end - own.case.stage.start,
            "weight": weight,
            **changes,
            "investment": sum((one.amount for one in _paid_in(own, 0) if isinstance(one.timing, Purchase)), 0.0),
            **own.expected.values,
            "costs": own.expected.costs,
            "flows": own.flows,
        }
        for own, weight, changes in zip(stages, weights[0].tolist(), _changes(case, sizes), strict=True)
    }
    dated = [[cost for own in stages for cost in _paid_in(own, n)] for n in range(len(each))]
    added = pd.DataFrame([own.costs.added for own in stages], dtype=float).fillna(0).mul(weights[0], axis=0).sum()
    costs = Costs(dated, [own.costs for own in each], {str(name): one for name, one in added.items()})
    return Operation(case, dispatch, levels, flows, costs, each, expected)


def _paid_in(stage: Operation, scenario: int) -> list[DatedCost]:
    """Without the equipment of earlier stages."""
    return [cost for cost in stage.costs.dated[scenario] if start_of(cost.timing) == stage.case.stage.start]


def _changes(case: Case, sizes: list[dict[str, float]]) -> list[dict[str, Any]]:
    """For each stage, its `sizes`, and what is `added` and `retired` as it begins."""
    found, vintages = list[dict[str, Any]](), dict[tuple[str, str], float]()
    for stage, own, before in zip(case.stage_cases, sizes, [{}, *sizes], strict=False):
        added, retired = {}, {}
        for name, spec in stage.sized().items():
            kept = sum(vintages[name, one.stage.label] for one in serving(case, name, stage) if one is not stage)
            vintages[name, stage.stage.label] = new = own[name] - spec.size.existing - kept
            growth = own[name] - before.get(name, spec.size.existing)
            # A size with no capital cost is chosen anew in each stage, so only its change says anything.
            added[name] = _without_rounding(new if spec.has_capital_cost else max(growth, 0.0), own[name])
            retired[name] = _without_rounding(max(added[name] - growth, 0.0), own[name])
        found.append({"sizes": own, "added": added, "retired": retired})
    return found


def _without_rounding(difference: float, size: float) -> float:
    return 0.0 if abs(difference) < 1e-9 * max(size, 1) else difference
