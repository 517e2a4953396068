"""A poor plan, found on a second core while the good one takes long. It is used only if that one never comes."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from threadpoolctl import threadpool_limits

from hyhub.cases.errors import HyhubError
from hyhub.models.matrix.pieces import with_loads
from hyhub.models.matrix.restricted import at_steady_load, without_new_stores
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp.task import Plan, Task

_STEPS = range(4000, 20_000)
"""Beyond these, a second solve would take too much memory."""
_FROM_ROWS = 250_000
"""A smaller program without curves has its own first plan about as soon."""


@contextmanager
def with_standby_plan(task: Task, first_plan: Callable[[Task], None]) -> Iterator[None]:
    """`first_plan` gives a task any plan. A run that ends by itself has the same result as without this."""
    program = task.program
    is_slow = program.snapshots.count in _STEPS and (program.curves or program.lp.height >= _FROM_ROWS)
    if task.best is not None or not is_slow or task.options.threads == 1:
        yield
        return
    watch = task.watch.with_grace().within(math.inf)
    spare = replace(task, backend=Highs(), options=Options(), watch=watch, counts={})

    def search() -> None:
        restricted = at_steady_load(program) if program.curves else without_new_stores(program)
        if restricted is not None:
            spare.program = restricted
            with suppress(HyhubError):
                first_plan(spare)

    thread = threading.Thread(target=search)
    # The limit is the whole process's, so the two threads must not each restore it.
    with threadpool_limits(1, "blas"):
        thread.start()
        try:
            yield
            watch.interrupted = task.best is not None or not task.watch.expired
        except BaseException:
            watch.interrupted = True
            raise
        finally:
            thread.join()
    if task.best is None and task.watch.expired and spare.best is not None:
        x = with_loads(program, spare.best.x)
        task.offer(Plan(x) if program.keeps_discrete(x) else None)
