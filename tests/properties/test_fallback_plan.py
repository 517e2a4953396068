"""A long solve that is stopped before its own first plan still returns one."""

import signal

import pytest
from model.sites import converter, demand, hourly, market, near, site, store

import hyhub


@pytest.fixture(autouse=True)
def with_time_for_it(monkeypatch):
    monkeypatch.setattr("hyhub.solvers.watch._GRACE_SECONDS", 60.0)


def stopped(case, **options):
    def interrupt(progress):
        if progress.stage.endswith("relaxation") and not seen:
            seen.append(signal.raise_signal(signal.SIGINT))

    seen = []
    return hyhub.solve(case, method="interior", progress=interrupt, **options)


ARBITRAGE = site(2, load=demand(10), grid=market([1, 5]), battery=store(**hourly(0.1)))


def test_it_builds_no_store():
    """The best plan buys 20 kWh at 1 and a battery for 2."""
    assert (stopped(ARBITRAGE).total_cost, hyhub.solve(ARBITRAGE, method="interior").total_cost) == near((60, 22))


def test_a_unit_with_a_curve_runs_flat_out_on_the_exact_curve():
    """A mean of 4 kW at full load, where a kWh takes 2."""
    cell = converter("electricity", {"hydrogen": {"curve": {0.2: 0.7, 0.6: 0.8, 1: 0.5}}}, size={"max": 50})
    result = stopped(site(2, load=demand([2, 6], "hydrogen"), grid=market(1), cell=cell, tank=store("hydrogen")))
    assert (result.total_cost, result.sizes["cell"], result.status) == (near(16), near(4), "feasible")
