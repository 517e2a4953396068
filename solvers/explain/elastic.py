"""A program whose balances may be broken at a price. Where its cheapest point breaks them is what to tell the user."""

from dataclasses import dataclass

import numpy as np

from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import Program
from hyhub.models.wording import amount
from hyhub.solvers.backends.base import Outcome, Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.explain.wording import in_scenarios, runs_of, stretch, times
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

NOTHING = 2e-7
"""A slack or a dual below this is the solver's own tolerance."""

_HIGH_PRICE = 100.0
"""The price of any slack but unmet demand, so that trouble shows where the user would feel it."""


def solve(lp: LinearProgram, objective: Linear, watch: Watch, gap: float = 0.0, **settings: object) -> Outcome:
    """With HiGHS whatever solver the user chose: it is always there, and its duals can be trusted."""
    return Highs().solve(Request(lp, objective, Options(solver_options=settings), watch, gap))


def is_infeasible(outcome: Outcome) -> bool:
    """For a program whose objective has a floor."""
    return outcome.ending in ("infeasible", "infeasible or unbounded")


@dataclass(frozen=True)
class Elastic:
    """`lp` has slack columns from `first` on: column `first + k` adds `signs[k]` times itself to row `rows[k]`."""

    lp: LinearProgram
    first: int
    rows: Indices
    signs: Floats
    prices: Floats

    @property
    def objective(self) -> Linear:
        return Linear(np.concatenate([np.zeros(self.first), self.prices]))

    def surplus_only(self) -> LinearProgram:
        return self.lp.held(self.first + np.flatnonzero(self.signs > 0), 0.0)

    def slack(self, x: Floats) -> Floats:
        """What the slacks add to each row."""
        added = np.bincount(self.rows, self.signs * x[self.first :], self.lp.height)
        return np.where(abs(added) > NOTHING, added, 0.0)


def with_elastic_rows(lp: LinearProgram, rows: Indices) -> Elastic:
    raised, lowered = rows[np.isfinite(lp.row_lower[rows])], rows[np.isfinite(lp.row_upper[rows])]
    rows, signs = np.concatenate([raised, lowered]), np.repeat([1.0, -1.0], [len(raised), len(lowered)])
    return Elastic(lp.with_slack(rows, signs), lp.width, rows, signs, np.ones(len(rows)))


def with_elastic_balances(lp: LinearProgram, balances: Indices) -> Elastic:
    """Each balance reads supply − take = demand, so a slack that adds to it is a shortage."""
    count = len(balances)
    rows, signs = np.tile(balances, 3), np.repeat([1.0, 1.0, -1.0], count)
    wider = lp.with_slack(rows, signs).bounded(lp.width + np.arange(count), upper=np.maximum(lp.row_upper[balances], 0))
    return Elastic(wider, lp.width, rows, signs, np.repeat([1.0, _HIGH_PRICE, _HIGH_PRICE], count))


def imbalances(program: Program, slack: Floats) -> tuple[list[str], list[str]]:
    """Sentences on each carrier that the slack of the program's rows shows to be out of balance, and remedies."""
    findings, advice = [], []
    for carrier, rows in program.balances.items():
        for sign, state in ((1, "short"), (-1, "in surplus")):
            flows = np.zeros(program.snapshots.count)
            flows[program.row_steps[rows]] = np.maximum(sign * slack[rows], 0)
            for own in (steps for steps in program.snapshots.scenarios if flows[steps].any()):
                subject = carrier + in_scenarios(program.snapshots, own)
                findings.append(_imbalance(program, subject, flows[own], state))
                advice += _remedy(program, carrier, sign)
    return findings, advice


def as_surplus(program: Program, slack: Floats) -> list[str]:
    """The other side of a shortage that comes from a surplus with nowhere to go."""
    findings, advice = imbalances(program, slack)
    return [f"With all demand met instead, {' '.join(findings)}", *advice] if findings else []


def _imbalance(program: Program, carrier: str, flows: Floats, state: str) -> str:
    steps = np.flatnonzero(flows)
    kw, kwh = (program.case.bare_unit(unit, carrier) for unit in ("kW", "kWh"))
    worst, energy = int(np.argmax(flows)), f"{amount(program.case.time.energy(flows))} {kwh} in all"
    if np.allclose(flows[steps], flows[worst], rtol=1e-4):
        return f"{carrier} is {amount(flows[worst])} {kw} {state} {times(program.snapshots, steps)} ({energy})."
    runs = runs_of(steps)
    where = f"in {len(steps):,} steps, first " * (len(runs) > 1) + stretch(program.snapshots, runs[0])
    return (
        f"{carrier} is {state} {where} ({energy}), "
        f"most at {program.case.time.stamps[worst]:%Y-%m-%d %H:%M}, by {amount(flows[worst])} {kw}."
    )


def _remedy(program: Program, carrier: str, sign: int) -> list[str]:
    spec, key = program.case.carriers[carrier], program.case.key_path("carriers", carrier)
    if sign < 0 and not spec.vent:
        return [f"To let a surplus of {carrier} be dumped, set {key}.vent to true."]
    if sign > 0 and spec.unserved_cost is None and program.lp.row_upper[program.balances[carrier]].any():
        return [f"To let demand for {carrier} go unmet at a price, set {key}.unserved_cost."]
    return []
