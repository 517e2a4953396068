"""`--myopic`: plan each stage in turn, as if it lasted to the end of the project."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hyhub.cases.names import within
from hyhub.cases.notes import Note, as_note
from hyhub.cases.pathway import staged, stated_stages, whole_of
from hyhub.errors import InfeasibleError, InputError
from hyhub.models.matrix.program import Program
from hyhub.planning.building import prepared
from hyhub.results.display import money
from hyhub.solvers.solution import Level, Solution

Run = Callable[[Program, float], Solution]
"""Solves a program within a share of the time that is left."""


def check_myopic(program: Program) -> None:
    case = whole_of(program.case)
    if not case.stages:
        raise InputError("--myopic plans one stage after the other, and the case has no `stages`.")
    cause = "--myopic can't keep a rule over all stages, which takes foresight. Give each stage a limit of its own."
    if budgets := [name for name, rule in case.rules_in_force().items() if rule.over == "stages"]:
        raise InputError(*(case.fault(cause, "rules", name) for name in budgets))


def myopic_plan(program: Program, run: Run) -> tuple[Solution, dict[str, float]]:
    """The plan, with the bound of the one that has foresight; and what the lack of it costs."""
    case = whole_of(program.case)
    stages, sizes = stated_stages(case), dict[str, float]()
    foreseen = run(program, 1 / (len(stages) + 1))
    for count, year in enumerate(stages, 1):
        known = dict(list(stages.items())[:count])
        so_far = program if count == len(stages) else prepared(staged(case, known))[1]
        columns = np.array([so_far.sizes[name] for name in sizes], dtype=np.intp)
        try:
            solution = run(
                replace(so_far, lp=so_far.lp.held(columns, np.array([*sizes.values()]))), 1 / (len(stages) + 1 - count)
            )
        except InfeasibleError as error:
            raise InfeasibleError(
                f"{error}\nThat is with what --myopic built before {year}. With foresight there is a plan."
            ) from None
        bought = (name for name in within(str(year), so_far.sizes) if stages[year].sized()[name].has_capital_cost)
        sizes |= {f"{year}.{name}": float(solution.x[so_far.sizes[f"{year}.{name}"]]) for name in bought}
    cost, least = (program.measures["total_cost"](one.x) for one in (solution, foreseen))
    if program.goals == ["total_cost"]:  # Foresight could choose this plan too, if its own search stopped at a gap.
        least = min(least, cost)
    text = (
        f"Each stage was planned as if it lasted. With foresight the total cost is {money(least)} {case.currency}, "
        f"so the lack of it costs {money(cost - least)}."
    )
    levels = [Level(one.goal, one.value) for one in solution.levels]
    levels[:1] = [replace(one, value=program.measures[one.goal](solution.x)) for one in foreseen.levels[:1]] or levels[
        :1
    ]
    notes = [Note("myopic", text), *(note for note in solution.notes if as_note(note).code != "open_gap")]
    figures = {"cost_with_foresight": least, "value_of_foresight": cost - least}
    return replace(solution, levels=levels, notes=notes), figures
