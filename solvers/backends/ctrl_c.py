"""SCIP, Gurobi and CPLEX take Ctrl-C for themselves while they run."""

import signal

from hyhub.solvers.watch import Watch


def pass_on_ctrl_c(interruptions_before: int) -> None:
    """Send the signal that a solver caught to Python's handler too, unless it has had it since the solve began.

    Marking the request's watch would not do: that may be one part's, and the rest of the run would go on.
    """
    if Watch.interruptions == interruptions_before:
        signal.raise_signal(signal.SIGINT)
