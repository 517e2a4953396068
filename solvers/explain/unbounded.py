"""Explain an unbounded case: which sizes can grow without limit, and what they earn."""

from dataclasses import replace

import numpy as np

from hyhub.errors import StoppedError
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.pieces import in_pieces
from hyhub.models.matrix.program import Program, joined
from hyhub.models.wording import amount, listed
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.explain import wording
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.rays import unbounded_ray
from hyhub.solvers.strategies.milp.task import Task
from hyhub.solvers.watch import Watch

_SECONDS = 90.0
_TIE_BREAK = 1e-5
"""A share of a typical price, added to each cost. It keeps columns that earn nothing out of the ray."""


def explain_unbounded(program: Program, options: Options, watch: Watch) -> str:
    """The message for a program that a strategy found to be unbounded."""
    watch.report("looking for the cause")
    program, budget = in_pieces(program) if program.curves else program, watch.within(_SECONDS)
    for goal in program.goals:
        if (ray := _ray(program, goal, budget)) is not None:
            return _message(program, goal, ray)
        # A later goal may not worsen this one. The cap's value makes no difference to a ray.
        program = replace(program, lp=program.lp.with_cap(program.measures[goal], 0.0))
    if not (budget.expired or program.nonlinear):
        raise StoppedError("The search took the case for unbounded, but no ray bears that out. Try --strategy milp.")
    free = [name for name, column in program.sizes.items() if np.isinf(program.lp.upper[column])]
    suspects = f" These have no size.max: {', '.join(free)}." if free else ""
    return f"No best plan: the objective falls without end.{suspects}"


def _ray(program: Program, goal: str, watch: Watch) -> Floats | None:
    lp, weights = program.lp, program.measures[goal].padded(program.lp.width)
    if not weights.any():
        return None
    tie_break = _TIE_BREAK * np.median(abs(weights[weights != 0])) * (lp.lower >= 0)
    # Without stores the steps are independent, which is far quicker and gives a simpler explanation.
    levels = joined(program.states)
    without_stores = lp.held(levels[program.column_steps[levels] != NO_STEP], 0.0)
    for cone, objective in ((without_stores, weights + tie_break), (lp, weights + tie_break), (lp, weights)):
        task = Task(program, goal, Linear(objective), Highs(), Options(), watch, 0.0)
        if (ray := unbounded_ray(task, cone)[0]) is not None:
            return np.where(abs(ray) > 1e-9, ray, 0.0)
    return None


def _message(program: Program, goal: str, ray: Floats) -> str:
    case, weights = program.case, program.measures[goal].padded(program.lp.width)
    what = {"objective": "the objective"}.get(goal, f"the cost of {goal}" if goal in case.subsystems else goal)
    earners = [group.tag for group in program.column_groups if np.any(weights[group.places] * ray[group.places] < 0)]
    through = f", through {listed(dict.fromkeys(tag.name for tag in earners))}" if earners else ""
    growing = {name: ray[column] for name, column in program.sizes.items() if ray[column] > 0}
    dropped = f" The case drops {listed(case.drop)}." if case.drop else ""
    if not growing:
        return f"No best plan: {what} falls without end{through}, which no size limits.{dropped}"

    # Name the equipment that produces before the connection that sells.
    names = sorted(
        growing, key=lambda name: any(tag.part and name in (tag.part.name, tag.part.component) for tag in earners)
    )
    scale = growing[names[0]]
    first, *others = (f"{wording.size_amount(case, name, growing[name] / scale)} of {name}" for name in names)
    together = f", with {listed(others)}," if others else ""
    unit = {"emissions": " kg", "objective": ""}.get(goal, f" {case.currency}")
    gain = amount(-float(weights @ ray) / scale)
    return (
        f"No best plan: {what} falls without end, because nothing limits the size of {listed(names, 'or')}.\n"
        f"Each further {first}{together} gains {gain}{unit} over the horizon{through}.{dropped}\n"
        f"Give {listed(names, 'or')} a size.max, or check the prices and each capex."
    )
