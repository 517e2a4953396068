"""A stretch of steps as a program of its own, which every search can take."""

from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.cases.scenarios import with_series
from hyhub.horizon import Floats, Indices
from hyhub.index.steps import Snapshots
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Group, Program, UnitColumns
from hyhub.models.matrix.windows import Window


def stretch_of(program: Program, window: Window, steps: slice, x: Floats) -> Program:
    """All outside the window is fixed at x. Its rows and columns are sorted, and hold the sizes and the steps' own."""
    lp, place = window.cut(program.lp, x), window.places(program.lp.width)
    time = replace(program.case.time, start=program.snapshots.stamps[steps.start], steps=steps.stop - steps.start)

    def by_step(columns: Indices) -> Indices:
        return place[columns[steps]]

    def unit(one: UnitColumns, spec: Any) -> UnitColumns:
        columns: dict[str, Any] = {
            word: by_step(getattr(one, word)) for word in ("sizes", "load", "switches", "starts", "load_base")
        }
        flows = {carrier: by_step(flow) for carrier, flow in one.flows.items()}
        return replace(one, spec=spec, flows=flows, **columns)

    conditions = []
    for rows in program.conditions:
        own = (steps.start <= (of := program.steps_of_condition(rows))) & (of < steps.stop)
        if len(own := np.flatnonzero((own | (of < 0)) & (place[rows.switches] >= 0))):
            conditions.append(
                replace(window.cut_condition(rows, own, x), keys=[rows.keys[n] for n in own if rows.keys])
            )
    return Program(
        program.case,
        Snapshots(time),
        lp,
        {goal: Linear(program.measures[goal].padded(len(x))[window.columns]) for goal in program.goals},
        program.goals,
        _groups(program.row_groups, window.rows, program.row_steps, steps.start),
        _groups(program.column_groups, window.columns, program.column_steps, steps.start),
        sizes={name: int(place[column]) for name, column in program.sizes.items()},
        exclusions=[replace(one, columns=by_step(one.columns)) for one in program.exclusions],
        conditions=conditions,
        units=[unit(one, one.spec) for one in program.units],
        curves=[unit(one, with_series(one.spec, lambda series: series[steps])) for one in program.curves],
        balances={name: np.searchsorted(window.rows, rows[steps]) for name, rows in program.balances.items()},
        states=[place[columns][place[columns] >= 0] for columns in program.states],
        epigraph_variables=[place[columns][place[columns] >= 0] for columns in program.epigraph_variables],
    )


def _groups(groups: list[Group], kept: Indices, steps: Indices, first: int) -> list[Group]:
    ends = np.searchsorted(kept, [(one.first, one.first + len(one.keys)) for one in groups]).reshape(-1, 2).tolist()
    return [
        Group(one.tag, start, (steps[kept[start:stop]] - first).tolist(), one.by_step)
        for one, (start, stop) in zip(groups, ends, strict=True)
        if start < stop
    ]
