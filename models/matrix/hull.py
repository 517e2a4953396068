"""Part-load curves for long horizons: a linear outer approximation, or their tangents.

A flow is size × g(rated flow / size). That scales with the size, so any line in (load, g) is a linear row in the
flows and the size, whether the size is fixed or not. For modules, the size is that of those that are on.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hyhub.cases.components import Curve
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import LinearProgram, Matrix, entries
from hyhub.models.matrix.pieces import curve_tag, flows_per_size, lowest_load
from hyhub.models.matrix.program import ConditionalRows, Group, Program, UnitColumns

_SAMPLES = 241
_DIFFERENCE_STEP = 1e-5


def enclosed(program: Program, segments: int) -> Program:
    """A relaxation: the convex hull of each curve and the origin, and that of the curve alone while the unit is on."""
    lp, groups, conditions = program.lp, list(program.row_groups), list(program.conditions)
    for unit in program.curves:
        loads = np.linspace(max(lowest_load(program, unit), 1e-9), 1, _SAMPLES)[:, None]
        flows = flows_per_size(unit, loads)
        for carrier in _curved_carriers(unit):
            for side, slope, height in _enclosing_lines(loads, flows[carrier], segments):
                rows = side * _above_line(lp, unit, carrier, slope, height)
                # With no module on, both sides of a row are 0, so it needs no switch.
                if unit.spec.has_curves_by_module or np.all(side * height >= -1e-9):
                    groups.append(Group(curve_tag(unit), lp.height, list(range(rows.shape[0])), by_step=True))
                    lp = lp.with_rows(rows, upper=0)
                elif len(unit.switches):
                    limit = np.zeros(rows.shape[0])
                    conditions.append(ConditionalRows(curve_tag(unit), unit.owner, rows, limit, unit.switches, 1))
    nonlinear = [row for row in program.nonlinear if not row.of_curve]
    return replace(program, lp=lp, row_groups=groups, conditions=conditions, curves=[], nonlinear=nonlinear)


def _curved_carriers(unit: UnitColumns) -> list[str]:
    """The carriers whose flow is a nonlinear function of the rated flow."""
    spec = unit.spec
    curved = (carrier for carrier, ratio in spec.outputs.items() if isinstance(ratio, Curve))
    return [spec.input if carrier == spec.rated else carrier for carrier in curved]


def _enclosing_lines(loads: Floats, flow: Floats, segments: int) -> Iterator[tuple[float, Floats, Floats]]:
    """Each line's side (1 above the curve, −1 below), slope and height at a load of 0. `flow` is by (load, step)."""
    flow = flow[:, :1] if np.all(flow == flow[:, :1]) else flow
    curvature = np.diff(flow, 2, axis=0)
    between_samples = abs(curvature).max(axis=0) / 4
    edges = np.linspace(0, _SAMPLES - 1, min(segments, _SAMPLES // 4) + 1).round().astype(int)
    for side in (1.0, -1.0):
        ratios = side * flow / loads
        yield side, side * (ratios.max(axis=0) + abs(np.diff(ratios, 2, axis=0)).max(axis=0) / 4), np.zeros(1)
        if loads[0] == loads[-1]:
            continue
        # Concave pieces need a line each from above, and convex ones from below. One chord covers the rest.
        pieces = list(pairwise(edges))
        bulging = [(low, high) for low, high in pieces if side * curvature[low : high - 1].mean() < 0]
        for low, high in bulging if len(bulging) == len(pieces) else [*bulging, (0, _SAMPLES - 1)]:
            slope = (flow[high] - flow[low]) / (loads[high] - loads[low])
            yield side, slope, side * ((side * (flow - slope * loads)).max(axis=0) + between_samples)


def _above_line(lp: LinearProgram, unit: UnitColumns, carrier: str, slope: Floats, height: Floats) -> Matrix:
    """In each step, how far a flow lies above the line."""
    steps = np.arange(len(unit.load))
    rated = (steps, unit.flows[unit.spec.rated], -slope)
    return entries(
        (len(steps), lp.width), (steps, unit.flows[carrier], 1.0), rated, (steps, unit.load_base, -unit.rating * height)
    )


def with_tangents(program: Program, lp: LinearProgram, x: Floats, radius: float) -> LinearProgram:
    """`lp` with each curve's tangent at the load of x, and each load within a trust region of `radius`.

    The error in the flows is about the square of the radius.
    """
    for unit in program.curves:
        rated, lowest = unit.flows[unit.spec.rated], lowest_load(program, unit)
        running = (x[unit.switches] > 0.5) if lowest > 0 else x[unit.load_base] > 0
        load = np.maximum(unit.load_at(x), max(lowest, 2 * _DIFFERENCE_STEP))
        here, above, below = (flows_per_size(unit, load + shift) for shift in (0, _DIFFERENCE_STEP, -_DIFFERENCE_STEP))
        for carrier in _curved_carriers(unit):
            slope = (above[carrier] - below[carrier]) / (2 * _DIFFERENCE_STEP)
            height = np.where(running, here[carrier] - slope * load, 0)
            lp = lp.with_rows(_above_line(lp, unit, carrier, slope, height), 0, 0)
        steps = np.arange(len(rated))
        for side, edge in ((1, np.minimum(load + radius, 1)), (-1, np.maximum(load - radius, 0))):
            within = entries(
                (len(steps), lp.width),
                (steps, rated, side),
                (steps, unit.load_base, -side * unit.rating * edge * running),
            )
            lp = lp.with_rows(within, upper=0)
    return lp
