"""Relax-and-fix: make the discrete decisions of a long horizon window by window.

Each window is a small MILP between the steps already decided and the relaxed schedule that lies ahead. A look-ahead
stays relaxed but may change, so that the stores have time to return to that schedule. The sizes are fixed, except
that one may grow if that only relaxes constraints.

The horizon is cut into lanes: consecutive parts that are solved in parallel. The steps between lanes come last.
"""

import copy
import itertools
import math
from dataclasses import replace

import numpy as np

from hyhub.errors import InfeasibleError
from hyhub.horizon import NO_STEP, Flags, Floats, Indices
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.linear import Linear, LinearProgram, widened
from hyhub.models.matrix.program import FLOW_TOLERANCE, ConditionalRows, ExclusiveColumns, Program, joined
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.solvers.penalties import penalised_columns
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.threads import parallel_map, thread_count
from hyhub.solvers.watch import Watch

_WINDOW_STEPS = 48
_STEPS_BEFORE = 12
_STEPS_AHEAD = 24
_NODES_PER_WINDOW = 20
_LINKING_ENTRIES = 200
_WINDOW_GAP = 0.01
_LANES = 4
_LANES_FROM_WINDOWS = 16
_SLACK_PRICE = 20.0
"""As a multiple of the highest cost."""


class RelaxAndFix:
    """`lp` is the program's own, or one with more rows and tighter bounds. Its `relaxed` point is improved in `x`."""

    def __init__(self, task: Task, program: Program, lp: LinearProgram, relaxed: Floats, watch: Watch) -> None:
        self.task, self.lp, self.x, self.watch = task, lp, relaxed.copy(), watch
        self.program = program
        self.windows, self.short_windows, self.is_improving = 0, 0, False
        self.by_column, self.by_step = lp.matrix.tocsc(), StepIndex(program.column_steps)
        self.weights = task.objective.padded(lp.width)
        is_ordinary = ~penalised_columns(program, task.goal) if task.goal in program.measures else slice(None)
        self.penalty = _SLACK_PRICE * (float(np.max(abs(self.weights[is_ordinary]), initial=0.0)) or 1.0)
        self.is_switch = lp.integer & (program.column_steps != NO_STEP)
        self.is_switch[joined(unit.starts for unit in program.units if lp.integer[unit.switches].any())] = True
        self.undecided = np.full(program.snapshots.count, self.is_switch.any())
        """The steps whose switches are yet to be decided."""
        self.pending = self.undecided.copy()
        """The steps that no window has covered yet."""
        self.is_elastic = np.pad(program.is_balance, (0, lp.height - program.lp.height))
        self.is_elastic |= np.diff(lp.matrix.indptr) >= _LINKING_ENTRIES
        is_scalar = (program.column_steps == NO_STEP) & ~lp.integer & (lp.lower < lp.upper)
        is_linking = np.diff(self.by_column.indptr) >= _LINKING_ENTRIES
        is_linking[program.size_columns] = True
        self.always_free = np.flatnonzero(is_scalar & ~is_linking)
        switched = {rows.owner for rows in program.unit_conditions}
        is_scalar[[column for name, column in program.sizes.items() if name in switched]] = False
        is_scalar &= ~program.in_if_rules
        self.growing = np.flatnonzero(is_scalar & is_linking & lp.only_loosens())

    def decide(self, *, split_gap: bool, most_short: float = math.inf) -> Floats | None:
        """A point that satisfies the discrete conditions, though its balances may need a little slack.

        None if stopped, or if more than `most_short` windows need slack.
        """
        task, steps = self.task, self.program.snapshots.count
        windows = len(np.unique(np.flatnonzero(self._steps_to_solve()) // _WINDOW_STEPS))
        # Most windows use far less than their share of the gap, and a tight share makes the few hard ones slow.
        allowed_loss = task.gap * abs(task.objective(self.x)) / 2 + 1e-6
        if split_gap and windows:
            allowed_loss /= windows if self.is_improving else min(windows, 5 * math.sqrt(windows))
        if windows >= _LANES_FROM_WINDOWS and not self._decide_lanes(allowed_loss, most_short):
            return None
        is_done = self._decide_between(0, steps, allowed_loss, most_short)
        task.count("windows", self.windows)
        task.log.solvers += [task.backend.name] * bool(self.windows)
        return self.x if is_done else None

    def improve(self) -> Floats | None:
        """Fix-and-optimise: solve a plan's windows again, shifted to span the edges of the earlier ones."""
        self.undecided[:], self.is_improving = False, True
        return self.decide(split_gap=True)

    def _decide_lanes(self, allowed_loss: float, most_short: float) -> bool:
        edges = np.linspace(0, self.program.snapshots.count, _LANES + 1).astype(int).tolist()

        def decided(span: tuple[int, int]) -> "RelaxAndFix | None":
            lane = copy.copy(self)
            lane.x, lane.undecided, lane.pending = self.x.copy(), self.undecided.copy(), self.pending.copy()
            # Stop before the look-ahead reaches the next lane, so that lanes stay independent.
            is_done = lane._decide_between(
                span[0] + self.is_improving * _WINDOW_STEPS // 2, span[1] - _STEPS_AHEAD, allowed_loss, most_short
            )
            return lane if is_done else None

        before = self.x.copy()
        for lane in parallel_map(decided, list(itertools.pairwise(edges)), thread_count(self.task.options)):
            if lane is None:
                return False
            grown = np.maximum(self.x[self.growing], lane.x[self.growing])
            self.x, self.undecided = np.where(lane.x != before, lane.x, self.x), self.undecided & lane.undecided
            self.x[self.growing], self.pending = grown, self.pending & lane.pending
            self.windows, self.short_windows = self.windows + lane.windows, self.short_windows + lane.short_windows
        return self.short_windows <= most_short

    def _decide_between(self, first: int, last: int, allowed_loss: float, most_short: float) -> bool:
        while (to_solve := self._steps_to_solve()[first:last]).any():
            first += max(int(np.argmax(to_solve)) - _STEPS_BEFORE, 0)
            end = min(first + _WINDOW_STEPS, last)
            if self.watch.expired:
                return self.is_improving  # an improvement pass has a plan after every window
            if not self._decide(first, end, allowed_loss) or self.short_windows > most_short:
                return False
            self.undecided[first:end] = self.pending[first:end] = False
            self.windows, first = self.windows + 1, end
            self.task.report(f"relax-and-fix up to step {end:,}")
        return True

    def _steps_to_solve(self) -> Flags:
        to_solve = self.pending.copy()
        for exclusion in self.program.exclusions:
            to_solve |= exclusion.broken(self.x)
        return to_solve

    def _decide(self, first: int, end: int, allowed_loss: float) -> bool:
        steps, ahead = self.program.column_steps, self.by_step.between(end, end + _STEPS_AHEAD)
        is_waiting = self.is_switch & self.undecided[steps] & ((steps < first) | (steps >= end))
        columns = np.concatenate([self.by_step.between(first, end), ahead[~is_waiting[ahead]], self.always_free])
        rows = np.unique(self.by_column[:, columns].indices).astype(np.intp)
        # A row with an undecided switch outside the window is left to that switch's window.
        rows = rows[abs(self.lp.matrix[rows]) @ is_waiting == 0]
        window = Window(np.append(columns, self.growing), rows)
        # What was decided in the steps ahead stays in force.
        fixed = np.flatnonzero(~self.undecided[end : end + _STEPS_AHEAD]) + end if self.is_switch.any() else steps[:0]
        program, count = self._program_in(window, end, np.append(np.arange(first, end), fixed)), len(window.columns)
        weights = np.append(self.weights[window.columns], np.full(program.lp.width - count, self.penalty))
        # The constant turns the window's absolute gap, `allowed_loss`, into a relative one.
        objective = Linear(weights, allowed_loss / _WINDOW_GAP - float(weights[:count] @ self.x[window.columns]))
        outer, watch = self.task, self.watch.within(math.inf)
        options = replace(outer.options, threads=outer.options.threads and 1)  # the lanes are what runs in parallel
        task = Task(program, outer.goal, objective, outer.backend, options, watch, _WINDOW_GAP)
        task.node_limit, task.is_heuristic = _NODES_PER_WINDOW, True
        if self.is_improving:
            task.best = Plan(np.pad(self.x[window.columns], (0, program.lp.width - count)))
        try:
            PlainSearch(task).run()
        except (InfeasibleError, NoBoundError):
            return False
        if task.best is not None:
            self.x[window.columns] = task.best.x[:count]
            self.short_windows += bool(np.any(task.best.x[count:] > FLOW_TOLERANCE))
        return task.best is not None

    def _switched_in(self, rows: ConditionalRows, steps: Indices) -> Indices:
        step_of = self.program.column_steps[rows.switches]
        return np.flatnonzero(self.is_switch[rows.switches] & np.isin(step_of, steps))

    def _program_in(self, window: Window, end: int, steps: Indices) -> Program:
        """The discrete conditions hold in `steps`. From `end` on, the switches stay as they are."""
        program, x = self.program, self.x
        scale = float(
            np.max(abs(x[window.columns]), initial=1.0) + np.max(np.abs(np.asarray(self.lp.matrix[window.rows] @ x)))
        )
        lp, places = window.cut(self.lp, x), window.places(self.lp.width)
        is_kept = lp.integer & (program.column_steps[window.columns] >= end)
        lp = lp.held(is_kept, x[window.columns][is_kept])
        # Bounds on growth and slack keep the big-Ms finite.
        now = x[self.growing]
        lp = lp.bounded(places[self.growing], now, np.clip(2 * now, now, self.lp.upper[self.growing]))
        elastic = np.flatnonzero(self.is_elastic[window.rows])
        lp = lp.with_slack(np.tile(elastic, 2), np.repeat([1.0, -1.0], len(elastic)))
        lp = lp.bounded(np.arange(len(window.columns), lp.width), upper=scale)
        conditions = [
            window.cut_condition(rows, own, x)
            for rows in program.conditions
            if len(own := self._switched_in(rows, steps))
        ]
        return Program(
            program.case,
            program.snapshots,
            lp,
            measures={},
            goals=[],
            row_groups=[],
            column_groups=[],
            sizes={},
            exclusions=[
                ExclusiveColumns(one.tag, one.owner, places[one.columns[steps]], one.harmless)
                for one in program.exclusions
            ],
            conditions=[replace(rows, matrix=widened(rows.matrix, lp.width)) for rows in conditions],
        )
