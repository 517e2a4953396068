"""The audit's own books: the schedule under test, and the flows, costs and violations found in it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hyhub.auditing.clock import Clock
from hyhub.auditing.finance import after_tax, levelled
from hyhub.auditing.vintages import Holdings
from hyhub.cases.kinds import FlowKind
from hyhub.cases.scenarios import with_series
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.results.record import TOLERANCE, Audit


@dataclass(frozen=True)
class Violation:
    name: str
    relative: float
    amount: float
    time: pd.Timestamp | None
    cause: str = ""
    """What is wrong, where that is no amount."""

    def __str__(self) -> str:
        if self.cause:
            return f"{self.name} is {self.cause}"
        when = "" if self.time is None else f" at {self.time:%Y-%m-%d %H:%M}"
        return (
            f"{self.name} is off by {self.amount:.6g}{when}" if np.isfinite(self.amount) else f"{self.name} is missing"
        )


@dataclass
class Flow:
    """A column of the schedule in a carrier's balance. Its `kind` is None until it is settled."""

    name: str
    carrier: str
    supplies: bool
    kind: FlowKind | None
    power: Floats


class Books:
    """The schedule that is being audited, and the flows, costs and violations found in it so far."""

    def __init__(
        self,
        case: Case,
        sizes: Mapping[str, float],
        dispatch: pd.DataFrame,
        *,
        simulated: bool,
        is_baseline: bool = False,
        levels: pd.DataFrame | None = None,
        holdings: Holdings | None = None,
    ) -> None:
        self.case, self.sizes, self.dispatch, self.simulated = case, sizes, dispatch, simulated
        self.is_baseline, self.holdings = is_baseline, holdings
        """The vintages in service, if the case is a stage."""
        self.scenarios: list[Books] = []
        self.names: Mapping[str, Any] = {}
        """What formulas may name, once all is booked."""
        self.clock = Clock(case.time)
        self.step_hours = self.clock.step_hours
        self.violations: list[Violation] = []
        """The worst of each check, however small."""
        self.flows: list[Flow] = []
        self.demands: dict[str, list[Floats]] = defaultdict(list)
        """By carrier, once the kinds of flow are settled."""
        self.costs: dict[tuple[str, str, str], float] = defaultdict(float)
        self.in_year_one: dict[tuple[str, str], float] = defaultdict(float)
        """The running costs before escalation, by owner and kind."""
        self.billed: dict[tuple[str, str], Floats] = {}
        """Those of them that are on a market's bill, in each step."""
        self.linearised = 0.0
        """The most by which the model's total cost may lie below the exact one."""
        self.mean_use: dict[str, float] = {}
        """In kW, of each unit whose life follows from it."""
        self.expected_use: Mapping[str, float] = {}
        """The same over all scenarios, if there are several."""
        self.starts: Mapping[str, float] = {}
        """The levels that a simulation states it started from, where the case leaves them open."""
        self.objective = 0.0
        self.emissions = 0.0
        self.emitted: dict[str, Floats] = {}
        """In kg/h, by owner."""
        self.emitters: dict[str, float] = defaultdict(float)
        self.outlays: dict[str, float] = defaultdict(float)
        """These two are the emissions and the investment, by owner."""
        self.on_average: dict[str, list[Any]] = {}
        """The checks of each rule that holds for the mean of the scenarios, which are made once all are read."""
        self.is_one_of_several = False
        self.subsidy = 0.0
        self.investment = 0.0
        if self.clock.sequence and len(dispatch):
            self._replay(levels)

    def _replay(self, levels: pd.DataFrame | None) -> None:
        """Lay the series and the schedule over the calendar. Stores have their own `levels` through it."""
        source, stated = self.clock.source, self.dispatch
        self.case, self.dispatch = with_series(self.case, lambda values: values[source]), stated.iloc[source].copy()
        for name, level in () if levels is None else levels.items():
            self.dispatch[name] = level.to_numpy()
            if name in stated:
                self.equal(
                    f"{name} in a period's first repeat",
                    stated[name].to_numpy(),
                    level.to_numpy()[self.clock.first_repeats],
                )

    def series(self, name: str) -> Floats:
        """A column of the schedule, which is never negative."""
        missing = np.full(self.clock.steps, np.nan)
        values = self.dispatch[name].to_numpy(dtype=float) if name in self.dispatch else missing
        self.at_most(name, -values, 0.0, scale=magnitude(values))
        return values

    def supply(self, carrier: str, name: str, kind: FlowKind | None = None) -> Floats:
        self.flows.append(Flow(name, carrier, True, kind, power := self.series(name)))
        return power

    def take(self, carrier: str, name: str, kind: FlowKind | None = None) -> Floats:
        self.flows.append(Flow(name, carrier, False, kind, power := self.series(name)))
        return power

    def charge(self, owner: str, kind: str, subsystem: str, amount: float, *, running: bool = False) -> None:
        """Book a cost at the prices of year 1. `running` marks one of a capital kind that buys no equipment."""
        if running or self.case.cost_kind(kind).category != "capital":
            self.in_year_one[owner, kind] += float(amount)
        economics, stage = self.case.economics, self.case.stage
        factor = levelled(economics, self.case.escalation_of(owner, kind), stage.start, stage.end)
        factor /= after_tax(economics) if kind == "production_credit" else 1.0
        self.costs[owner, kind, subsystem.rpartition(".")[2]] += factor * float(amount)

    def add(self, weight: float, own: "Books", share: float) -> None:
        """Count a scenario's or a stage's costs and energies by `weight`, and its emissions by `share`."""
        self.emissions += share * own.emissions
        for owner, kg in own.emitters.items():
            self.emitters[owner] += share * kg
        for item, cost in own.costs.items():
            self.costs[item] += weight * cost
        kept = (flow for flow in own.flows if flow.kind in ("unserved", "exchange"))
        self.flows += [replace(flow, power=weight * flow.power) for flow in kept]
        for carrier, demands in own.demands.items():
            self.demands[carrier] += [weight * demand for demand in demands]

    def emit(self, owner: str, subsystem: str, per_hour: Floats) -> None:
        """Book kg of CO2, and the carbon price on them."""
        self.emitted[owner] = self.emitted.get(owner, 0.0) + per_hour
        self.emissions += (kg := self.energy(per_hour))
        self.emitters[owner] += kg
        self.charge(owner, "carbon", subsystem, self.case.economics.carbon_price * kg)

    def energy(self, flow: Floats) -> float:
        return float(np.sum(flow * self.clock.weights) * self.step_hours)

    def at_most(self, name: str, value: Floats | float, limit: Floats | float, scale: float | None = None) -> None:
        if name in self.case.drop:
            return
        excess = np.nan_to_num(np.atleast_1d(np.subtract(value, limit)), nan=np.inf, posinf=np.inf)
        worst = int(np.argmax(excess))
        amount = max(float(excess[worst]), 0.0)
        time = self.clock.stamp(worst) if np.ndim(value) and len(excess) == self.clock.steps else None
        self.violations.append(Violation(name, amount / (scale or magnitude(value, limit)), amount, time))

    def equal(self, name: str, value: Floats | float, other: Floats | float, scale: float | None = None) -> None:
        self.at_most(name, np.abs(value - other), 0.0, scale or magnitude(value, other))

    def one_at_a_time(self, name: str, flows: list[Floats]) -> None:
        if len(flows) > 1:
            self.at_most(name, np.sort(flows, axis=0)[-2], 0.0, magnitude(*flows))

    def verdict(self) -> Audit:
        violations = sorted(self.violations, key=lambda violation: -violation.relative)
        failures = list(dict.fromkeys(str(violation) for violation in violations if violation.relative > TOLERANCE))
        return Audit(not failures, violations[0].relative, len(violations), failures)


def magnitude(*values: Floats | float) -> float:
    return max([1.0, *(float(np.max(np.nan_to_num(np.abs(value), posinf=0))) for value in values)])
