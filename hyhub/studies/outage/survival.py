"""The longest run of steps that can be served from each start.

Neighbouring starts share one LP, in which only the steps of the outage are in force. It is a relaxation, so where its
schedule breaks an on/off condition, an exclusion or a curve, the exact model decides.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hyhub.errors import StoppedError
from hyhub.horizon import NO_STEP, Floats, Indices
from hyhub.models.matrix.hull import enclosed
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, largest_curve_error
from hyhub.models.matrix.program import Program
from hyhub.models.matrix.stretch import stretch_of
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.solvers.backends.highs import Highs, open_highs, status_of
from hyhub.solvers.options import Options
from hyhub.solvers.rounding import Rounding
from hyhub.solvers.strategies.milp import best_point
from hyhub.solvers.watch import Watch
from hyhub.studies.outage.island import Island

_ANY_PLAN = Options(gap=0.99)


@dataclass(frozen=True)
class Outage:
    """The steps survived from one start, and the schedule that proves it, in some of the island's columns."""

    start: int
    steps: int
    columns: Indices
    values: Floats


class Survival:
    def __init__(self, island: Island, most: int, watch: Watch) -> None:
        self.program, self.plan, self.most, self.watch = island.program, island.plan, most, watch
        self._rows, self._columns = StepIndex(self.program.row_steps), StepIndex(self.program.column_steps)

    def stretch(self, first: int, end: int) -> tuple[Program, Indices]:
        """Those steps as a program that starts from the plan's state, and the island's columns that it holds."""
        program, rows = self.program, np.sort(self._rows.between(first, end))
        rows = rows[np.isfinite(program.lp.row_lower[rows]) | np.isfinite(program.lp.row_upper[rows])]
        used = program.lp.matrix[rows].indices
        stepless = np.union1d(used[program.column_steps[used] == NO_STEP], self._fixed())
        window = Window(np.union1d(self._columns.between(first, end), stepless), rows)
        part = stretch_of(program, window, slice(first, end), self.plan)
        # The rows of a rule with an `if` come with the island's step numbers.
        conditions = [replace(one, keys=[step - first for step in one.keys]) for one in part.conditions]
        return replace(part, conditions=conditions), window.columns

    def _fixed(self) -> Indices:
        stepless, lp = self._columns.between(NO_STEP, 0), self.program.lp
        return np.union1d(stepless[lp.lower[stepless] == lp.upper[stepless]], self.program.size_columns)

    def outages_from(self, starts: range) -> Iterator[Outage]:
        program, columns = self.stretch(starts[0], starts[-1] + self.most)
        shared, steps = _SharedRelaxation(program, self.plan[columns]), self.most
        for start in starts:
            if self.watch.expired:
                return
            steps = _longest(partial(shared.lasts, start - starts[0]), steps, self.most)
            if steps and (x := shared.exact_schedule()) is not None:
                before_end = program.column_steps < start - starts[0] + steps
                yield Outage(start, steps, columns[before_end], x[before_end])
                continue
            try:
                yield self._by_exact_model(start, steps)
            except StoppedError:
                return

    def _by_exact_model(self, start: int, most: int) -> Outage:
        found = [Outage(start, 0, np.empty(0, dtype=np.intp), np.empty(0))]

        def lasts(steps: int) -> bool:
            program, columns = self.stretch(start, start + steps)
            if (x := best_point(program, Highs(), _ANY_PLAN, self.watch)) is not None:
                found.append(Outage(start, steps, columns, x))
            elif self.watch.expired:
                raise StoppedError
            return x is not None

        _longest(lasts, most, most)
        return found[-1]


def _longest(lasts: Callable[[int], bool], guess: int, most: int) -> int:
    """Exponential search from the guess, then bisection. The last call that returns True is for the answer."""
    low, high, trial, stride = 0, most + 1, max(guess, 1), 1
    while high - low > 1:
        if lasts(trial):
            low, trial = trial, trial + stride
        else:
            high, trial = trial, trial - stride
        stride *= 2
        if not low < trial < high:
            trial, stride = (low + high) // 2, most
    return low


class _SharedRelaxation:
    def __init__(self, exact: Program, plan: Floats) -> None:
        self.exact, self.plan = exact, plan
        self.program = program = enclosed(exact, DEFAULT_SEGMENTS) if exact.curves else exact
        self.lp, (objective,) = program.lp.relaxed(), program.measures.values()
        self.highs = open_highs(self.lp, objective, Options(), presolve="off")
        self._schedule: tuple[Floats, int, int] | None = None

    def lasts(self, start: int, steps: int) -> bool:
        program, before = self.program, self.lp
        past = (program.column_steps != NO_STEP) & (program.column_steps < start)
        outside = (program.row_steps < start) | (program.row_steps >= start + steps)
        self.lp = lp = program.lp.held(past, self.plan[past]).without_rows(outside)
        rows = np.flatnonzero((lp.row_lower != before.row_lower) | (lp.row_upper != before.row_upper))
        self.highs.changeRowsBounds(len(rows), rows.astype(np.int32), lp.row_lower[rows], lp.row_upper[rows])
        columns = np.flatnonzero((lp.lower != before.lower) | (lp.upper != before.upper))
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lp.lower[columns], lp.upper[columns])
        for _ in range(2):
            self.highs.run()
            if "infeasible" in (status := status_of(self.highs)):
                return False
            if status == "optimal":
                self._schedule = np.array(self.highs.getSolution().col_value), start, start + steps
                return True
            self.highs.clearSolver()
        self._schedule = None  # undecided, which leaves it to the exact model
        return True

    def exact_schedule(self) -> Floats | None:
        """The last schedule that was found, rounded, if it satisfies the exact model in the steps of its outage."""
        if self._schedule is None:
            return None
        (x, first, end), exact = self._schedule, self.exact
        inside = (exact.column_steps >= first) & (exact.column_steps < end)
        flows = np.where(inside | (exact.column_steps == NO_STEP), x, 0.0)
        if any(one.broken(flows).any() for one in exact.exclusions) or largest_curve_error(exact, flows) > 1e-7:
            return None
        if not exact.lp.integer[inside].any() and not exact.conditions:
            return x
        x = np.where(inside & exact.lp.integer, np.ceil(Rounding(exact).leaning(x) - 1e-6), x)
        for unit in (unit for unit in exact.units if len(unit.starts)):
            x[unit.starts[first:]] = np.maximum(np.diff(x[unit.switches], prepend=0), 0)[first:]
        broken = [exact.row_steps[exact.lp.row_excess(x) > 1e-7]]
        broken += [exact.steps_of_condition(rows)[rows.broken(x)] for rows in exact.conditions]
        return None if any(np.any((first <= steps) & (steps < end)) for steps in broken) else x
