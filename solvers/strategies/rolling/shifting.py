"""Shiftable demand under a controller, which must not promise what later windows can't keep."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import NO_STEP, Indices
from hyhub.models.matrix.program import Program, joined
from hyhub.models.tags import Tag


def _responds(program: Program, tag: Tag) -> bool:
    return bool(tag.part and getattr(program.case.components.get(tag.part.name), "responds", False))


def _rows(program: Program, word: str) -> Indices:
    return program.rows_where(lambda tag: tag.word == word and _responds(program, tag))


def _columns(program: Program, word: str) -> Indices:
    groups = (group for group in program.column_groups if group.tag.word == word)
    return joined(group.places for group in groups if _responds(program, group.tag))


def responding_columns(program: Program) -> Indices:
    """The demands that may be shifted or curtailed, as they are served."""
    return _columns(program, "demand")


def peak_rows(program: Program) -> Indices:
    """Those of `shiftable.max`, which a wrong forecast may leave no way to keep."""
    return _rows(program, "max")


def settled_in(program: Program) -> Indices:
    """For each column of a shift, the last step whose demand or queue it changes. NO_STEP for all others."""
    lp, rows = program.lp, _rows(program, "response")
    rows = rows[(lp.row_lower == lp.row_upper)[rows]]
    terms, last = lp.matrix[rows].tocoo(), np.full(lp.width, NO_STEP)
    np.maximum.at(last, terms.col, program.row_steps[rows][terms.row])
    return last


def with_sure_advances(program: Program, days: list[Program]) -> list[Program]:
    """A step ahead may shift only what each forecast and the truth all hold: serving early can't be taken back."""
    rows, columns, found = _rows(program, "response"), _columns(program, "advanced"), []
    rows = rows[np.isinf(program.lp.row_lower[rows])]
    for day in days:
        limits = day.lp.row_upper.copy()
        limits[rows] = np.min([one.lp.row_upper[rows] for one in (program, *days)], axis=0)
        least = np.min([one.lp.upper[columns] for one in (program, *days)], axis=0)
        found.append(replace(day, lp=replace(day.lp.bounded(columns, upper=least), row_upper=limits)))
    return found
