"""Part-load curves in linear segments that scale with a free size.

In each step the size, or that of the modules that are on, is assigned to one piece: a band around its chord that
encloses the exact curve. So the linearised program is a relaxation: its bound, and its infeasibility, hold for the
exact model.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from hyhub.errors import InputError
from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.components.converter import flows_per_rated
from hyhub.models.matrix.linear import LinearProgram, entries
from hyhub.models.matrix.program import ExclusiveColumns, Group, Program, UnitColumns
from hyhub.models.tags import Tag, part_tag

DEFAULT_SEGMENTS = 6
MAX_SEGMENTS = 100
_SAMPLES = 65
_BAND_MARGIN = 1.02
"""Covers the deviation between samples, which is below 1/_SAMPLES of the largest."""


@dataclass(frozen=True)
class Pieces(ExclusiveColumns):
    """The size assigned to each piece. Where a unit can be off, the first column is the size that is off."""

    rated: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    edges: Floats = field(default_factory=lambda: np.empty(0))
    """The loads at which one column ends and the next begins."""

    def chosen_flow(self, x: Floats, steps: Flags | Indices) -> Indices:
        """The piece that contains the load. In a relaxed solution, the largest share may be far from it."""
        shares = x[self.columns[steps]]
        load = x[self.rated[steps]] / np.maximum(shares.sum(axis=1), 1e-12)
        return np.asarray(np.where(self.broken(x)[steps], np.searchsorted(self.edges, load), np.argmax(shares, axis=1)))


def check_segments(segments: int) -> None:
    if not (isinstance(segments, int) and 1 <= segments <= MAX_SEGMENTS):
        raise InputError(f"segments is a whole number from 1 to {MAX_SEGMENTS}; got {segments!r}.")


def lowest_load(program: Program, unit: UnitColumns) -> float:
    return unit.spec.min_load if program.enforces(unit.part, "min_load") else 0.0


def curve_tag(unit: UnitColumns) -> Tag:
    return part_tag(unit.part, "pieces", "physics", f"{unit.name} follows its part-load curve.")


def flows_per_size(unit: UnitColumns, load: Floats) -> dict[str, Floats]:
    """Each carrier's flow per kW of the unit's size, at loads that broadcast against the steps."""
    flows = {carrier: load * per_rated for carrier, per_rated in flows_per_rated(unit.spec, load).items()}
    if not all(np.all(np.isfinite(flow) & (flow >= -1e-12)) for flow in flows.values()):
        raise InputError(f"{unit.name}: its curve is not positive below the minimum load that was dropped.")
    return flows


def in_pieces(program: Program, segments: int = DEFAULT_SEGMENTS, *, banded: bool = True) -> Program:
    """The program with pieces in place of its curves' equations. Without bands they are the plain chords."""
    check_segments(segments)
    for unit in program.curves:
        loads = np.unique(np.linspace(lowest_load(program, unit), 1.0, segments + 1))
        lp, pieces = _with_pieces(program.lp, unit, loads if len(loads) > 1 else np.ones(2), banded)
        steps = np.arange(len(unit.load)).tolist()
        program = replace(
            program,
            lp=lp,
            exclusions=[*program.exclusions, pieces],
            row_groups=[*program.row_groups, *_groups(pieces.tag, program.lp.height, lp.height, steps)],
            column_groups=[*program.column_groups, *_groups(pieces.tag, program.lp.width, lp.width, steps)],
        )
    return replace(program, curves=[], nonlinear=[row for row in program.nonlinear if not row.of_curve])


def _groups(tag: Tag, first: int, end: int, steps: list[int]) -> list[Group]:
    starts = enumerate(range(first, end, len(steps)))
    return [Group(replace(tag, name=f"{tag.name}_{n}"), start, steps, by_step=True) for n, start in starts]


def _with_pieces(lp: LinearProgram, unit: UnitColumns, loads: Floats, banded: bool) -> tuple[LinearProgram, Pieces]:
    steps, count = len(unit.load), len(loads) - 1
    can_idle = bool(loads[0] > 0) and not unit.spec.has_curves_by_module  # modules that are off are in no piece
    new = lp.width + np.arange((2 * count + can_idle) * steps).reshape(-1, steps)
    # `along` is the part of the size in a piece that runs at the piece's upper end.
    choices, in_piece, along = new[:-count], new[-2 * count : -count], new[-count:]
    lp, step = lp.with_columns(new.size), np.arange(steps)
    place = np.arange(along.size).reshape(along.shape)
    lp = lp.with_rows(entries((along.size, lp.width), (place, along, 1), (place, in_piece, -1)), upper=0)
    lp = lp.with_rows(entries((steps, lp.width), (step, choices, 1), (step, unit.load_base, -unit.rating)), 0, 0)

    for carrier, (below, above) in _bands(unit, loads, banded).items():
        straight = np.allclose(below, above, rtol=1e-12, atol=1e-14)
        for ends, lower, upper in [(below, 0, 0)] if straight else [(below, 0, np.inf), (above, -np.inf, 0)]:
            flow = (step, unit.flows[carrier], 1.0)
            chord = entries((steps, lp.width), flow, (step, in_piece, -ends[0]), (step, along, ends[0] - ends[1]))
            lp = lp.with_rows(chord, lower, upper)
    edges = np.concatenate([loads[:1] / 2 if can_idle else [], loads[1:-1]])
    return lp, Pieces(curve_tag(unit), unit.owner, choices.T, rated=unit.flows[unit.spec.rated], edges=edges)


def _bands(unit: UnitColumns, loads: Floats, banded: bool) -> dict[str, tuple[Floats, Floats]]:
    """By carrier, the lower and upper line of each piece: flow per unit of size, indexed by (end, piece, step)."""
    lines: dict[str, list[list[Floats]]] = {carrier: [[], []] for carrier in unit.flows}
    for low, high in pairwise(loads):
        share = np.linspace(0, 1, _SAMPLES)[:, None]
        load = np.maximum(low + share * (high - low), 1e-9)
        for carrier, exact in flows_per_size(unit, load).items():
            # The band widens in proportion to the load, so that no flow is possible at a load of 0.
            deviation = (exact - (1 - share) * exact[0] - share * exact[-1]) / load * (_BAND_MARGIN if banded else 0)
            deviation[abs(deviation) < 1e-12] = 0
            ends = np.array([[low], [high]])
            for side, offset in enumerate((deviation.min(axis=0), deviation.max(axis=0))):
                lines[carrier][side].append(np.where(ends > 0, exact[[0, -1]], 0) + ends * offset)
    return {carrier: (np.stack(below, axis=1), np.stack(above, axis=1)) for carrier, (below, above) in lines.items()}


def with_loads(program: Program, x: Floats) -> Floats:
    """A linearised plan in the exact program's columns, with each curve's load set from its flow."""
    exact = x[: program.lp.width].copy()
    for unit in program.curves:
        exact[unit.load] = unit.load_at(exact)
    return exact


def largest_curve_error(program: Program, x: Floats) -> float:
    """The largest deviation of x from an exact curve, as a share of the unit's largest flow of that carrier."""
    x, errors = with_loads(program, x), [0.0]
    for unit in program.curves:
        rated = x[unit.flows[unit.spec.rated]]
        for carrier, per_rated in flows_per_rated(unit.spec, np.where(rated > 1e-9, x[unit.load], 1.0)).items():
            flow = x[unit.flows[carrier]]
            errors.append(float(np.max(abs(flow - rated * per_rated)) / max(flow.max(), 1e-9)))
    return max(errors)
