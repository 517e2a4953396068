"""Explain a case whose relaxation is feasible, so that integers or discrete conditions must be the cause.

Duals prove nothing here, so a deletion filter is used: each limit is removed in turn, and stays removed if the case
is still infeasible. The limits that are left form an irreducible infeasible subset.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.big_m import with_switches
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.pieces import Pieces
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.explain import wording
from hyhub.solvers.explain.elastic import as_surplus, imbalances, is_infeasible, solve, with_elastic_balances
from hyhub.solvers.watch import Watch

_WINDOW, _OVERLAP = 120, 24
"""In steps. A long horizon is searched window by window: if one is infeasible, so is the whole."""

_HEADROOM = 100
"""Removing a limit invalidates the big-Ms derived from it, so flows are bounded by this multiple of the largest."""

_SECONDS_PER_TRIAL = 3.0
_SECONDS_FOR_AMOUNTS = 8.0
_MOST_FINDINGS = 3
_NONE = np.empty(0, dtype=np.intp)


@dataclass(frozen=True)
class _Limit:
    """A limit that a user could remove: some rows, or one bound of a size."""

    cause: str
    rows: Indices = field(default_factory=_NONE.copy)
    size: int | None = None
    upper: bool = False


@dataclass(frozen=True)
class _Window(Window):
    steps: Indices


class DiscreteSearch:
    def __init__(self, program: Program, relaxed: Floats, watch: Watch) -> None:
        self.program, self.watch = program, watch
        self.bounds = _wide_bounds(program, relaxed)
        unbounded = np.isinf(program.lp.upper)
        self.lp = program.lp.bounded(unbounded, upper=self.bounds.upper[unbounded])
        self.limits = list(self._plain_limits())
        self._write_out_conditions()
        self.has_plan = False

    def findings(self) -> list[str]:
        """A paragraph for each set of limits that can't hold together; none if there is a plan or time runs out."""
        for window in self._windows():
            if self.watch.expired:
                break
            whole = len(window.steps) == self.program.snapshots.count
            outcome = self._try(self.lp, window, self.watch.remaining / 2 if whole else _SECONDS_PER_TRIAL)
            self.has_plan = whole and outcome.x is not None
            if is_infeasible(outcome):
                return self._explain(window, whole)
        return []

    def _plain_limits(self) -> Iterator[_Limit]:
        program = self.program
        for name, column in program.sizes.items():
            if np.isfinite(program.lp.upper[column]):
                yield _Limit(wording.size_limit(program, name, upper=True), size=column, upper=True)
            if program.lp.lower[column] > 0:
                yield _Limit(wording.size_limit(program, name, upper=False), size=column)
        for tag in dict.fromkeys(group.tag for group in program.row_groups):
            if tag.role in ("limit", "user") and (cause := tag.as_cause()):
                yield _Limit(cause, program.rows(tag.name))

    def _write_out_conditions(self) -> None:
        program = self.program
        every_step = [np.ones(program.snapshots.count, dtype=bool)]
        parts = [(rows.tag, replace(program, conditions=[rows], exclusions=[])) for rows in program.conditions]
        parts += [(one.tag, replace(program, conditions=[], exclusions=[one])) for one in program.exclusions]
        for tag, part in parts:
            first = self.lp.height
            self.lp = with_switches(part, self.lp, self.bounds, every_step * len(part.exclusions)).lp
            if cause := tag.as_cause():
                rows = np.concatenate([program.rows_where(tag.__eq__), np.arange(first, self.lp.height)])
                self.limits.append(_Limit(cause, rows))

    def _windows(self) -> Iterator[_Window]:
        count = self.program.snapshots.count
        steps = np.pad(self.program.column_steps, (0, self.lp.width - self.program.lp.width), constant_values=NO_STEP)
        is_size = np.isin(np.arange(self.lp.width), self.program.size_columns)
        pattern = abs(self.lp.matrix)
        for first in range(0, count - _OVERLAP, _WINDOW - _OVERLAP) if count > _WINDOW else ():
            inside = (steps >= first) & (steps < first + _WINDOW)
            foreign, own = (np.asarray(pattern @ some) > 0 for some in (~inside & (steps != NO_STEP), inside | is_size))
            rows = np.flatnonzero(own & ~foreign)
            columns = np.unique(self.lp.matrix[rows].indices).astype(np.intp)
            yield _Window(columns, rows, np.arange(first, min(first + _WINDOW, count)))
        yield _Window(np.arange(self.lp.width), np.arange(self.lp.height), np.arange(count))

    def _solve(self, lp: LinearProgram, objective: Linear, seconds: float) -> Outcome:
        # With big-Ms this large, the default integrality tolerance would allow a flow while its binary is off.
        return solve(lp, objective, self.watch.within(seconds), 1e-3, mip_feasibility_tolerance=1e-9)

    def _try(self, lp: LinearProgram, window: _Window, seconds: float = _SECONDS_PER_TRIAL) -> Outcome:
        return self._solve(window.cut(lp), Linear(np.zeros(0)), seconds)

    def _without_limits(self, lp: LinearProgram, limits: list[_Limit]) -> LinearProgram:
        for limit in limits:
            if limit.size is None:
                lp = lp.without_rows(limit.rows)
            else:
                side = (None, max(self.bounds.upper[limit.size], lp.upper[limit.size])) if limit.upper else (0.0, None)
                lp = lp.bounded(np.array([limit.size]), *side)
        return lp

    def _filter(self, lp: LinearProgram, window: _Window, limits: list[_Limit]) -> tuple[LinearProgram, list[_Limit]]:
        """The LP without the limits that play no part in the infeasibility, and the other limits. It bisects."""
        loosened = self._without_limits(lp, limits)
        if not self.watch.expired and is_infeasible(self._try(loosened, window)):
            return loosened, []
        if len(limits) <= 1:
            return lp, limits
        lp, first = self._filter(lp, window, limits[: len(limits) // 2])
        lp, second = self._filter(lp, window, limits[len(limits) // 2 :])
        return lp, first + second

    def _explain(self, window: _Window, whole: bool) -> list[str]:
        findings, advice = self._closest_plan(window)
        lp, causes = self.lp, []
        for _ in range(_MOST_FINDINGS):
            needed = self._filter(lp, window, self.limits)[1]
            causes += [limit.cause for limit in reversed(needed)]
            lp = self._without_limits(lp, needed)
            if not (needed and is_infeasible(self._try(lp, window))):
                break
        snapshots = self.program.snapshots
        where = wording.stretch(snapshots, window.steps) + wording.in_scenarios(snapshots, window.steps)
        finding = "\n".join(findings) or f"these can't all hold {where}."
        if not whole:
            advice.insert(0, f"That is the first trouble found, in the steps {where}. There may be more later.")
        if self.watch.expired:
            advice.insert(0, "Time ran out before the list was narrowed down: some of these may play no part.")
        return [wording.paragraph(finding + " The causes:" * bool(findings and causes), causes, advice)]

    def _closest_plan(self, window: _Window) -> tuple[list[str], list[str]]:
        balances = joined(self.program.balances.values())
        elastic = with_elastic_balances(window.cut(self.lp), np.flatnonzero(np.isin(window.rows, balances)))

        def least_slack(lp: LinearProgram) -> Floats:
            outcome, slack = self._solve(lp, elastic.objective, _SECONDS_FOR_AMOUNTS), np.zeros(self.lp.height)
            if outcome.ending == "optimal" and outcome.x is not None:
                slack[window.rows] = elastic.slack(outcome.x)
            return slack

        slack = least_slack(elastic.lp)
        findings, advice = imbalances(self.program, slack)
        if slack.max(initial=0) > 0:
            advice += as_surplus(self.program, least_slack(elastic.surplus_only()))
        return findings, advice


def _wide_bounds(program: Program, relaxed: Floats) -> LinearProgram:
    """Wide bounds that stay in force whichever limits are removed."""
    lp = program.lp
    demands = [np.max(abs(lp.row_upper[rows])) for rows in program.balances.values()]
    stepwise = program.column_steps != NO_STEP
    flow = _HEADROOM * max(1e-2, *demands, np.max(abs(relaxed[stepwise]), initial=0))
    upper = np.where(stepwise, flow, np.inf)
    accounts = joined(group.places for group in program.column_groups if group.tag.accounting)
    upper[accounts] = np.minimum(lp.upper[accounts], flow * max(1.0, program.case.time.hours) + 2 * relaxed[accounts])
    for name, column in program.sizes.items():
        upper[column] = max(flow, 2 * relaxed[column] + 2 * program.module_size(name))
    for exclusion in program.exclusions:
        if isinstance(exclusion, Pieces) and exclusion.owner in program.sizes:
            upper[exclusion.columns] = _HEADROOM * upper[program.sizes[exclusion.owner]]
    lower = lp.lower.copy()
    own = program.in_if_rules & ~stepwise
    own[program.size_columns] = False
    most = flow * max(1.0, program.case.time.hours)
    lower[own], upper[own] = np.maximum(lower[own], -most), np.where(np.isfinite(lp.upper[own]), lp.upper[own], most)
    lower[program.size_columns] = 0
    return replace(lp, lower=lower, upper=np.where(stepwise, np.minimum(upper, lp.upper), upper))
