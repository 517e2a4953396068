"""Minimise what the objective leaves undetermined: sizes that cost nothing, and epigraph variables."""

from dataclasses import replace

import numpy as np
from pyomo.core.expr import identify_variables

from hyhub.horizon import Flags, Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program, joined
from hyhub.models.matrix.windows import Window
from hyhub.solvers.accounts import with_cheapest_accounts
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs


def at_least_values(program: Program, x: Floats) -> Floats:
    """The same flows, with the costless sizes, the epigraph variables and the accounting variables minimised."""
    x = _idle_switches_off(program, x[: program.lp.width].copy())
    return with_cheapest_accounts(program, _lowered(program, x))


def _lowered(program: Program, x: Floats) -> Floats:
    fixed = _in_nonlinear_rows(program) | (program.lp.lower == program.lp.upper)
    priced = np.any([program.measures[goal].padded(len(x)) != 0 for goal in {*program.goals, "total_cost"}], axis=0)
    names = [name for name, column in program.sizes.items() if not (fixed[column] or priced[column])]
    sizes = np.array([program.sizes[name] for name in names], dtype=np.intp)
    lowered = np.concatenate([sizes, *program.epigraph_variables])
    if not len(lowered):
        return x

    # A store's levels may move too: levels that are all higher than needed would keep its size up.
    in_size_rows = np.zeros(len(x), dtype=bool)
    in_size_rows[program.lp.matrix[np.diff(program.lp.matrix[:, sizes].indptr) > 0].indices] = True
    states = [columns for columns in program.states if in_size_rows[columns].any() and not priced[columns].any()]
    modules = np.array([program.modules[name] for name in names if name in program.modules], dtype=np.intp)
    columns = np.concatenate([lowered, *states, modules])
    columns = columns[~fixed[columns]]

    lp = replace(program.deciding(program.lp, x), lower=program.lp.lower, upper=program.lp.upper)
    lp = lp.without_rows(program.rows_where(lambda tag: tag.accounting))
    part = Window.around(lp, columns).cut(replace(lp, integer=program.lp.integer), x)
    part = part.admitting(np.asarray(part.matrix @ x[columns]), fixed=part.row_lower == part.row_upper)
    # An epigraph variable may have a cost, and must not rise to let a size fall.
    epigraph = np.flatnonzero(np.isin(columns, joined(program.epigraph_variables)))
    part = part.bounded(epigraph, upper=np.maximum(x[columns[epigraph]], part.lower[epigraph]))
    outcome = Highs().solve(Request(part, Linear(np.isin(columns, lowered).astype(float))))
    if outcome.x is not None:
        x[columns] = np.clip(outcome.x, part.lower, part.upper)
    return x


def _in_nonlinear_rows(program: Program) -> Flags:
    found = np.zeros(program.lp.width, dtype=bool)
    found[joined(unit.load_base for unit in program.curves)] = True
    named = {id(v) for row in program.nonlinear if not row.of_curve for v in identify_variables(row.constraint.body)}
    if named:
        found[: len(program.variables)] |= [id(variable) in named for variable in program.variables]
    return found


def _idle_switches_off(program: Program, x: Floats) -> Floats:
    """Switch off each unit that never has a flow, unless that violates a constraint or worsens a goal."""
    fixed = _in_nonlinear_rows(program) | (program.lp.lower > 0)
    for unit in program.units:
        is_idle = all(np.all(x[flow] <= 0) for flow in unit.flows.values())
        if is_idle and x[unit.switches].any() and not fixed[unit.switches].any():
            off = x.copy()
            off[unit.switches], off[unit.starts] = 0, 0
            no_worse = all(program.measures[goal](off) <= program.measures[goal](x) for goal in program.goals)
            keeps_rows = np.all(program.lp.row_excess(off) <= program.lp.row_excess(x) + 1e-9)
            if no_worse and keeps_rows and program.keeps_discrete(off):
                x = off
    return x
