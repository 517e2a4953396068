"""The schedule and the costs at any point of a program."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.blocks import edges_of
from hyhub.cases.names import scope_of, scoped, unscoped, within
from hyhub.cases.pathway import whole_of
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.costs import DatedCost
from hyhub.models.finance import horizon_factor
from hyhub.models.ledger import Cost, Port
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.linear import Matrix
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program
from hyhub.models.measures import emitted
from hyhub.models.site import SiteModel
from hyhub.models.tags import tag_of
from hyhub.models.wear import at_lives_in_use
from hyhub.results.scenarios import step_index
from hyhub.results.summary import BlockReached, CostItem


@dataclass(frozen=True)
class Costs:
    """Of a plan, by scenario."""

    dated: list[list[DatedCost]]
    items: list[list[CostItem]]
    added: dict[str, float]
    """What they add to the program's measures, which hold only tangents for wear."""


class Readout:
    """It reads the model's expressions once, for the plan, its baseline and each point of a front.

    With stages, each has a readout of its own, which goes by the names within that stage.
    """

    def __init__(self, model: SiteModel, program: Program, stage: Case | None = None) -> None:
        self.model, self.program, self.case = model, program, stage or whole_of(program.case)
        self.scope = stage.stage.label if stage else ""
        self.stages = (
            [Readout(model, program, own) for own in self.case.stage_cases] if self.case.has_stages else [self]
        )
        if not self.case.has_stages:
            self._read_columns()
            self._read_costs()

    def _read_columns(self) -> None:
        ledger, scope = self.model.ledger, self.scope
        by_step = {name: one.values() for name, one in within(scope, ledger.quantities).items() if one.is_indexed()}
        rated = within(scope, ledger.rated_flows)
        unswitched = {f"{unit}.on": flow.values() for unit, flow in rated.items() if f"{unit}.on" not in by_step}
        self._unswitched, self._columns = set(unswitched), as_rows(self.program, by_step | unswitched)
        # Each unit's columns stand together, in the order of the case.
        order = {name: n for n, name in enumerate(dict.fromkeys(map(scope_of, by_step)))}
        self._names = sorted(self._columns, key=lambda name: order[scope_of(name)])

    def _read_costs(self) -> None:
        model = self.model
        self._declared = [replace(cost, owner=owner) for cost, owner in model.costs_of(self.scope)]
        amounts = [cost.amount for cost in self._declared]
        amounts += [emitted(model, self.scope), *(emitted(model, scoped(self.scope, one)) for one in self.case.sites)]
        by_scenario = {str(n): own for n, own in enumerate(zip(*map(model.each, amounts), strict=True))}
        self._costs = list(as_rows(self.program, dict(by_scenario)).values())
        """For each scenario, a row for each cost, then one for the emissions and one for each site's."""

    @property
    def ports(self) -> list[Port]:
        return [
            replace(port, **{key: unscoped(self.scope, getattr(port, key)) for key in ("name", "unit", "carrier")})  # type: ignore[arg-type]
            for port in self.model.ledger.ports
            if unscoped(self.scope, port.name)
        ]

    def sizes(self, x: Floats) -> dict[str, float]:
        return {name: float(x[column]) for name, column in within(self.scope, self.program.sizes).items()}

    def variables(self, x: Floats, scenario: int = 0) -> dict[str, Any]:
        """The case's own, each with one value or with one for each period. The schedule has those by step."""
        names = {id(variable): name for name, variable in within(self.scope, self.model.ledger.variables).items()}
        case, found = self.case, dict[str, Any]()
        for group in self.program.column_groups:
            if id(group.component) in names and not group.by_step:
                name, values = names[id(group.component)], (x[group.places] + 0.0).tolist()
                found[name] = values[0]
                if per := case.variables[name].period:
                    own = case.time.periods(per)
                    by_place = np.empty(len(case.time.place_steps))
                    for period, value in zip(own, values[scenario * len(own) :], strict=False):
                        by_place[period.places] = value
                    found[name] = {
                        one.label: float(by_place[one.places[0]]) for one in case.time.periods(per, merged=False)
                    }
        return found

    def blocks(self, x: Floats, scenario: int) -> dict[str, list[BlockReached]]:
        """For each cost with blocks, where its amount lies in each period. An edge is in the lower block."""
        found, scenario_of = {}, self.program.snapshots.scenario
        for name, amounts in within(self.scope, self.model.ledger.block_amounts).items():
            own = [(period, amount) for period, amount in amounts if scenario_of[period.steps[0]] == scenario]
            matrix, constants = as_rows(self.program, {name: [amount for _, amount in own]})[name]
            ends = edges_of(self.case.costs[name].blocks, -np.inf)[1:]
            found[name] = [
                BlockReached(
                    period=period.label.partition(" of scenario ")[0] if self.case.costs[name].per else "horizon",
                    amount=value + 0.0,
                    block=1 + int(np.searchsorted(period.share * ends, value - 1e-6 * max(abs(value), 1))),
                )
                for (period, _), value in zip(own, (matrix @ x[: matrix.shape[1]] + constants).tolist(), strict=True)
            ]
        return found

    def dispatch(self, x: Floats) -> pd.DataFrame:
        columns = {}
        for name in self._names:
            matrix, constants = self._columns[name]
            values = columns[name] = matrix @ x[: matrix.shape[1]] + constants
            values[abs(values) < 1e-10] = 0
            if name in self._unswitched:
                values[:] = values > FLOW_TOLERANCE
        return pd.DataFrame(columns, index=step_index(self.case))

    def calendar_levels(self, x: Floats, dispatch: pd.DataFrame) -> pd.DataFrame | None:
        """Each store's level at every place, if typical periods run in a sequence."""
        if not (stores := within(self.scope, self.model.ledger.calendar_levels)):
            return None
        openings = (self.program.columns(tag_of(one.opening).name) for one in stores.values())
        levels = {
            name: one.values(dispatch[name].to_numpy(), x[own])
            for (name, one), own in zip(stores.items(), openings, strict=True)
        }
        return pd.DataFrame(levels, index=step_index(self.case, self.case.time.calendar))

    def _amounts(self, x: Floats, scenario: int) -> Floats:
        matrix, constants = self._costs[scenario]
        return np.asarray(matrix @ x[: matrix.shape[1]] + constants + 0.0)

    def emissions(self, x: Floats, scenario: int) -> dict[str, float]:
        """By site, and in all under the empty name."""
        kg = self._amounts(x, scenario)[len(self._declared) :].tolist()
        return dict(zip(["", *self.case.sites], kg, strict=True))

    def costs(self, x: Floats, dispatch: pd.DataFrame) -> Costs:
        whole, sizes, found = self.case, self.sizes(x), Costs([], [], defaultdict(float))
        for n, case in enumerate(whole.scenario_cases):
            amounts = zip(self._declared, self._amounts(x, n).tolist(), strict=False)
            stated = [DatedCost(one.owner, one.kind, one.subsystem, amount, one.timings[n]) for one, amount in amounts]
            dated, items = at_lives_in_use(whole, n, stated, sizes, dispatch), cost_items(case, stated)
            for item in items:
                if item["kind"] == "wear" and case.economics.wear == "over_life":
                    exact, linearised = (_levelled(case, costs, item["component"]) for costs in (dated, stated))
                    item["cost"] += exact - linearised
                    for measure in (item["subsystem"], "total_cost"):
                        found.added[measure] += self.program.snapshots.probabilities[n] * (exact - linearised)
            found.dated.append(dated)
            found.items.append(items)
        return found

    def cost_terms(self, scenario: int) -> Iterator[tuple[Cost, Matrix, float]]:
        """Each cost, with its amount as one row of factors and a constant."""
        matrix, constants = self._costs[scenario]
        return ((cost, matrix[[row]], constants[row]) for row, cost in enumerate(self._declared))


def cost_items(case: Case, costs: Iterable[DatedCost]) -> list[CostItem]:
    """The rows of costs.csv."""
    totals = defaultdict[tuple[str, str, str], float](float)
    for cost in costs:
        totals[cost.owner, cost.kind, cost.subsystem] += cost.amount * horizon_factor(case, cost.timing)
    return [
        CostItem(component=owner, kind=kind, subsystem=where, cost=cost)
        for (owner, kind, where), cost in totals.items()
    ]


def _levelled(case: Case, costs: list[DatedCost], owner: str) -> float:
    return sum(cost.amount * horizon_factor(case, cost.timing) for cost in costs if cost.owner == owner)
