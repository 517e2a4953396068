"""The interior point method must agree with a simplex solver, and its duals must pass the checker."""

from dataclasses import replace

import numpy as np
import pytest
from random_sites import random_site

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.linear import Linear, LinearProgram, entries
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import InteriorPoint
from hyhub.solvers.backends.interior_point.method import cold_start
from hyhub.solvers.checker import checked_bound
from hyhub.solvers.watch import Watch


def relaxation(seed, **keys):
    program = compile_model(build_model(hyhub.load(random_site(seed, steps=40, **keys))))
    return Request(program.lp.relaxed(), program.measures["total_cost"])


@pytest.mark.parametrize("seed", range(30))
def test_verdict_optimum_and_checked_bound(seed):
    request = relaxation(seed, troubles=seed % 2)
    simplex, found = Highs().solve(request), InteriorPoint().solve(request)
    if simplex.x is None:
        assert found.ending in (simplex.ending, "infeasible or unbounded")
        return
    optimum = request.objective(simplex.x)
    assert request.objective(found.x) == pytest.approx(optimum, rel=1e-7)
    assert request.lp.row_excess(found.x).max() < 1e-7
    bound = checked_bound(request.lp, request.objective, found.duals)
    assert optimum - 1e-6 * abs(optimum) < bound <= optimum + 1e-9 * abs(optimum)


def small(row_lower, row_upper, costs):
    """Two rows: x + y and x − y."""
    matrix = entries((2, 2), (np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([1.0, 1, 1, -1])))
    bounds = np.zeros(2), np.full(2, np.inf), np.zeros(2, dtype=bool)
    return Request(LinearProgram(matrix, np.array(row_lower), np.array(row_upper), *bounds), Linear(np.array(costs)))


def test_duals_are_the_change_in_cost_per_unit_of_a_row():
    """x + y ≥ 4 and x − y ≤ 2 meet at (3, 1). One more of the first costs 1.5, and of the second saves 0.5."""
    found = InteriorPoint().solve(small([4.0, -np.inf], [np.inf, 2.0], [1.0, 2.0]))
    assert found.x == pytest.approx([3, 1])
    assert found.duals == pytest.approx([1.5, -0.5])


def test_no_point_and_no_optimum_are_told_apart():
    assert InteriorPoint().solve(small([-np.inf, 2.0], [1.0, np.inf], [1.0, 1.0])).ending == "infeasible"
    assert InteriorPoint().solve(small([1.0, -1.0], [np.inf, 1.0], [-1.0, 0.0])).ending == "infeasible or unbounded"


def test_a_warm_start_leads_to_the_new_optimum():
    request = relaxation(2)
    dearer = replace(request, objective=Linear(request.objective.weights * np.linspace(0.9, 1.1, request.lp.width)))
    warm = InteriorPoint().solve(replace(dearer, warm_start=InteriorPoint().solve(request).warm_start))
    assert dearer.objective(warm.x) == pytest.approx(dearer.objective(Highs().solve(dearer).x), rel=1e-7)


def test_it_stops_when_the_watch_does():
    watch = Watch()
    request = replace(relaxation(2), watch=watch, on_bounds=lambda *_: setattr(watch, "interrupted", True))
    stopped = InteriorPoint().solve(request)
    assert (stopped.ending, stopped.x) == ("stopped", None)


@pytest.mark.slow
def test_a_year_with_a_stack_that_wears_out_needs_no_second_start(monkeypatch):
    """Its wear is one column that costs 10,000 typical prices. Shorter horizons don't show the trouble."""
    monkeypatch.setattr("hyhub.solvers.backends.interior_point._SECOND_DUAL_SCALE", np.nan)
    changes = {
        "format": 2,
        "carriers.electricity.market_price": None,
        "components.pv.size.existing": 500,
        "components.grid.demand_charge": {"price": 8},
        "components.rsoc.parts": {"stack": {"share": 0.4, "lifetime_hours": 20_000}},
        "rules.export": "grid.sell <= 300",
    }
    program = compile_model(build_model(hyhub.load("year", changes)))
    assert InteriorPoint().solve(Request(program.lp.relaxed(), program.measures["total_cost"])).ending == "optimal"


def test_a_start_that_goes_astray_is_followed_by_a_bolder_one(monkeypatch):
    def stuck_unless_bold(form, boldness=1.0):
        start = cold_start(form, boldness)
        return start if boldness > 1 else replace(start, multipliers=np.full_like(start.multipliers, np.nan))

    monkeypatch.setattr("hyhub.solvers.backends.interior_point.cold_start", stuck_unless_bold)
    request = relaxation(0)
    optimum = request.objective(Highs().solve(request).x)
    assert request.objective(InteriorPoint().solve(request).x) == pytest.approx(optimum, rel=1e-7)
