"""Run a registered strategy, and keep what it solves on the way out of its trace."""

import copy
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyhub.errors import InfeasibleError, InputError, StoppedError
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.proof import fingerprint
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import milp
from hyhub.solvers.user_code import PlugInError, blamed_on
from hyhub.solvers.watch import Relay, Watch


@dataclass
class _Run:
    program: Program
    fingerprint: str
    whole: Watch
    counts_itself: bool = False
    """Whether the strategy reports its evaluations. If not, each of its inner solves is one."""


class _PlugInWatch(Relay):
    """What a strategy reports is of the case's first goal, unless it names another."""

    def __init__(self, whole: Watch, run: _Run) -> None:
        super().__init__(whole)
        self.run = run

    def within(self, seconds: float) -> Watch:
        return _PlugInWatch(super().within(seconds), self.run)

    def report(
        self,
        stage: str,
        best: float | None = None,
        bound: float | None = None,
        goal: str | None = None,
        *,
        evaluations: int | None = None,
    ) -> None:
        if evaluations is not None:
            self.run.counts_itself = True
            self.run.whole.count(int(evaluations))
        has_news = best is not None or bound is not None
        self.run.whole.report(stage, best, bound, goal or (self.run.program.goals[0] if has_news else None))


class _StageOnly(Relay):
    def report(
        self, stage: str, best: float | None = None, bound: float | None = None, goal: str | None = None
    ) -> None:
        self._whole.report(stage)


def solve_milp(
    program: Program, options: Options, watch: Watch, *, method: str = "auto", segments: int | None = None
) -> Solution:
    """Minimise the program's goals in turn. Its values and bounds enter the trace only if the program is unchanged."""
    if isinstance(watch, _PlugInWatch):
        run = watch.run
        if not run.counts_itself:
            run.whole.count((run.whole.evaluations or 0) + 1)
        if fingerprint(program) != run.fingerprint:
            watch = _StageOnly(watch)
    return milp.solve_milp(program, options, watch, method=method, segments=segments)


def solve_by_plug_in(
    name: str, strategy: Callable[..., Any], program: Program, options: Options, watch: Watch, own: Mapping[str, Any]
) -> Solution:
    # Bounds that it changes in place must not become those that its proof is held against.
    copied, run = replace(program, lp=copy.deepcopy(program.lp)), _Run(program, fingerprint(program), watch)
    try:
        with blamed_on(f"The strategy '{name}'", strategy):
            solution = strategy(copied, options, _PlugInWatch(watch, run), **own)
    except InfeasibleError as error:
        if error.args or not _has_plan(program, watch):
            raise
        cause = "a program that it solved is infeasible, though the case is not"
        raise StoppedError(f"The strategy '{name}' found no plan: {cause}.") from None
    if not isinstance(solution, Solution):
        what = "nothing" if solution is None else f"a {type(solution).__name__}"
        raise PlugInError(f"The strategy '{name}' returned {what}. It must return an extend.Solution.")
    if np.ndim(solution.x) != 1 or len(solution.x) < program.lp.width or not np.isfinite(solution.x).all():
        need = f"a finite number for each of the program's {program.lp.width:,} columns"
        raise PlugInError(f"The strategy '{name}' returned no plan: the Solution's x must have {need}.")
    counted = {} if watch.evaluations is None else {"evaluations": watch.evaluations}
    return replace(solution, details=solution.details | counted)


def _has_plan(program: Program, watch: Watch) -> bool:
    """A strategy's verdict may be that of a restricted copy."""
    anything = replace(program, measures=program.measures | {"any": Linear(np.zeros(0))}, goals=["any"])
    with suppress(InfeasibleError, InputError):
        milp.solve_milp(anything, Options(), watch.within(np.inf))
        return True
    return False
