"""Decide the either-or conditions of a long horizon window by window, with the sizes held.

Each window is a small MILP between the steps already decided and the relaxed schedule that lies ahead. A stretch
after it stays relaxed but may move, so that the stores have time to return to that schedule.
"""

import math
from dataclasses import replace

import numpy as np

from hyhub.cases.errors import InfeasibleError
from hyhub.cases.horizon import Floats, Indices
from hyhub.models.matrix.big_m import NoBoundError
from hyhub.models.matrix.linear import Linear, widened
from hyhub.models.matrix.program import ConditionalRows, ExclusiveColumns, Program
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.solvers.strategies.milp.benders.split import Staged
from hyhub.solvers.strategies.milp.benders.staging import switch_columns
from hyhub.solvers.strategies.milp.plain import PlainSearch
from hyhub.solvers.strategies.milp.task import Task

_WINDOW_STEPS = 48
_AHEAD_STEPS = 24
_NODES_PER_WINDOW = 20


class RelaxAndFix:
    def __init__(self, task: Task, staged: Staged, relaxed: Floats, penalty: float) -> None:
        self.task, self.staged, self.penalty = task, staged, penalty
        self.lp, self.x = task.program.lp, relaxed.copy()
        self.by_column = self.lp.matrix.tocsc()
        self.weights = task.objective.padded(self.lp.width)
        self.is_switch = np.zeros(self.lp.width, dtype=bool)
        self.is_switch[switch_columns(task.program)] = True
        self.by_step = StepIndex(staged.column_steps)
        self.always_free = staged.dispatch[staged.column_steps[staged.dispatch] < 0]

    def decide(self, allowed_loss: float) -> Floats | None:
        """A point that keeps the either-or conditions, though its balances may be a little short. None if stopped."""
        steps = self.staged.steps
        for first in range(0, steps, _WINDOW_STEPS):
            end = min(first + _WINDOW_STEPS, steps)
            # Most windows lose far less than they may, and the few hard ones are what takes the time.
            if self.task.watch.expired or not self._decide(
                first, end, allowed_loss * np.sqrt((end - first) / steps) / 2
            ):
                return None
            self.task.count("windows")
            self.task.watch.report(f"{self.task.goal}, on/off up to step {end:,}", self.task.value, self.task.bound)
        return self.x

    def _decide(self, first: int, end: int, allowed_loss: float) -> bool:
        program, ahead = self.task.program, self.by_step.between(end, end + _AHEAD_STEPS)
        if not (program.conditions or self.lp.integer[self.by_step.between(first, end)].any()) and not any(
            replace(one, columns=one.columns[first:end]).broken(self.x).any() for one in program.exclusions
        ):
            return True
        columns = np.concatenate([self.by_step.between(first, end), ahead[~self.is_switch[ahead]], self.always_free])
        window = self._window(columns, first, end)
        weights = np.append(self.weights[columns], np.full(window.lp.width - len(columns), self.penalty))
        # The constant turns the loss that this window may cause into a relative gap.
        gap, relaxed_cost = 0.01, float(weights[: len(columns)] @ self.x[columns])
        objective = Linear(weights, allowed_loss / gap - relaxed_cost)
        task = replace(
            self.task,
            program=window,
            objective=objective,
            node_limit=_NODES_PER_WINDOW,
            watch=self.task.watch.within(math.inf),
            gap=gap,
            best=None,
            bound=-np.inf,
            counts={},
        )
        try:
            PlainSearch(task).run()
        except (InfeasibleError, NoBoundError):
            return False
        if task.best is not None:
            self.x[columns] = task.best.x[: len(columns)]
        return task.best is not None

    def _window(self, columns: Indices, first: int, end: int) -> Program:
        lp, program, steps = self.lp, self.task.program, self.staged.column_steps
        rows = np.unique(self.by_column[:, columns].indices).astype(np.intp)
        # What a later switch will be is not known yet, so its rows wait for it.
        rows = rows[abs(lp.matrix[rows]) @ (self.is_switch & (steps >= end)) == 0]
        window = Window(columns, rows)
        part = replace(window.cut(lp, self.x), integer=lp.integer[columns] & (steps[columns] < end))
        elastic = np.flatnonzero(self.staged.balances[rows] | (self.staged.row_steps[rows] < 0))
        part = part.with_slack(np.tile(elastic, 2), np.repeat([1.0, -1.0], len(elastic)))
        # A bound on the slack keeps the big-Ms finite where only the balance limits a flow.
        part = part.bounded(
            np.arange(len(columns), part.width),
            upper=np.max(abs(self.x[columns]), initial=1.0)
            + np.max(abs(lp.matrix[rows] @ self.x - part.matrix[:, : len(columns)] @ self.x[columns])),
        )
        place, conditions = window.places(lp.width), program.conditions
        return Program(
            program.case,
            program.snapshots,
            part,
            measures={},
            goals=[],
            row_groups=[],
            column_groups=[],
            sizes={},
            exclusions=[_exclusion_in(one, place, first, end) for one in program.exclusions],
            conditions=[
                _widened(window.cut_condition(one, slice(first, end), self.x), part.width) for one in conditions
            ],
        )


def _exclusion_in(exclusion: ExclusiveColumns, place: Indices, first: int, end: int) -> ExclusiveColumns:
    return ExclusiveColumns(exclusion.tag, exclusion.owner, place[exclusion.columns[first:end]], exclusion.harmless)


def _widened(rows: ConditionalRows, width: int) -> ConditionalRows:
    return replace(rows, matrix=widened(rows.matrix, width))
