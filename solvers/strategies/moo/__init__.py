"""The `moo` strategy: the front over the subsystems' costs, and its compromise point."""

from dataclasses import replace

import numpy as np

from hyhub.cases.notes import Note
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Levels
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.moo.front import find_front
from hyhub.solvers.strategies.moo.weights import Weights
from hyhub.solvers.watch import Watch

MAX_OBJECTIVES = 3
_TOTALS = ("total_cost", "emissions", "investment")
_AGAINST_TOTAL_COST = {
    "emissions": "emissions",
    "objective": "the model's own objective",
    RISK_GOAL: "the risk-weighted cost",
}


def solve_moo(
    program: Program,
    options: Options,
    watch: Watch,
    *,
    points: int | None = None,
    weights: Weights = None,
    pick: str = "nearest",
    method: str = "auto",
    segments: int | None = None,
) -> Solution:
    """The compromise point, with the tables `front` and `payoff`."""
    program, objectives, notes = _with_objectives(program)
    front = find_front(
        program, objectives, options, watch, points=points, weights=weights, pick=pick, method=method, segments=segments
    )
    solution = front.solution(front.compromise)
    return replace(solution, notes=notes + solution.notes)


def _with_objectives(program: Program) -> tuple[Program, list[str], list[str]]:
    """The objectives to trade off. They cover the case's own objective and every cost."""
    if what := _AGAINST_TOTAL_COST.get(program.goals[0]):
        note = f"The case minimises {what}, so the front sets that against the total cost."
        return program, [program.goals[0], "total_cost"], [Note("objectives", note)]

    levels = program.case.objective.levels if isinstance(program.case.objective, Levels) else []
    subsystems = dict.fromkeys([*levels, *(name for name in program.measures if name not in _TOTALS)])
    open_columns = program.lp.lower < program.lp.upper
    names = [name for name in subsystems if program.measures[name].padded(program.lp.width)[open_columns].any()]
    if len(names) < 2:
        note = "Fewer than two subsystems have a cost that a plan can change, so the front is the plan of least cost."
        return program, ["total_cost"], [Note("objectives", note)]
    constant = (name for name in levels if name not in names)
    notes: list[str] = [
        Note("objectives", f"No plan changes the cost of {name}, so it is no objective.") for name in constant
    ]
    if len(names) > MAX_OBJECTIVES:
        names, rest = names[: MAX_OBJECTIVES - 1], names[MAX_OBJECTIVES - 1 :]
        names.append("+".join(rest))
        together = sum((program.measures[name] for name in rest), Linear(np.zeros(0)))
        program = replace(program, measures=program.measures | {names[-1]: together})
        note = (
            f"A front has at most three objectives, so the costs of {', '.join(rest)} count as one. "
            "The order of `objective.levels` says which two stand alone."
        )
        notes.append(Note("objectives", note))
    return program, names, notes
