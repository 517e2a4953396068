"""A fallback incumbent for a run that is stopped before its first plan, from a restriction that is quick to solve."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from hyhub.errors import HyhubError
from hyhub.models.matrix.pieces import with_loads
from hyhub.models.matrix.restricted import at_steady_load, without_new_stores
from hyhub.solvers.strategies.milp.task import AbandonedError, Log, Plan, Task
from hyhub.solvers.threads import in_background, thread_count

_LOOSE_GAP = 0.5
_SLOW_STEPS = range(4000, 20_000)
"""With more steps, a second solve in parallel would take too much memory."""
_SLOW_FROM_ROWS = 250_000


@contextmanager
def with_fallback_plan(task: Task, search: Callable[[Task], None]) -> Iterator[None]:
    """Search for it when the time is up or, if that would be too slow, in a background thread from the start."""
    program, watch = task.program, task.watch.with_grace().within(math.inf)
    if task.best is not None or task.is_heuristic:
        yield
        return
    quick = task.afresh(watch=watch, is_heuristic=True, gap=_LOOSE_GAP, log=Log())

    def find() -> Plan | None:
        if (restricted := at_steady_load(program) if program.curves else without_new_stores(program)) is None:
            return None
        quick.program = restricted
        with suppress(HyhubError, AbandonedError):
            search(quick)
        x = None if quick.best is None else with_loads(program, quick.best.x)
        return Plan(x) if x is not None and program.keeps_discrete(x) else None

    is_slow = program.snapshots.count in _SLOW_STEPS and (program.curves or program.lp.height >= _SLOW_FROM_ROWS)
    with in_background(find) if is_slow and thread_count(task.options) > 1 else nullcontext() as early:
        try:
            yield
            if task.best is None and task.watch.expired:
                with task.step("fallback plan"):
                    task.log.solvers.append("interior")
                    task.offer(early.result() if early else find())
        finally:
            watch.interrupted = True
