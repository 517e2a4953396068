"""Read the duals of an elastic LP. The rows and bounds that carry one are together a proof that there is no plan."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyhub.horizon import Floats, Indices
from hyhub.index.steps import NO_STEP
from hyhub.models.matrix.program import Program
from hyhub.models.tags import Tag
from hyhub.models.wording import listed
from hyhub.solvers.explain import wording
from hyhub.solvers.explain.elastic import NOTHING


@dataclass(frozen=True)
class Proof:
    """The duals and slacks of the program's rows, each 0 outside this proof."""

    duals: Floats
    slack: Floats


def proofs(program: Program, duals: Floats, slack: Floats) -> list[Proof]:
    """One proof for each kind of trouble. A row that is merely at its limit may carry a dual too, and is left out."""
    rows = np.flatnonzero((abs(duals) > NOTHING) | (slack != 0))
    # A size that can't move ties nothing together.
    links = abs(program.lp.matrix[rows][:, program.lp.lower < program.lp.upper])
    graph = sparse.block_array([[None, links], [links.T, None]], format="csr", dtype=np.float64)
    parts = connected_components(graph, directed=False)[1][: len(rows)]
    group_of = np.zeros(program.lp.height, dtype=np.intp)
    for number, group in enumerate(program.row_groups):
        group_of[group.places] = number

    broken = slack[rows] != 0
    broken_groups: dict[int, set[int]] = {}
    for part, number in zip(parts[broken].tolist(), group_of[rows[broken]].tolist(), strict=True):
        broken_groups.setdefault(part, set()).add(number)
    kinds: list[tuple[set[int], list[int]]] = []
    for part, groups in broken_groups.items():
        alike = [kind for kind in kinds if kind[0] & groups]
        members = alike[0][1] if alike else []
        members += [part, *(other for kind in alike[1:] for other in kind[1])]
        kinds = [kind for kind in kinds if not kind[0] & groups]
        kinds.append((groups.union(*(kind[0] for kind in alike)), members))
    masks = (np.isin(np.arange(len(duals)), rows[np.isin(parts, members)]) for _, members in kinds)
    return [Proof(duals * mask, slack * mask) for mask in masks]


def acting_constraints(program: Program, proof: Proof) -> dict[Tag, Indices]:
    """The rows that are part of the proof."""
    acting = (abs(proof.duals) > NOTHING) | (proof.slack != 0)
    rows = {group.tag: program.rows(group.name) for group in program.row_groups if acting[group.places].any()}
    return {tag: places[acting[places]] for tag, places in rows.items()}


def causes(program: Program, proof: Proof) -> list[str]:
    """The rules first, then the limits on sizes, then what else stands in the way."""
    rules: list[str] = []
    others: list[str] = []
    for tag, rows in acting_constraints(program, proof).items():
        steps = program.row_steps[rows]
        if cause := tag.as_cause(steps[steps != NO_STEP]):
            (rules if tag.role == "user" else others).append(cause)
    for carrier in glutted_carriers(program, proof):
        others += [
            f"{unit.name} makes {listed(unit.spec.outputs)} together."
            for unit in program.units
            if carrier in unit.spec.outputs and len(unit.spec.outputs) > 1
        ]
        others.append(f"nothing can take more {carrier}.")
    return rules + _bounds(program, np.asarray(program.lp.matrix.T @ proof.duals)) + others


def glutted_carriers(program: Program, proof: Proof) -> list[str]:
    """Those that are in balance, but of which more demand would help."""
    return [
        carrier
        for carrier, rows in program.balances.items()
        if np.any(proof.duals[rows] < -NOTHING) and not proof.slack[rows].any()
    ]


def _bounds(program: Program, pull: Floats) -> list[str]:
    """`pull` is positive for a column that the proof would have larger."""
    lp, found = program.lp, []
    at_upper, at_lower = (pull > NOTHING) & np.isfinite(lp.upper), (pull < -NOTHING) & (lp.lower > 0)
    for name, column in program.sizes.items():
        if at_upper[column] or at_lower[column]:
            found.append(wording.size_limit(program, name, upper=bool(at_upper[column])))
    held = at_upper | at_lower
    held[program.size_columns] = False
    for group in program.column_groups:
        if held[group.places].any() and group.tag.role != "definition":
            found.append(f"the bounds that you gave the variable {group.name}.")
    return found
