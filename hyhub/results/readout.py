"""The schedule, the costs and the bills at any point of a program."""

from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.horizon import Floats, Indices
from hyhub.cases.schema import Case
from hyhub.models.finance import level_factor
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program
from hyhub.models.site import SiteModel
from hyhub.models.snapshots import NO_STEP
from hyhub.models.wear import exact_wear
from hyhub.results.record import Bill


class Readout:
    """It reads the model's expressions once, for the plan, its baseline and each point of a front."""

    def __init__(self, model: SiteModel, program: Program) -> None:
        self.model, self.program, ledger = model, program, model.ledger
        by_step = {name: quantity.values() for name, quantity in ledger.quantities.items() if quantity.is_indexed()}
        unswitched = {
            f"{unit}.on": flow.values() for unit, flow in ledger.rated_flows.items() if f"{unit}.on" not in by_step
        }
        self._billed_steps = {id(variable): steps for variable, steps in ledger.billed_steps}
        self._unswitched = set(unswitched)
        self._columns = as_rows(program, by_step | unswitched)
        self._costs, self._constants = as_rows(program, {"cost": [item.amount for item in ledger.costs]})["cost"]
        # Each unit's columns stand together, in the order of the case.
        owners = ledger.owners | {f"{unit}.on": unit for unit in ledger.conversions}
        order = {name: n for n, name in enumerate(dict.fromkeys(owners[name] for name in by_step))}
        self._names = sorted(self._columns, key=lambda name: order[owners[name]])

    def sizes(self, x: Floats) -> dict[str, float]:
        return {name: float(x[column]) for name, column in self.program.sizes.items()}

    def variables(self, x: Floats) -> dict[str, Any]:
        """The case's own, each with one value or with one for each period. The schedule has those by step."""
        own = {id(variable): name for name, variable in self.model.ledger.variables.items()}
        found = {}
        for group in self.program.column_groups:
            if id(group.component) in own and not group.by_step:
                values = dict(zip(group.keys, (x[group.places] + 0.0).tolist(), strict=True))
                found[own[id(group.component)]] = values.get(None, values)
        return found

    def dispatch(self, x: Floats) -> pd.DataFrame:
        columns = {}
        for name in self._names:
            matrix, constants = self._columns[name]
            values = columns[name] = matrix @ x[: matrix.shape[1]] + constants
            values[abs(values) < 1e-10] = 0
            if name in self._unswitched:
                values[:] = values > FLOW_TOLERANCE
        return pd.DataFrame(columns, index=self.program.case.time.stamps)

    def costs(self, x: Floats, dispatch: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
        """The exact costs, and what they add to each of the program's measures, which hold tangents for wear."""
        case, sizes, rows, added = self.program.case, self.sizes(x), [], dict[str, float]()
        linearised = {name for name, spec in case.sized().items() if spec.wears and case.economics.wear == "over_life"}
        amounts = self._costs @ x[: self._costs.shape[1]] + self._constants + 0.0
        for item, amount in zip(self.model.ledger.costs, amounts, strict=True):
            exact = amount
            if item.kind == "wear" and item.owner in linearised:
                exact = exact_wear(case, item.owner, sizes[item.owner], dispatch)
                for measure in (item.subsystem, "total_cost"):
                    added[measure] = added.get(measure, 0.0) + float(exact - amount)
            rows.append((item.owner, item.kind, item.subsystem, exact))
        return pd.DataFrame(rows, columns=["component", "kind", "subsystem", "cost"]).astype({"cost": float}), added

    def bills(self, x: Floats) -> list[Bill]:
        case, items = self.program.case, enumerate(self.model.ledger.costs)
        billed = [(row, item) for row, item in items if case.cost_kind(item.kind).billed]
        return [bill for row, item in billed for bill in by_month(case, item.owner, item.kind, self._by_step(row, x))]

    def _by_step(self, row: int, x: Floats) -> Floats:
        """A cost, over the steps. That of a whole period, such as its peak, is spread over the period's steps."""
        program, terms, count = self.program, self._costs[[row]], self.program.snapshots.count
        amounts, steps = terms.data * x[terms.indices], program.column_steps[terms.indices]
        timed = steps != NO_STEP
        by_step = np.bincount(steps[timed], amounts[timed], count) + self._constants[row] / count
        for column, amount in zip(terms.indices[~timed].tolist(), amounts[~timed].tolist(), strict=True):
            own = self._billed_steps.get(id(program.variables[column]))
            own = self._steps_beside(column) if own is None else own
            by_step[own] += amount / len(own)
        return np.asarray(by_step)

    def _steps_beside(self, column: int) -> Indices:
        """Those of the rows that hold a column, or else all."""
        program = self.program
        own = np.setdiff1d(program.row_steps[program.lp.matrix[:, [column]].tocoo().row], [NO_STEP])
        return own if len(own) else np.arange(program.snapshots.count)


def by_month(case: Case, owner: str, kind: str, level_costs: Floats) -> list[Bill]:
    """A cost's level amount in each step, as each month's bill at the prices of year 1."""
    costs = level_costs / level_factor(case.economics, case.escalation_of(owner, kind))
    return [
        Bill(month=month.label, component=owner, kind=kind, cost=float(costs[month.steps].sum()) + 0.0)
        for month in case.time.periods("month")
    ]
