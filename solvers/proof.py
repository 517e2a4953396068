"""Status and gap. They are derived here alone, from a plan's value and a bound that was proven on its program."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Levels
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.solution import Level, Solution, Status, level_cap

LEAST_GAP = 1e-6
"""Solvers and the audit accept errors of this share, so a smaller gap can't be asked for."""


def relative_gap(value: float, bound: float) -> float:
    """(value − bound) / |value|, where a difference at the solvers' own precision counts as none."""
    difference = value - bound
    return 0.0 if difference <= 1e-7 * (1 + abs(value)) else difference / max(abs(value), 1e-7)


def contradicts(bound: float, objective: Linear, x: Floats) -> bool:
    """Whether a bound lies above the value of a feasible point by more than the solvers' tolerances explain."""
    value = objective(x)
    return bound - value > 5e-7 * (1 + abs(value)) + 1e-8 * Linear(abs(objective.weights))(abs(x))


def fault_note(text: str) -> Note:
    return warning("false_bound", f"{text} This is a fault of a solver or of hyhub: please report it.")


def fingerprint(program: Program) -> str:
    """The same only for programs with the same plans and the same goals."""
    lp = program.lp
    arrays = [lp.matrix.indptr, lp.matrix.indices, lp.matrix.data, lp.row_lower, lp.row_upper, lp.lower, lp.upper]
    arrays += [lp.integer, *(one.columns for one in program.exclusions), *(unit.load for unit in program.curves)]
    for rows in program.conditions:
        arrays += [rows.matrix.indices, rows.matrix.data, rows.limit, rows.switches, np.array([rows.when])]
    for measure in (program.measures[goal] for goal in program.goals):
        arrays += [measure.weights, np.array([measure.constant])]
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


@dataclass(frozen=True)
class ProvenLevel:
    name: str
    cost: float
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Proof:
    status: Status
    gap: float | None
    """The largest of the levels', if each has one."""
    levels: list[ProvenLevel]
    vouched_by: list[str]
    """The solvers on whose word a bound rests. Empty where the checker recomputed each."""
    notes: list[Note]
    objective: str
    """The first goal, or `levels`."""

    @property
    def lower_bound(self) -> float | None:
        return self.levels[0].bound if self.levels and self.levels[0].name == self.objective else None

    @property
    def reported_gap(self) -> float | None:
        """A goal that only breaks ties may not have been reached. The objective's own gap still stands."""
        return self.levels[0].gap if self.gap is None and self.lower_bound is not None else self.gap

    @property
    def is_checked(self) -> bool:
        return not self.vouched_by and any(level.bound is not None for level in self.levels)


def proof_of(program: Program, solution: Solution, wanted_gap: float, added: Mapping[str, float] = {}) -> Proof:
    """What is proven of a solution, whatever it says of itself. `added` are costs by which the matrix falls short."""
    by_level = isinstance(program.case.objective, Levels) and program.goals[0] != "objective"
    objective = "levels" if by_level else program.goals[0]
    if solution.status == "simulated":
        return Proof("simulated", None, [], [], [], objective)
    own = fingerprint(program) if any(level.bound is not None for level in solution.levels) else None
    levels, vouched_by, notes = [], [], []
    for level in solution.levels:
        bound, measure = level.bound, program.measures.get(level.goal)
        cost = level.value if measure is None else measure(solution.x)
        if bound is not None and (measure is None or level.proven_on != own):
            text = f"The bound on {level.goal} was not proven on the case as it stands, so it was dropped."
            notes.append(Note("bound_dropped", text))
            bound = None
        elif bound is not None and measure is not None and contradicts(bound, measure, solution.x):
            text = f"The bound on {level.goal}, {bound:.9g}, lies above the plan's {cost:.9g}, so it was discarded."
            notes.append(fault_note(text))
            bound = None
        if bound is not None and level.vouched_by:
            vouched_by.append(level.vouched_by)
        more = added.get(level.goal, 0.0)
        gap = None if bound is None else relative_gap(_reached(level, cost) + more, bound)
        levels.append(ProvenLevel(level.goal, cost + more, bound, gap))
    gaps = [level.gap for level in levels if level.gap is not None]
    gap = max(gaps) if gaps and len(gaps) == len(levels) == len(program.goals) else None
    status: Status = "optimal" if gap is not None and gap <= max(wanted_gap, LEAST_GAP) else "feasible"
    return Proof(status, gap, levels, list(dict.fromkeys(vouched_by)), notes, objective)


def _reached(level: Level, cost: float) -> float:
    """What later goals took of a level's tolerance doesn't count towards its gap."""
    return level.value if level.value < cost <= level_cap(level_cap(level.value)) else cost
