"""The inner loop: the solver's schedule for given sizes, with the discrete conditions kept."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hyhub.errors import UnboundedError
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.big_m import NoBoundError, with_switches
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import joined
from hyhub.models.matrix.valid_inequalities import with_exclusion_cuts
from hyhub.solvers.strategies.rca.decisions import Decider, Decisions
from hyhub.solvers.strategies.rca.lp_session import LpSession
from hyhub.solvers.strategies.rca.moves import Move, promising_moves, with_moves
from hyhub.solvers.strategies.rca.problem import FIRST_PENALTY, PENALTY_STEP, Point, Problem
from hyhub.solvers.watch import Watch

_QUICK_DIVE = (1.0, 1.0)
_CAREFUL_DIVE = (0.25, 0.3, 0.35, 0.4, 0.5, 0.5, 0.5, 1.0, 1.0, 1.0)
"""The share of the violated conditions that is decided before each further solve."""
_REPAIRS = 2
_REFINING_SOLVES = 12
_FAILURES_IN_A_ROW = 3
_WORTH_ANOTHER_DIVE = 1e-3
_STRICT_PENALTY = FIRST_PENALTY * PENALTY_STEP**2


@dataclass(frozen=True)
class Plan:
    """A schedule that keeps the discrete conditions, and the decisions behind it."""

    point: Point
    decisions: Decisions


@dataclass(frozen=True)
class Dispatched:
    relaxed: Point | None
    """The optimum before any discrete decision. Its slopes give a cut that underestimates every plan."""
    plan: Plan | None
    guide: Point | None
    """The relaxed point or the plan's, whichever gives the better cut for other sizes."""
    screened_out: bool = False
    """It has no plan, since even its relaxation is no better than an earlier sample."""

    @property
    def point(self) -> Point | None:
        """What the sample is ranked by."""
        return self.plan.point if self.plan else self.relaxed if self.screened_out else None


