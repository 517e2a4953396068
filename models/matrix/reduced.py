"""A program without the columns that are fixed to zero, and without the constraints that can then never bind."""

from dataclasses import dataclass, replace

import numpy as np

from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.linear import Linear, LinearProgram, widened
from hyhub.models.matrix.program import Group, Program, UnitColumns

_ROUNDING = 1e-9


def activity_range(lp: LinearProgram) -> tuple[Floats, Floats]:
    """The least and the most that each row can come to within the columns' bounds."""
    terms = lp.matrix.tocoo()
    with np.errstate(invalid="ignore"):
        ends = [np.where(terms.data == 0, 0, terms.data * bounds[terms.col]) for bounds in (lp.lower, lp.upper)]
    least, most = (np.bincount(terms.row, pick(*ends), lp.height).astype(float) for pick in (np.minimum, np.maximum))
    return least, most


def impossible_rows(lp: LinearProgram) -> Flags:
    """Those that no point within the columns' bounds can meet."""
    least, most = activity_range(lp)
    shortfall = np.maximum(least - lp.row_upper, lp.row_lower - most)
    return np.asarray(shortfall > 1e-6 * np.maximum(1, np.minimum(abs(lp.row_lower), abs(lp.row_upper))))


@dataclass(frozen=True)
class Reduced:
    program: Program
    kept: Flags
    """Of the whole program's columns."""

    def expanded(self, x: Floats) -> Floats:
        whole = np.zeros(len(self.kept))
        whole[self.kept] = x[: self.program.lp.width]
        return whole


def reduced(program: Program, zero: Indices) -> Reduced:
    """`zero` holds whole variables that are fixed to 0: all of a unit's or a store's, or none, and never a size."""
    lp = program.lp
    kept = ~np.isin(np.arange(lp.width), zero)
    least, most = activity_range(lp)
    can_bind = (least < lp.row_lower - _ROUNDING) | (most > lp.row_upper + _ROUNDING)
    kept_rows = can_bind.copy()
    for group in program.row_groups:
        kept_rows[group.places] = can_bind[group.places].any()
    columns, rows = _Places(kept), _Places(kept_rows)
    small = LinearProgram(
        lp.matrix[np.flatnonzero(kept_rows)][:, np.flatnonzero(kept)].tocsr(),
        lp.row_lower[kept_rows],
        lp.row_upper[kept_rows],
        lp.lower[kept],
        lp.upper[kept],
        lp.integer[kept],
    )
    balances = {name: rows(places) for name, places in program.balances.items() if rows.holds(places)}
    smaller = replace(program, lp=small, row_groups=rows.groups(program.row_groups), balances=balances)
    return Reduced(_renumbered(smaller, columns), kept)


class _Places:
    """Where the rows or columns that are kept move to."""

    def __init__(self, kept: Flags) -> None:
        self.kept, self.new = kept, np.cumsum(kept) - 1

    def __call__(self, places: Indices) -> Indices:
        return self.new[places]

    def one(self, place: int) -> int:
        return int(self.new[place])

    def holds(self, places: Indices) -> bool:
        return bool(self.kept[places].all())

    def groups(self, groups: list[Group]) -> list[Group]:
        return [replace(one, first=self.one(one.first)) for one in groups if one.keys and self.holds(one.places)]


def _renumbered(program: Program, columns: _Places) -> Program:
    kept = columns.kept
    units = {one.name: _unit(one, columns) for one in program.units if all(map(columns.holds, one.flows.values()))}
    gone = {unit.part for unit in program.units if unit.name not in units}
    return replace(
        program,
        measures={name: Linear(one.padded(len(kept))[kept], one.constant) for name, one in program.measures.items()},
        column_groups=columns.groups(program.column_groups),
        sizes={name: columns.one(column) for name, column in program.sizes.items()},
        modules={name: columns.one(column) for name, column in program.modules.items()},
        exclusions=[
            replace(one, columns=columns(one.columns[:, kept[one.columns[0]]]))
            for one in program.exclusions
            if kept[one.columns[0]].sum() > 1
        ],
        conditions=[
            replace(
                one,
                matrix=widened(one.matrix, len(kept))[:, np.flatnonzero(kept)].tocsr(),
                switches=columns(one.switches),
            )
            for one in program.conditions
            if columns.holds(one.switches)
        ],
        units=list(units.values()),
        curves=[units[one.name] for one in program.curves if one.name in units],
        nonlinear=[row for row in program.nonlinear if not (row.of_curve and row.tag.part in gone)],
        flows=[replace(one, columns=columns(one.columns)) for one in program.flows if columns.holds(one.columns)],
        stores=[replace(one, level=columns(one.level)) for one in program.stores if columns.holds(one.level)],
        variables=[program.variables[column] for column in np.flatnonzero(kept[: len(program.variables)]).tolist()],
        states=[columns(places) for places in program.states if columns.holds(places)],
        epigraph_variables=[columns(places) for places in program.epigraph_variables if columns.holds(places)],
    )


def _unit(unit: UnitColumns, columns: _Places) -> UnitColumns:
    return replace(
        unit,
        sizes=columns(unit.sizes),
        flows={carrier: columns(places) for carrier, places in unit.flows.items()},
        load=columns(unit.load),
        switches=columns(unit.switches),
        starts=columns(unit.starts),
        load_base=columns(unit.load_base),
    )
