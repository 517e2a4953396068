"""Relax-and-fix: make the discrete decisions of a long horizon window by window.

Each window is a small MILP between the steps already decided and the relaxed schedule that lies ahead. A stretch
after it stays relaxed but may move, so that the stores have time to return to that schedule. The sizes stay, except
that one may grow if no other step can mind.
"""

import math
from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError
from hyhub.cases.horizon import Flags, Floats, Indices
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.linear import Linear, LinearProgram, widened
from hyhub.models.matrix.program import FLOW_TOLERANCE, ConditionalRows, ExclusiveColumns, Program, joined
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.models.snapshots import NO_STEP
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.task import Task
from hyhub.solvers.watch import Watch

_WINDOW_STEPS = 48
_STEPS_BEFORE = 12
_STEPS_AHEAD = 24
_NODES_PER_WINDOW = 20
_LINKING_ENTRIES = 200
_WINDOW_GAP = 0.01
_SLACK_PRICE = 20.0
"""As a multiple of the highest cost."""


class RelaxAndFix:
    """`lp` is the program's own, or one with more rows and tighter bounds. Its `relaxed` point is improved in `x`."""

    def __init__(self, task: Task, lp: LinearProgram, relaxed: Floats, watch: Watch) -> None:
        self.task, self.lp, self.x, self.watch = task, lp, relaxed.copy(), watch
        self.program = program = task.program
        self.short_windows = 0
        self.by_column, self.by_step = lp.matrix.tocsc(), StepIndex(program.column_steps)
        self.weights = task.objective.padded(lp.width)
        self.penalty = _SLACK_PRICE * (float(np.max(abs(self.weights), initial=0.0)) or 1.0)
        self.is_switch = lp.integer & (program.column_steps != NO_STEP)
        self.is_switch[joined(unit.starts for unit in program.units if lp.integer[unit.switches].any())] = True
        self.is_elastic = np.pad(program.is_balance, (0, lp.height - program.lp.height))
        self.is_elastic |= np.diff(lp.matrix.indptr) >= _LINKING_ENTRIES
        stepless = (program.column_steps == NO_STEP) & ~lp.integer & (lp.lower < lp.upper)
        is_linking = np.diff(self.by_column.indptr) >= _LINKING_ENTRIES
        is_linking[program.size_columns] = True
        self.always_free = np.flatnonzero(stepless & ~is_linking)
        stepless[[program.sizes[rows.owner] for rows in program.unit_conditions]] = False
        stepless &= ~program.in_if_rules
        self.growing = np.flatnonzero(stepless & is_linking & lp.only_loosens())

    def decide(self, *, carefully: bool, most_short: float = math.inf) -> Floats | None:
        """A point that keeps the discrete conditions, though its balances may be a little short.

        None if stopped, or if more than `most_short` windows fall short.
        """
        task, steps, first = self.task, self.program.snapshots.count, 0
        troubled = self._troubled()
        windows = len(np.unique(np.flatnonzero(troubled) // _WINDOW_STEPS))
        # Most windows lose far less than they may, and the few hard ones are what takes the time.
        own_loss = task.gap * abs(task.objective(self.x)) / 2 + 1e-6
        if carefully and windows:
            own_loss /= min(windows, 2 * math.sqrt(windows))
        while troubled[first:].any():
            first += max(int(np.argmax(troubled[first:])) - _STEPS_BEFORE, 0)
            end = min(first + _WINDOW_STEPS, steps)
            if self.watch.expired or not self._decide(first, end, own_loss) or self.short_windows > most_short:
                return None
            task.count("windows")
            task.report(f"relax-and-fix up to step {end:,}")
            first, troubled = end, self._troubled()
        return self.x

    def _troubled(self) -> Flags:
        troubled = np.full(self.program.snapshots.count, self.is_switch.any())
        for exclusion in self.program.exclusions:
            troubled |= exclusion.broken(self.x)
        return troubled

    def _decide(self, first: int, end: int, allowed_loss: float) -> bool:
        ahead = self.by_step.between(end, end + _STEPS_AHEAD)
        columns = np.concatenate([self.by_step.between(first, end), ahead[~self.is_switch[ahead]], self.always_free])
        rows = np.unique(self.by_column[:, columns].indices).astype(np.intp)
        # What a later switch will be is not known yet, so its rows wait for it.
        rows = rows[abs(self.lp.matrix[rows]) @ (self.is_switch & (self.program.column_steps >= end)) == 0]
        window = Window(np.append(columns, self.growing), rows)
        program, count = self._program_in(window, slice(first, end)), len(window.columns)
        weights = np.append(self.weights[window.columns], np.full(program.lp.width - count, self.penalty))
        # The constant turns the loss that this window may cause into a relative gap.
        objective = Linear(weights, allowed_loss / _WINDOW_GAP - float(weights[:count] @ self.x[window.columns]))
        outer = self.task
        task = Task(
            program, outer.goal, objective, outer.backend, outer.options, self.watch.within(math.inf), _WINDOW_GAP
        )
        task.node_limit, task.is_heuristic = _NODES_PER_WINDOW, True
        outer.log.solvers.append(outer.backend.name)
        try:
            PlainSearch(task).run()
        except (InfeasibleError, NoBoundError):
            return False
        if task.best is not None:
            self.x[window.columns] = task.best.x[:count]
            self.short_windows += bool(np.any(task.best.x[count:] > FLOW_TOLERANCE))
        return task.best is not None

    def _switched_in(self, rows: ConditionalRows, steps: slice) -> Indices:
        step_of = self.program.column_steps[rows.switches]
        return np.flatnonzero(self.is_switch[rows.switches] & (steps.start <= step_of) & (step_of < steps.stop))

    def _program_in(self, window: Window, steps: slice) -> Program:
        program, x = self.program, self.x
        scale = float(
            np.max(abs(x[window.columns]), initial=1.0) + np.max(np.abs(np.asarray(self.lp.matrix[window.rows] @ x)))
        )
        lp, places = window.cut(self.lp, x), window.places(self.lp.width)
        lp = replace(lp, integer=lp.integer & (program.column_steps[window.columns] < steps.stop))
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
