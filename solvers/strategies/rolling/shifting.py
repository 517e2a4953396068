"""Shiftable demand under a controller, which must not promise what later windows can't keep."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import Indices
from hyhub.models.matrix.program import Program, joined
from hyhub.models.tags import Tag


def _responds(program: Program, tag: Tag) -> bool:
    return bool(tag.part and getattr(program.case.components.get(tag.part.name), "responds", False))


def _columns(program: Program, *words: str) -> Indices:
    groups = (group for group in program.column_groups if group.tag.word in words)
    return joined(group.places for group in groups if _responds(program, group.tag))


def responding_columns(program: Program) -> Indices:
    """The demands that may be shifted or curtailed, as they are served."""
    return _columns(program, "demand")


def waiting_columns(program: Program) -> Indices:
    """The queues, and what enters them. All are 0 where a horizon ends."""
    return _columns(program, "response", "delayed", "served_early")


def peak_rows(program: Program) -> Indices:
    """Those of `shiftable.max`, which a wrong forecast may leave no way to keep."""
    return program.rows_where(lambda tag: tag.word == "max" and _responds(program, tag))


def with_sure_advances(program: Program, days: list[Program]) -> list[Program]:
    """Only what each forecast and the truth all hold may be served early, since that can't be taken back."""
    columns = _columns(program, "advanced")
    least = np.min([one.lp.upper[columns] for one in (program, *days)], axis=0)
    return [replace(one, lp=one.lp.bounded(columns, upper=least)) for one in days]