class Dispatcher:
    """Each method's answer depends on its arguments alone, whichever process runs it."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem, self.watch, self.solves = problem, watch, 0
        self.decider = Decider(problem.program, problem.flow_scale)
        self.allowance = math.inf
        """The most solves that the present call may take."""

    @cached_property
    def _unpenalised(self) -> "Dispatcher":
        return Dispatcher(self.problem.without_penalties(), self.watch)

    def evaluate(self, columns: Indices, sizes: Floats, start: Point | None) -> Dispatched:
        """A search's sample. It can't set the price of slack, so its plan has a shortfall only where it must."""
        problem, plans = self.problem, []
        if len(problem.penalised):  # A huge price hides the others in the solver's tolerances.
            other = self._unpenalised
            other.watch, other.solves = self.watch, 0
            plan = other.evaluate(columns, sizes, start).plan
            self.solves += other.solves
            if plan and not plan.point.shortfall and problem.needs_no_penalty(plan.point):
                return Dispatched(None, plan, None)
            plans += [plan] if plan else []
        # Only a simplex solver stays precise when slack is very expensive.
        for penalty in [_STRICT_PENALTY] if problem.has_basis else [FIRST_PENALTY, _STRICT_PENALTY]:
            if problem.is_long_lp:
                plan = self.screen(columns, sizes, penalty, math.inf).plan
            else:
                plan = self.dispatch(columns, sizes, penalty, start).plan
            plans += [plan] if plan else []
            if plan and not plan.point.shortfall:
                break
        return Dispatched(None, min(plans, key=lambda one: one.point.rank, default=None), None)

    def dispatch(
        self, columns: Indices, sizes: Floats, penalty: float, start: Point | None = None, careful: bool = False
    ) -> Dispatched:
        """A dive: relax the discrete conditions, then decide a few at a time where the schedule violates them."""
        sized = self.problem.elastic.held(columns, sizes)
        lp, relaxed = self._solve_relaxation(sized, penalty, start if self.problem.has_basis else None)
        if relaxed is None:
            return Dispatched(None, None, None)
        point, decisions = relaxed, self.decider.undecided()
        for share in _CAREFUL_DIVE if careful else _QUICK_DIVE:
            more = self.decider.where_violated(decisions, point.x, share)
            if more is None or not (deeper := self._solve(self.decider.fixing(lp, more), penalty, point)):
                break
            decisions, point = more, deeper
        decisions = self.decider.everywhere(decisions, point.x)
        if point is relaxed and self._is_decided(relaxed, decisions):
            return Dispatched(relaxed, Plan(relaxed, decisions), relaxed)
        plan = self._fix_and_solve(sized, decisions, penalty, point)
        is_short = plan is None or plan.point.shortfall
        if is_short and not relaxed.shortfall and (fitted := self.decider.fitted_to_flows(decisions, relaxed.x)):
            both = filter(None, (plan, self._fix_and_solve(sized, fitted, penalty, relaxed)))
            plan = min(both, key=lambda one: one.point.rank, default=None)
        if plan and plan.point.shortfall and not relaxed.shortfall:
            plan = self._local_search(sized, plan, penalty, _REPAIRS, relaxed.merit)
        # When to charge or discharge carries over to nearby sizes, but when a unit is on does not.
        is_worse = plan is not None and plan.point.merit > relaxed.merit + 1e-3 * abs(relaxed.value)
        if plan and is_worse and not self.problem.program.conditions:
            return Dispatched(relaxed, plan, plan.point)
        return Dispatched(relaxed, plan, relaxed)

    def screen(self, columns: Indices, sizes: Floats, penalty: float, to_beat: float) -> Dispatched:
        """A long horizon's sample: the relaxation and, only if that is below `to_beat`, one solve with it rounded."""
        sized = self.problem.elastic.held(columns, sizes)
        try:
            relaxed = self._solve(self._relaxed(sized), penalty, None)
        except UnboundedError:  # The cause may only be buying and selling at once, which the cuts limit.
            relaxed = self._solve_relaxation(sized, penalty, None)[1]
        if relaxed is None:
            return Dispatched(None, None, None)
        if relaxed.merit >= to_beat:
            relaxed = replace(relaxed, duals=None)
            return Dispatched(relaxed, None, relaxed, screened_out=True)
        decisions = self.decider.everywhere(self.decider.undecided(), relaxed.x)
        if self._is_decided(relaxed, decisions):
            return Dispatched(relaxed, Plan(relaxed, decisions), relaxed)
        return Dispatched(relaxed, self._fix_and_solve(sized, decisions, penalty, relaxed), relaxed)

    def refine(self, plan: Plan, columns: Indices, penalty: float, enough: float, allowance: float) -> Plan:
        """Descend from a sample to a local optimum in schedule and sizes. A merit of `enough` ends the search."""
        self.allowance = allowance
        best = self._descend(plan, penalty, enough)
        while best.point.shortfall or best.point.merit > enough:
            fresh = self.dispatch(columns, best.point.x[columns], penalty, careful=not self.problem.is_long_lp).plan
            candidate = self._descend(fresh, penalty, enough) if fresh else best
            clearly = candidate.point.beats(best.point, 0.5 if best.point.shortfall else _WORTH_ANOTHER_DIVE)
            best = min(best, candidate, key=lambda one: one.point.rank)
            if not clearly:
                break
        self.allowance = math.inf
        return best

    def snapped_to_bounds(self, plan: Plan, penalty: float) -> Plan:
        """Put values that an interior point method left next to a bound, such as a size of 1e-7, on that bound."""
        lp, x, sizes = self.problem.elastic, plan.point.x, self.problem.program.size_columns
        tiny = sizes[(x[sizes] > lp.lower[sizes]) & (x[sizes] < lp.lower[sizes] + self.decider.no_flow)]
        if len(tiny) and (
            held := self._fix_and_solve(lp.held(tiny, lp.lower[tiny]), plan.decisions, penalty, plan.point)
        ):
            plan = plan if plan.point.beats(held.point, 1e-7) else held
        return self.on_bounds(plan)

    def on_bounds(self, plan: Plan) -> Plan:
        """The part of that which needs no solve."""
        hard, x = self.problem.hard, plan.point.x
        for near in (1e-7, 1e-9):
            snapped = np.pad(x, (0, hard.width - len(x)))
            for bounds in (hard.lower, hard.upper):
                snapped = np.where(abs(snapped - bounds) < near, bounds, snapped)
            if self.problem.session.holds(hard, snapped) and self.problem.program.keeps_discrete(snapped):
                x = snapped[: len(x)]
                break
        return replace(plan, point=replace(plan.point, x=x, value=self.problem.measure(x)))

    def _is_decided(self, relaxed: Point, decisions: Decisions) -> bool:
        """Whether a solve with the decisions fixed would add nothing. An NLP solver leaves idle flows just above 0."""
        if len(self.decider.integers):
            return False
        is_exact = isinstance(self.problem.session, LpSession)
        return not decisions.zeroed.any() or (is_exact and self.problem.program.keeps_discrete(relaxed.x))

    def _solve_relaxation(
        self, sized: LinearProgram, penalty: float, start: Point | None
    ) -> tuple[LinearProgram, Point | None]:
        """The relaxation and its optimum. Cuts double a solve's time, so only violated exclusions get them."""
        program, lp, loose = self.problem.program, self._relaxed(sized), None
        try:
            loose = self._solve(lp, penalty, start)
            if loose is None or not (violated := self.decider.violated_exclusions(loose.x)):
                return lp, loose
        except UnboundedError:
            violated = [exclusion for exclusion in program.exclusions if not exclusion.harmless]
        lp = self._relaxed(with_exclusion_cuts(sized, violated))
        try:
            return lp, self._solve(lp, penalty, loose) or loose
        except UnboundedError:
            limits = with_implied_bounds(sized, program.exclusions).upper
            if unlimited := [one.owner for one in violated if np.isinf(limits[one.columns]).all(axis=1).any()]:
                raise NoBoundError(program, unlimited) from None
            raise

    def _descend(self, plan: Plan, penalty: float, enough: float) -> Plan:
        best, solves = plan, round(_REFINING_SOLVES * self.problem.effort)
        if self.problem.is_long_lp:
            # Free sizes seldom need slack, and without it one solve does what a rising price does in several.
            lp = self.problem.elastic.held(np.arange(self.problem.hard.width, self.problem.elastic.width), 0.0)
            if (freed := self._fix_and_solve(lp, plan.decisions, penalty, plan.point)) and not freed.point.shortfall:
                return self._local_search(lp, freed, penalty, solves, enough)
        for factor in (1, PENALTY_STEP, PENALTY_STEP**2, PENALTY_STEP**3):
            freed = self._fix_and_solve(self.problem.elastic, plan.decisions, penalty * factor, plan.point)
            if freed:
                plan = self._local_search(self.problem.elastic, freed, penalty * factor, solves, enough)
                stuck = factor > PENALTY_STEP and not plan.point.beats(best.point, 0.1)
                best = best if best.point.beats(plan.point, 1e-7) else plan
                if stuck or not plan.point.shortfall:
                    break
        return best

    def _local_search(self, lp: LinearProgram, plan: Plan, penalty: float, solves: int, enough: float) -> Plan:
        """Local search on the moves that the duals favour: the safe ones at once, the others in shrinking batches."""
        program, failed = self.problem.program, set[tuple[int, float]]()
        safe_ones_help, batch, failures = True, None, 0
        for _ in range(solves):
            point, least = plan.point, 1e-6 * abs(plan.point.merit) + 1e-9
            bounds = with_implied_bounds(program.lp.held(program.size_columns, point.x[program.size_columns]), [])
            flow_ranges = np.clip(bounds.upper, 0.01 * self.problem.flow_scale, self.problem.flow_scale)
            moves = promising_moves(self.decider, point, flow_ranges, lp.height)
            moves = [move for move in moves if move.gain > 100 * least and (move.column, move.value) not in failed]
            if self.problem.is_long_lp:
                # Without slack an unsafe move may be infeasible, which the interior point method is slow to prove.
                moves = [move for move in moves if move.safe]
            safe = [move for move in moves if move.safe and safe_ones_help]
            satisfied = point.merit <= enough and not point.shortfall
            if not safe and (not moves or satisfied or failures >= _FAILURES_IN_A_ROW * self.problem.effort):
                break
            chosen = safe or _strongest(moves, batch)
            trial = self._fix_and_solve(lp, with_moves(self.decider, plan.decisions, chosen), penalty, point)
            failures += not safe
            if trial and trial.point.merit < point.merit - least:
                plan, safe_ones_help, failures = trial, True, 0
                batch = batch if safe else 2 * len(chosen)
            elif safe:
                safe_ones_help = False
            elif len(chosen) > 1:
                batch = max(1, len(chosen) // 4)
            else:
                failed.add((chosen[0].column, chosen[0].value))
        return plan

    def _fix_and_solve(self, lp: LinearProgram, decisions: Decisions, penalty: float, start: Point) -> Plan | None:
        program, integers = self.problem.program, np.pad(decisions.whole, (0, lp.width - len(decisions.whole)))
        point = self._solve(program.deciding(self.decider.fixing(lp, decisions), integers), penalty, start)
        return Plan(point, decisions) if point and program.keeps_discrete(point.x) else None

    def _relaxed(self, lp: LinearProgram) -> LinearProgram:
        """The LP with big-M rows for the on/off conditions, as tight as the fixed sizes allow."""
        program = self.problem.program
        if not program.conditions:
            return lp
        # A fixed cost's big-M at the fixed size would give a cut that is invalid at other sizes.
        of_costs = joined(group.places for group in program.column_groups if group.tag.accounting)
        program = replace(program, conditions=[one for one in program.conditions if one.switches[0] not in of_costs])
        return with_switches(program, lp, with_implied_bounds(lp, program.exclusions)).lp

    def _solve(self, lp: LinearProgram, penalty: float, start: Point | None) -> Point | None:
        if self.solves + 1 > self.allowance:
            return None
        self.solves += 1
        return self.problem.solve(lp, penalty, start, self.watch)


def _strongest(moves: list[Move], batch: int | None) -> list[Move]:
    return [move for move in moves[:batch] if move.gain > 0.3 * moves[0].gain]
