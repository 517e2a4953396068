"""Read the duals of an elastic LP. The rows and bounds with a non-zero dual form a certificate of infeasibility."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyhub.horizon import NO_STEP, Floats, Indices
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
    """One proof for each kind of infeasibility. Rows with a dual but no link to a violated row are left out."""
    rows = np.flatnonzero((abs(duals) > NOTHING) | (slack != 0))
    # A fixed column does not link rows.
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


def constraints_in(program: Program, proof: Proof) -> dict[Tag, Indices]:
    """The rows that are part of the proof."""
    acting = (abs(proof.duals) > NOTHING) | (proof.slack != 0)
    rows = {group.tag: program.rows(group.name) for group in program.row_groups if acting[group.places].any()}
    return {tag: places[acting[places]] for tag, places in rows.items()}


def causes(program: Program, proof: Proof) -> list[str]:
    """The user's rules first, then the limits on sizes, then the other constraints of the proof."""
    rules: list[str] = []
    others: list[str] = []
    for tag, rows in constraints_in(program, proof).items():
        steps = program.row_steps[rows]
        if cause := tag.as_cause(steps[steps != NO_STEP]):
            (rules if tag.role == "user" else others).append(cause)
    for carrier in oversupplied_carriers(program, proof):
        others += [
            f"{unit.name} makes {listed(unit.spec.outputs)} together."
            for unit in program.units
            if carrier in unit.spec.outputs and len(unit.spec.outputs) > 1
        ]
        others.append(f"nothing can take more {carrier}.")
    return rules + _bounds(program, np.asarray(program.lp.matrix.T @ proof.duals)) + others


def oversupplied_carriers(program: Program, proof: Proof) -> list[str]:
    """The carriers that are in balance, but for which more demand would reduce the infeasibility."""
    return [
        carrier
        for carrier, rows in program.balances.items()
        if np.any(proof.duals[rows] < -NOTHING) and not proof.slack[rows].any()
    ]


def _bounds(program: Program, gradient: Floats) -> list[str]:
    """The bounds in the proof. `gradient` is positive for a column whose increase would reduce the infeasibility."""
    lp, found = program.lp, []
    at_upper, at_lower = (gradient > NOTHING) & np.isfinite(lp.upper), (gradient < -NOTHING) & (lp.lower > 0)
    for name, column in program.sizes.items():
        if at_upper[column] or at_lower[column]:
            found.append(wording.size_limit(program, name, upper=bool(at_upper[column])))
    at_bound = at_upper | at_lower
    at_bound[program.size_columns] = False
    for group in program.column_groups:
        if at_bound[group.places].any() and group.tag.role != "definition":
            found.append(f"the bounds that you gave the variable {group.name}.")
    return found
