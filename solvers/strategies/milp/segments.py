"""Part-load curves on a short horizon: the plain search on linear segments, and then Ipopt on the exact curves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hyhub.errors import StoppedError
from hyhub.horizon import Floats
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.pieces import MAX_SEGMENTS, in_pieces, largest_curve_error, with_loads
from hyhub.models.matrix.program import Program
from hyhub.solvers.backends.base import Outcome
from hyhub.solvers.options import Options
from hyhub.solvers.rounding import with_exclusions_kept
from hyhub.solvers.strategies.milp.plain import BRIEF_NODES, PlainSearch
from hyhub.solvers.strategies.milp.task import Plan, Task
from hyhub.solvers.watch import Watch

if TYPE_CHECKING:
    from hyhub.solvers.backends.nlp import NlpBackend


def search_with_segments(task: Task, fewest: int) -> None:
    # Decisions that are feasible only within the segments' error can't be repaired. Finer segments rule them out.
    for segments in dict.fromkeys(min(fewest * finer, MAX_SEGMENTS) for finer in (1, 2, 4)):
        # Branching on segments closes a gap very slowly, so the nodes are limited.
        linear = task.afresh(
            program=in_pieces(task.program, segments), gap=task.gap / 2, node_limit=BRIEF_NODES, is_exact=False
        )
        PlainSearch(linear).run()
        task.raise_bound(linear.bound, linear.vouched_by)
        if linear.best is None or _repair(task, linear.best.x, segments):
            break
    if task.best is None and not task.watch.expired:
        raise StoppedError(
            "A plan exists within the error of the linear segments, but none was found on the exact curves. "
            "The case is at the edge of feasibility: loosen a limit, give more --segments, or try --strategy rca."
        )


def _repair(task: Task, x: Floats, segments: int) -> bool:
    objective = task.objective
    with task.step("exact curves"):
        task.log.solvers.append("ipopt")
        if (plan := _on_exact_curves(task.program, objective, x, task.options.verbose)) is None:
            return False
        task.log.details["linearisation"] = {
            "segments": segments,
            "goal": task.goal,
            "linearised": objective(x),
            "exact": objective(plan.x),
            "error": (objective(plan.x) - objective(x)) / max(abs(objective(plan.x)), 1e-9),
            "largest_flow_error": largest_curve_error(task.program, x),
        }
        task.offer(plan)
    return True


def exact_solver() -> "NlpBackend":
    from hyhub.solvers.backends.nlp import find_nlp_backend

    return find_nlp_backend("ipopt")


def _on_exact_curves(program: Program, objective: Linear, x: Floats, verbose: bool) -> Plan | None:
    """The nearest local optimum of the exact model with the integer decisions of x. Sizes may move."""
    guide = with_loads(program, x)
    lp = program.deciding(program.lp, guide)
    for unit in program.curves:
        if len(unit.switches):
            # Rows that force a flow to 0 leave Ipopt no interior, so fix those columns instead.
            off = np.round(guide[unit.switches]) == 0
            lp = lp.held(np.concatenate([columns[off] for columns in (unit.load, *unit.flows.values())]), 0.0)
    session = exact_solver().open(program, lp, Options(verbose=verbose))

    def solve(bounded: LinearProgram, _: Any) -> Outcome:
        # Without this step there is no plan at all, so it runs even when the time is up.
        return session.solve(objective, bounded, np.clip(guide, bounded.lower, bounded.upper), Watch())

    for decided in (True, False):
        steps = [np.full(len(exclusion.columns), decided) for exclusion in program.exclusions]
        if plan := Plan.of(with_exclusions_kept(program, lp, guide, steps, solve)):
            return plan
    return None
