"""One audited plan, as plain data. `hyhub.Result` adds what needs the layers above."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from hyhub.cases.calendar import written_out
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.index.costs import DatedCost, start_of
from hyhub.index.flows import Flows
from hyhub.results.scenarios import cost_table, laid_out, of_stage, own_summary, split, stage_summary
from hyhub.results.summary import Summary

CALENDAR_LEVELS = "calendar_levels"
"""The table of the stores' levels through a sequence of typical periods."""
TOLERANCE = 1e-6
"""The violation that the audit lets pass, relative to the magnitude of what is compared (or absolute, below 1)."""


@dataclass(frozen=True)
class Audit:
    """The verdict. `max_violation` is relative to the magnitude of what was compared."""

    passed: bool
    max_violation: float
    checks: int
    failures: list[str]


NOT_AUDITED = Audit(False, 0.0, 0, ["it has not been audited"])


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """What to build, how to run it and what that costs. Figures are in kW, kWh, kg and the case's currency."""

    case: Case
    summary: Summary
    """The contents of summary.json."""
    dispatch: pd.DataFrame
    """The schedule: a row for each step, a column for each flow, level and state. With several scenarios, the rows
    are indexed by scenario and time, and with stages by the stage first."""
    costs: pd.DataFrame
    """The columns `component`, `kind`, `subsystem` and `cost`, which adds up to `total_cost`."""
    marginal_prices: pd.DataFrame | None
    """What one more kWh of each carrier would add to the objective in each step; None where the run gave none."""
    audit: Audit
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What the strategy kept besides, such as `history` or `front`."""
    dated_costs: list[list[DatedCost]] = field(default_factory=list)
    """Internal: each scenario's, as the model declared them. Empty for a result that was read from a folder."""

    @cached_property
    def flows(self) -> Flows:
        """Internal: the columns of the schedule that enter a balance."""
        return Flows.of(self.case, self.summary["flows"], self.dispatch)

    @property
    def simulation(self) -> dict[str, Any]:
        """Internal: what a simulated schedule misses, as `solvers.simulated` reports it. Empty for any other."""
        return dict(self.summary["details"]["simulation"]) if self.status == "simulated" else {}

    @cached_property
    def scenarios(self) -> "dict[str, Record]":
        """If there are several, each one's own case, schedule, costs and prices, by name."""
        case, found = self.case, {}
        tables = zip(
            *(split(case, one) for one in (self.marginal_prices, self.tables.get(CALENDAR_LEVELS))), strict=True
        )
        for name, own, dispatch, (prices, levels) in zip(
            case.scenarios, case.scenario_cases, split(case, self.dispatch), tables, strict=False
        ):
            if case.is_stochastic:
                costs, kept = (
                    cost_table(self.summary["scenarios"][name]["costs"]),
                    {} if levels is None else {CALENDAR_LEVELS: levels},
                )
                found[name] = Record(own, own_summary(self.summary, name), dispatch, costs, prices, self.audit, kept)
        return found

    @cached_property
    def stages(self) -> "dict[str, Record]":
        """If there are stages, each one's own case, sizes, schedule, costs and prices, by its year."""
        found = {}
        for case in self.case.stage_cases if self.case.has_stages else ():
            label, start = case.stage.label, case.stage.start
            dispatch, prices = of_stage(label, self.dispatch), of_stage(label, self.marginal_prices)
            tables = {name: of_stage(label, one) for name, one in self.tables.items() if name == CALENDAR_LEVELS}
            dated = [[cost for cost in own if start_of(cost.timing) == start] for own in self.dated_costs]
            costs, summary = cost_table(self.summary["stages"][label]["costs"]), stage_summary(self.summary, label)
            found[label] = Record(case, summary, dispatch, costs, prices, self.audit, tables, dated)
        return found

    @cached_property
    def on_calendar(self) -> "Record":
        """Internal: a sequence of typical periods, written out as a full horizon. Any other plan as it is."""
        if (case := written_out(self.case)) is self.case:
            return self
        dispatch = laid_out(self.case, self.dispatch, self.tables.get(CALENDAR_LEVELS))
        return Record(case, self.summary, dispatch, self.costs, None, self.audit)

    @property
    def status(self) -> str:
        """`optimal`, `feasible` or `simulated`."""
        return self.summary["status"]

    @property
    def strategy(self) -> str:
        return self.summary["strategy"]

    @property
    def solver(self) -> str:
        return self.summary["solver"]

    @property
    def total_cost(self) -> float:
        """Over the horizon, with capital as annuities. With scenarios, the expected one."""
        return float(self.summary["total_cost"])

    @property
    def investment(self) -> float:
        return float(self.summary["investment"])

    @property
    def emissions(self) -> float:
        """In kg of CO2 over the horizon."""
        return float(self.summary["emissions"])

    @property
    def lower_bound(self) -> float | None:
        return self.summary["lower_bound"]

    @property
    def gap(self) -> float | None:
        """How far the objective is above `lower_bound`, as a share. None where nothing is proven."""
        return self.summary["gap"]

    @property
    def seconds(self) -> float:
        return float(self.summary["seconds"])

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])

    @property
    def sizes(self) -> "pd.Series[float]":
        """By component: in kW, in kWh for a store, or in a renewable's `size_unit`."""
        return pd.Series(self.summary["sizes"], name="size", dtype=float)

    @property
    def subsystem_costs(self) -> "pd.Series[float]":
        return pd.Series(self.summary["subsystem_costs"], name="cost", dtype=float)

    @property
    def unit_costs(self) -> pd.DataFrame:
        """Currency per kWh: a row for each carrier, and the columns `closed` (levelised), `paper` and `production`."""
        return pd.DataFrame(self.summary["unit_costs"], dtype=float)

    def __repr__(self) -> str:
        return f"<Result of {self.case.name!r}: {self.status}, {self.total_cost:,.2f} {self.case.currency}>"


def priced_goal(result: Record) -> str | None:
    """The goal that marginal prices and shadow prices are of, if the run gave any."""
    return None if (prices := result.summary["marginal_prices"]) is None else prices["objective"]


def require_audit(result: Record, subject: str = "") -> None:
    if not result.audit.passed:
        failures = (f"  {failure}" for failure in result.audit.failures[:10])
        raise InputError(
            f"{subject or result.case.name} failed the audit, so it is not shown as a solution:", *failures
        )


def each_scenario(result: Record) -> list[Record]:
    """In the order of the case's `weights`. A result without scenarios is its own one."""
    return list(result.scenarios.values()) or [result]


def each_stage(result: Record) -> list[Record]:
    return list(result.stages.values()) or [result]


def costliest(result: Record) -> tuple[str | None, Record]:
    """The scenario whose schedule is shown, and its name."""
    return max(result.scenarios.items(), key=lambda item: item[1].total_cost, default=(None, result))
