"""The audit's own account of what was added in each stage, and for how long it serves, from the sizes alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from hyhub.cases.components import Sized
from hyhub.cases.schema import Case


@dataclass(frozen=True)
class Holding:
    """An addition to a size, on the terms of the case or stage that bought it."""

    case: Case
    spec: Sized
    size: float
    years: float | None = None
    """In service. None is the whole project."""
    is_new: bool = True


Holdings: TypeAlias = Mapping[str, Sequence[Holding]]


def stage_years(case: Case) -> list[tuple[float, float]]:
    starts = [float(int(own.stage.label) - int(case.stage_cases[0].stage.label)) for own in case.stage_cases]
    return list(zip(starts, [*starts[1:], case.economics.project_years], strict=True))


def holdings_by_stage(case: Case, sizes: Sequence[Mapping[str, float]]) -> list[Holdings]:
    """For each stage, the vintages in service. The last is the stage's own addition."""
    stages, starts = case.stage_cases, [start for start, _ in stage_years(case)]
    buying = [start for start, own in zip(starts, stages, strict=True) if not start or own.stage.label in case.stages]
    found: list[dict[str, Sequence[Holding]]] = [{} for _ in stages]
    for name in case.sized():
        bought: list[tuple[float, Holding]] = []
        for start, stage, own, holdings in zip(starts, stages, sizes, found, strict=True):
            spec, kept = stage.sized()[name], [one for end, one in bought if end > start]
            life = (spec.lifetime or 0.0) if spec.capex or spec.fixed_capex else 0.0
            ends = (one for one in buying if one > start and one - start >= life - 1e-9)
            end = next(ends, case.economics.project_years)
            added = own.get(name, np.nan) - spec.size.existing - sum(one.size for one in kept)
            holdings[name] = [*kept, Holding(stage, spec, added, end - start, is_new=start in buying)]
            bought += [(end, Holding(stage, spec, added, end - start, is_new=False))] if start in buying else []
    return list(found)
