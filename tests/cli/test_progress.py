"""Progress in a log."""

import threading

from hyhub.cli import terminal
from hyhub.solvers.watch import Progress


def test_a_log_goes_on_while_a_solver_is_silent(monkeypatch):
    lines, repeated = [], threading.Event()
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(terminal, "_POLL_SECONDS", 0.01)
    monkeypatch.setattr(terminal, "_line", lambda progress, _: lines.append(progress) or (lines[2:] and repeated.set()))
    with terminal.showing_progress(live=False) as listener:
        listener(Progress("total_cost", 5.0, 4.0, 1.0))
        assert repeated.wait(60)
    assert lines[-1].best == 5.0
