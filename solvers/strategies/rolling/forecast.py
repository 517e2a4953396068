"""What a controller believes of the steps ahead: the same model, on the series of an earlier day."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from hyhub.cases.scenarios import joined_series, with_series
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix
from hyhub.models.matrix.program import Program
from hyhub.solvers.strategies.rolling.settings import Settings


def earlier_days(
    program: Program, settings: Settings, alike: Callable[[Program], Program] | None = None
) -> list[Program]:
    """With every series moved on by one day, by two, and so on. `alike` does to each what was done to `program`."""
    if settings.forecast == "perfect":
        return []
    time, found = program.case.time, []
    day = time.whole_steps(24)
    for shift in range(day, min(settings.window, time.steps) - settings.every + day, day):
        moved = compile_model(build_model(_moved_on(program.case, shift)))
        found.append(moved := alike(moved) if alike else moved)
        if not all(map(np.array_equal, _layout(moved), _layout(program))) or moved.goals != program.goals:
            raise InputError(
                "--forecast yesterday builds the case again on earlier series, so it takes no model that was changed "
                "in Python, and no rule that a series switches off in some steps."
            )
    return found


def _moved_on(case: Case, shift: int) -> Case:
    """The windows of a demand with `per: window` are known ahead, as the periods of any other total are."""
    moved = with_series(case, partial(np.roll, shift=shift))
    known = {name: spec for name, spec in case.components.items() if getattr(spec, "per", None) == "window"}
    return moved.model_copy(update={"components": moved.components | known})


def _layout(program: Program) -> tuple[Indices, ...]:
    return program.row_steps, program.column_steps, np.array([len(rows.limit) for rows in program.conditions])


def believed(part: Program, forecast: Program, first: int) -> Program:
    """A window with the forecast's data from step `first` on. Both were cut alike."""
    rows, columns = part.row_steps >= first, part.column_steps >= first
    ours, theirs = part.lp, forecast.lp
    lp = LinearProgram(
        _mixed(ours.matrix, theirs.matrix, rows),
        np.where(rows, theirs.row_lower, ours.row_lower),
        np.where(rows, theirs.row_upper, ours.row_upper),
        np.where(columns, theirs.lower, ours.lower),
        np.where(columns, theirs.upper, ours.upper),
        ours.integer,
    )
    measures = {
        goal: Linear(np.where(columns, forecast.measures[goal].weights, own.weights))
        for goal, own in part.measures.items()
    }
    conditions = []
    for own, other in zip(part.conditions, forecast.conditions, strict=True):
        ahead = abs(own.matrix) @ columns + abs(other.matrix) @ columns > 0
        matrix, limit = _mixed(own.matrix, other.matrix, ahead), np.where(ahead, other.limit, own.limit)
        conditions.append(replace(own, matrix=matrix, limit=limit))

    def spliced(both: list[Floats]) -> Floats:
        return np.concatenate([both[0][:first], both[1][first:]])

    pairs = zip(part.curves, forecast.curves, strict=True)
    curves = [replace(own, spec=joined_series([own.spec, other.spec], spliced)) for own, other in pairs]
    return replace(part, lp=lp, measures=measures, conditions=conditions, curves=curves)


def _mixed(ours: Matrix, theirs: Matrix, rows: Flags) -> Matrix:
    return sparse.vstack([ours, theirs], format="csr")[np.arange(len(rows)) + len(rows) * rows]
