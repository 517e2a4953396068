"""A call leaves the calling program's process as it found it."""

import gc
import threading

import pytest
from model.sites import demand, market, site

import hyhub
from hyhub.models import garbage_collection

SITE = site(1, load=demand(1), grid=market(1))


@pytest.mark.parametrize("program_froze", [False, True])
def test_a_solve_neither_freezes_nor_thaws_any_object(monkeypatch, program_froze):
    monkeypatch.setattr(garbage_collection, "may_freeze", False)
    monkeypatch.setattr(garbage_collection, "_MANY_OBJECTS", 0)
    frozen = set()
    gc.freeze() if program_froze else gc.unfreeze()
    try:
        hyhub.solve(SITE, progress=lambda _: frozen.add(gc.get_freeze_count() > 0))
        assert {*frozen, gc.get_freeze_count() > 0} == {program_froze}
        assert gc.isenabled()
    finally:
        gc.unfreeze()


def test_a_solve_starts_no_thread_outside_its_solver(monkeypatch, tmp_path):
    homes, start = [], threading.Thread.start

    def starting(thread):
        homes.append(thread._target.__module__)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", starting)
    hyhub.solve(SITE, out=tmp_path / "result")
    assert [home for home in homes if not home.startswith(("highspy", "hyhub.solvers.backends"))] == []
