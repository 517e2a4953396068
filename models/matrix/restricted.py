"""Restrictions of a program that are quick to solve. Their plans are poor, but feasible for the original."""

from dataclasses import replace

import numpy as np

from hyhub.models.matrix.linear import entries
from hyhub.models.matrix.pieces import flows_per_size, lowest_load
from hyhub.models.matrix.program import Program, UnitColumns, joined


def without_new_stores(program: Program) -> Program:
    """Fix every optional store to 0. Stores couple the steps, which is what makes a solve slow."""
    lp = program.lp
    names = {store.name for store in program.stores if lp.lower[program.sizes[store.name]] == 0}
    columns = [np.append(store.level, program.sizes[store.name]) for store in program.stores if store.name in names]
    return replace(
        program, lp=lp.held(joined([*columns, *(one.columns for one in program.flows if one.port.unit in names)]), 0.0)
    )


def at_steady_load(program: Program) -> Program | None:
    """Each unit with a curve runs at full load if it is the only source for some demand, and is otherwise off.

    None if such a source has a fixed size or switched modules, whose full load is unlikely to match the demand.
    """
    lp, steps = program.lp, np.arange(program.snapshots.count)
    for unit in program.curves:
        runs = _is_only_source(program, unit)
        if runs and (unit.spec.switched_module or np.any(lp.lower[unit.sizes] == lp.upper[unit.sizes])):
            return None
        on = runs & (unit.spec.availability >= max(lowest_load(program, unit), 1e-6))
        for carrier, per_size in flows_per_size(unit, np.where(on, unit.spec.availability, 1.0)).items():
            size = (steps, unit.sizes, -unit.rating * per_size * on)
            lp = lp.with_rows(entries((len(steps), lp.width), (steps, unit.flows[carrier], 1.0), size), 0, 0)
        if len(unit.switches):
            lp = lp.held(unit.switches, on.astype(float))
            lp = replace(lp, integer=lp.integer & ~np.isin(np.arange(lp.width), unit.switches))
    conditions = []
    for rows in program.conditions:
        if lp.integer[rows.switches].any():
            conditions.append(rows)
        else:
            in_force = np.flatnonzero(rows.in_force(lp.lower))
            lp = lp.with_rows(rows.matrix[in_force], upper=rows.limit[in_force])
    return replace(program, lp=lp, conditions=conditions, curves=[], nonlinear=[])


def _is_only_source(program: Program, unit: UnitColumns) -> bool:
    curved = {one.name for one in program.curves}
    ports = [flow.port for flow in program.flows]
    demanded = {port.carrier for port in ports if port.kind == "demand"}
    sources = (port for port in ports if port.role == "supply" and port.kind != "storage" and port.unit not in curved)
    return not (demanded - {port.carrier for port in sources}).isdisjoint(unit.spec.outputs)
