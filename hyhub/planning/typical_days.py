"""`--typical-days`: choose the sizes on a few days, and run them on the full horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hyhub.cases.notes import Note, as_note, warning
from hyhub.cases.pathway import whole_of
from hyhub.errors import InfeasibleError, InputError, StoppedError
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.valid_inequalities import with_exclusion_cuts
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import explaining, prepared
from hyhub.planning.clustering import Days
from hyhub.planning.held_sizes import sizes_in_model
from hyhub.results.display import money, percent
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.results.summary import TypicalDays
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.options import Options
from hyhub.solvers.routes import Purpose
from hyhub.solvers.solution import Level, Solution, route_entry
from hyhub.solvers.strategies import run_strategy, traits_of
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.watch import Watch

_Run = tuple[str, Options, Mapping[str, Any]]
"""A strategy, with the shared options and its own."""
_MOST_ROUNDS = 3
_DAYS_PER_ROUND = 3
_LEAST_SHORTAGE = 1e-3
"""In kW. An interior point leaves traces below it."""
_UNFORESEEN = 0.005
"""The sizes fail if the cost of unserved demand is higher than estimated by this share of the total cost."""


@dataclass
class TypicalDaysSearch:
    program: Program
    """Of the full horizon."""
    count: int
    strategy: str
    options: Options
    own: Mapping[str, Any]
    watch: Watch
    _added: list[int] = field(default_factory=list)
    _route: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if (traits := traits_of(self.strategy)).simulated:
            raise InputError(f"--typical-days chooses sizes, and --strategy {self.strategy} takes them as given.")
        self.days = Days(whole_of(self.program.case), self.count, "--typical-days")
        shared = (
            self.options if traits.solver == "MILP" else Options(gap=self.options.gap, threads=self.options.threads)
        )
        chosen: _Run = self.strategy, self.options, self.own
        milp: _Run = "milp", shared, {key: value for key, value in self.own.items() if key in ("method", "segments")}
        self._sizing, self._running = (milp, chosen) if traits.needs_calendar else (chosen, milp)

    def run(self) -> tuple[Solution, TypicalDays]:
        found: list[tuple[Solution, Record]] = []
        for _ in range(_MOST_ROUNDS):
            try:
                estimate = self._sized()
                solution, shortage = self._tried(estimate)
            except StoppedError:
                if not found:
                    raise
                break
            found += [(solution, estimate)] if solution else []
            by_day = shortage.reshape(-1, self.days.total, self.days.length).sum(axis=(0, 2))
            by_day[self._alone] = 0
            worst = [day for day in np.argsort(-by_day)[:_DAYS_PER_ROUND].tolist() if by_day[day] > 0]
            if not worst or self.watch.expired:
                break
            self._added += worst
        if not found or (shortage.any() and not self.watch.expired):
            return self._finished(self._grown(estimate), estimate, held=False)
        first_goal = self.program.measures[self.program.goals[0]]
        return self._finished(*min(found, key=lambda one: first_goal(one[0].x)), held=True)

    def _sized(self) -> Record:
        representatives = self.days.representatives(self._added)
        self._alone = np.flatnonzero(np.bincount(representatives, minlength=self.days.total) == 1)
        case = self.days.typical_case(representatives)
        stage, (name, options, own) = f"sizing on {len(case.time.piece_steps)} typical days", self._sizing
        self.watch.report(stage)
        watch, (model, program) = self.watch.within(self.watch.remaining / 2), prepared(case)
        try:
            with explaining(program, options, watch):
                solution = run_strategy(name, program, options, watch, own)
        except InfeasibleError as error:
            raise InfeasibleError(
                f"{error}\nThat is on typical days. Without --typical-days there may be a plan."
            ) from None
        estimate = result_of(Readout(model, program), program, solution, name, watch, options.wanted_gap)
        self._log(stage, solution.solver, watch.seconds, None)
        return estimate

    def _with_sizes(self, estimate: Record, *, may_grow: bool = False) -> Program:
        """A size that costs nothing stays free: the estimate has only the least that its own days needed."""
        lp, sized = self.program.lp, self.program.case.sized()
        sizes = sizes_in_model(self.program.case, estimate)
        curved = {unit.owner for unit in self.program.curves}
        for name, column in self.program.sizes.items():
            if name not in sized or sized[name].size_has_cost or name in curved:
                size = float(np.clip(sizes[name], lp.lower[column], lp.upper[column]))
                lp = lp.bounded(np.array([column]), size, None if may_grow else size)
        return replace(self.program, lp=lp)

    def _run(self, program: Program, stage: str, purpose: Purpose = "plan") -> Solution:
        (name, options, own), began, solution = self._running, self.watch.seconds, None
        self.watch.report(stage)
        watch = self.watch.within(self.watch.remaining)
        try:
            if name == "milp":
                solution = minimise_in_turn(program, options, watch, purpose=purpose, **own)
            else:
                solution = run_strategy(name, program, options, watch, own)
            return solution
        finally:
            self._log(stage, solution.solver if solution else "no plan", self.watch.seconds - began, solution)

    def _tried(self, estimate: Record) -> tuple[Solution | None, Floats]:
        """The full plan if there is one, and the kW by which those sizes fail in each step."""
        program, nothing = self._with_sizes(estimate), np.zeros(self.program.snapshots.count)
        try:
            solution = self._run(program, "running those sizes on the full horizon", "trial")
        except (InfeasibleError, StoppedError):
            if self.watch.expired:
                raise
            return None, self._shortage(program)
        columns = [flow.columns for flow in program.flows if flow.port.kind == "unserved"]
        paid = program.measures["total_cost"].padded(program.lp.width)[joined(columns)] @ solution.x[joined(columns)]
        foreseen = estimate.costs["cost"][estimate.costs["kind"] == "unserved"].sum()
        is_failure = paid - foreseen > _UNFORESEEN * abs(estimate.total_cost)
        return solution, sum((solution.x[own] for own in columns), nothing) if is_failure else nothing

    def _shortage(self, program: Program) -> Floats:
        from hyhub.solvers.explain.elastic import with_elastic_balances

        self.watch.report("looking for the days that fail")
        every_step = [np.ones(len(one.columns), dtype=bool) for one in program.exclusions]
        lp = with_exclusion_cuts(program.lp, program.exclusions, every_step).relaxed()
        elastic, nothing = (
            with_elastic_balances(lp, joined(program.balances.values())),
            np.zeros(program.snapshots.count),
        )
        x = InteriorPoint().solve(Request(elastic.lp, elastic.objective, watch=self.watch)).x
        slack = np.zeros(lp.height) if x is None else abs(elastic.slack(x))
        return sum((slack[rows] * (slack[rows] > _LEAST_SHORTAGE) for rows in program.balances.values()), nothing)

    def _grown(self, estimate: Record) -> Solution:
        """More days did not help, as under a tight yearly cap."""
        try:
            return self._run(self._with_sizes(estimate, may_grow=True), "enlarging those sizes on the full horizon")
        except InfeasibleError:
            return self._run(self.program, "sizing on the full horizon")

    def _log(self, stage: str, solver: str, seconds: float, full: Solution | None) -> None:
        goal = self.program.goals[0]
        self._route.append(
            route_entry(stage, goal, solver, seconds, self.program.measures[goal](full.x) if full else None)
        )

    def _finished(self, solution: Solution, estimate: Record, *, held: bool) -> tuple[Solution, TypicalDays]:
        """No bound is kept: each was proven on fewer days, or with the sizes restricted."""
        time, cost = estimate.case.time, self.program.measures["total_cost"](solution.x)
        weights = (float(time.occurrences[steps[0]]) for steps in time.piece_steps)
        dates = {
            f"{piece.start:%Y-%m-%d %H:%M}": weight
            for piece, weight in zip(time.named_pieces().values(), weights, strict=True)
        }
        figures: TypicalDays = {
            "days": len(time.piece_steps),
            "estimated_cost": estimate.total_cost,
            "weights": dates,
            "sizes": estimate.summary["sizes"],
        }
        more = figures["days"] - self.count
        added = f", {more} of them added because fewer failed" if more > 0 else ""
        off = f" ({percent(estimate.total_cost / cost - 1, 2)})" if cost > 0 else ""
        text = (
            f"The sizes were chosen on {figures['days']} typical days{added}. Those estimated a cost of "
            f"{money(estimate.total_cost)} {estimate.case.currency}{off}. All other figures are of the full horizon."
        )
        notes = [Note("typical_days", text), *(note for note in solution.notes if as_note(note).code != "open_gap")]
        if not held:
            notes.append(
                warning(
                    "typical_sizes_failed", "Those sizes could not serve the full horizon, so they were changed on it."
                )
            )
        return replace(
            solution,
            status="simulated" if solution.status == "simulated" else "feasible",
            levels=[Level(level.goal, level.value) for level in solution.levels],
            duals=solution.duals and replace(solution.duals, sizes_held=held),
            notes=notes,
            details=solution.details | {"route": self._route},
        ), figures
