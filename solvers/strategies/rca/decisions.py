"""The discrete decisions of a dispatch: the order in which they are made, and the columns that they fix."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.components.converter import flows_per_rated
from hyhub.models.matrix.linear import Linear, LinearProgram, Matrix, entries
from hyhub.models.matrix.program import ExclusiveColumns, Program, joined
from hyhub.models.matrix.windows import Window
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.rounding import Rounding

_NO_FLOW = 1e-6
"""A flow below this share of the site's peak load counts as 0."""
_OVERLAP_FACTOR = 100
_INTEGRALITY_TOLERANCE = 0.02


@dataclass(frozen=True)
class Decisions:
    """By column: the flows that an exclusion has fixed to zero, and the integers' values, NaN while open."""

    zeroed: Flags
    whole: Floats


class Decider:
    def __init__(self, program: Program, flow_scale: float) -> None:
        self.program, self.width, self.no_flow = program, program.lp.width, _NO_FLOW * flow_scale
        self.integers = np.flatnonzero(program.lp.integer)
        self.exclusions = program.exclusions
        self.rounding = Rounding(program, self.no_flow)

    def undecided(self) -> Decisions:
        return Decisions(np.zeros(self.width, dtype=bool), np.full(self.width, np.nan))

    @cached_property
    def switched_flows(self) -> tuple[Indices, Indices]:
        """Pairs of a switch and a flow that is zero while it is off."""
        stops = [rows for rows in self.program.unit_conditions if rows.when == 0]
        pairs = [(rows.switches, rows.matrix.indices.astype(np.intp)) for rows in stops]
        pairs += [(one.switches, one.flows[one.spec.rated]) for one in self.program.curves if one.spec.switched_module]
        return joined(switches for switches, _ in pairs), joined(flows for _, flows in pairs)

    @cached_property
    def curve_columns(self) -> Matrix:
        """Row j has the other columns of a curved unit whose rated flow is column j, with their amounts per kW."""
        terms: list[tuple[Indices, Indices | int, Floats | float]] = [(np.empty(0, np.intp), 0, 0.0)]
        for curve in self.program.curves:
            rated, per_kw = curve.flows[curve.spec.rated], flows_per_rated(curve.spec, 1.0)
            terms.append((rated, curve.load, 1e-12))
            terms += [(rated, flow, per_kw[name] + 1e-12) for name, flow in curve.flows.items() if flow is not rated]
        return entries((self.width, self.width), *terms)

    def fixing(self, lp: LinearProgram, decisions: Decisions) -> LinearProgram:
        """`lp` with the decisions made so far as bounds."""
        switches, flows = self.switched_flows
        stopped = decisions.zeroed.copy()
        stopped[flows[decisions.whole[switches] == 0]] = True
        stopped |= self.curve_columns.T @ stopped.astype(float) != 0
        made = np.flatnonzero(~np.isnan(decisions.whole))
        return lp.bounded(np.flatnonzero(stopped), upper=0.0).held(made, decisions.whole[made])

    def violated_exclusions(self, x: Floats) -> list[ExclusiveColumns]:
        """The exclusions that x violates, and whose violation may lower the objective."""
        return [one for one in self.exclusions if not one.harmless and len(self._overlaps(one, x))]

    def _overlaps(self, exclusion: ExclusiveColumns, x: Floats) -> Indices:
        """The steps in which two of the flows are positive, those with the largest ratio between them first."""
        flows = np.sort(x[exclusion.columns], axis=1)
        steps = np.flatnonzero(flows[:, -2] > _OVERLAP_FACTOR * self.no_flow)
        return steps[np.argsort(flows[steps, -2] / flows[steps, -1], kind="stable")]

    def where_violated(self, decisions: Decisions, x: Floats, share: float) -> Decisions | None:
        """Decide the least fractional `share` of the places where x violates a condition. None if it violates none."""
        zeroed, violated = decisions.zeroed.copy(), self.violated_exclusions(x)
        for exclusion in violated:
            steps = self._overlaps(exclusion, x)
            zeroed[exclusion.all_but_largest(x, steps[: int(np.ceil(share * len(steps)))])] = True
        leaning, columns = self.rounding.leaning(x), self.integers[np.isnan(decisions.whole[self.integers])]
        fractionality = abs(leaning - np.round(leaning))
        is_fractional = (fractionality > 1e-6) | (abs(x - np.round(leaning)) > _INTEGRALITY_TOLERANCE)
        broken = columns[is_fractional[columns]]
        broken = broken[np.argsort(fractionality[broken], kind="stable")]
        clear = np.count_nonzero(fractionality[broken] < 1e-6)
        chosen = broken[: clear + int(np.ceil(share * (len(broken) - clear)))]
        whole = self.rounding.whole_numbers(decisions.whole, x, "nearest", chosen)
        return Decisions(zeroed, whole) if violated or len(chosen) else None

    def fitted_to_flows(self, decisions: Decisions, x: Floats) -> Decisions | None:
        """Round the switches of existing plant and its modules together, so that they can carry the flows of x.

        Rounded one by one, both or neither may be on where just one must. None if nothing fits, or there are none.
        """
        program = self.program
        units = [unit for unit in program.units if len(unit.switches) and not program.lp.integer[unit.switches].any()]
        if not (parts := {unit.part for unit in units}):
            return None
        own = joined(group.places for group in program.column_groups if group.by_step and group.tag.part in parts)
        columns = np.setdiff1d(own, joined(flow for unit in units for flow in unit.flows.values()))
        rows = np.intersect1d(
            Window.around(program.lp, columns).rows, program.rows_where(lambda tag: tag.part in parts)
        )
        lp = Window(columns, rows).cut(program.lp, np.where(x > self.no_flow, x, 0.0))
        floor = np.floor(np.maximum(x[columns], 0))
        lp = lp.bounded(lp.integer, floor[lp.integer], np.minimum(floor + 1, lp.upper)[lp.integer])
        distance = Linear(np.where(lp.integer, 1 - 2 * (x[columns] - floor), 0))
        if (found := Highs().solve(Request(lp, distance)).x) is None:
            return None
        whole = decisions.whole.copy()
        whole[columns[lp.integer]] = np.round(found[lp.integer])
        return Decisions(decisions.zeroed, whole)

    def everywhere(self, decisions: Decisions, x: Floats) -> Decisions:
        """Make all remaining decisions by rounding x."""
        zeroed = decisions.zeroed.copy()
        for exclusion in self.exclusions:
            zeroed[exclusion.all_but_largest(x, np.flatnonzero(~zeroed[exclusion.columns].any(axis=1)))] = True
        return Decisions(zeroed, self.rounding.whole_numbers(decisions.whole, x, "nearest"))
