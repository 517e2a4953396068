"""The steps of the route for long horizons: periods' hulls, goals in turn, and work on several threads."""

import threading

import numpy as np
import pytest
from model.sites import boiler_site, demand, hourly, market, near, renewable, site, store
from random_sites import equipped_site, random_site

import hyhub
from hyhub.models.matrix.period_hull import period_hull
from hyhub.planning.building import prepared
from hyhub.solvers.backends.base import Request
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.backends.interior_point import InteriorPoint, blocks, newton
from hyhub.solvers.checker import checked_bound
from hyhub.solvers.options import Options


def steps_of(result):
    return [step["step"] for step in result.summary["details"]["route"]]


@pytest.mark.parametrize(("load", "daily"), [(100, 0.1 * 2000 + 0.05 * 400), (50, 0.1 * 1200)])
def test_falling_tiers_with_nothing_to_decide_need_no_branching(load, daily):
    tiers = {"per": "day", "blocks": [{"up_to": 2000, "price": 0.1}, {"price": 0.05}]}
    result = hyhub.solve(site(720, load=demand(load), grid=market(0, tiers=tiers)), gap=1e-6)
    assert (result.status, result.total_cost, result.summary["bound_checked"]) == ("optimal", near(30 * daily), True)
    assert steps_of(result) == ["relaxation", "rounding", "hull of each period"]


@pytest.mark.parametrize("seed", range(12))
def test_the_hull_lies_between_the_relaxation_and_the_optimum(seed):
    case, rng = equipped_site(seed, steps=10, on_off=False), np.random.default_rng([seed, 4])
    case["time"]["step"] = "6h"
    prices = np.sort(rng.uniform(0, 0.4, 3).round(2))[::-1].tolist()
    limits = [{"up_to": 300}, {"up_to": 900}, {}]
    tiers = [limit | {"price": price} for limit, price in zip(limits, prices, strict=True)]
    case["components"]["grid"] |= {"tiers": {"per": "day", "blocks": tiers}}
    program = prepared(case)[1]
    objective, hull = program.measures["total_cost"], period_hull(program, program.lp.relaxed())
    loose = Highs().solve(Request(program.lp.relaxed(), objective))
    tight = Highs().solve(Request(hull.lp, hull.objective(objective)))
    optimum = hyhub.solve(case, gap=1e-7).total_cost
    assert loose.bound - 1e-6 <= tight.bound <= optimum + 1e-6 * abs(optimum)
    assert program.lp.row_excess(hull.summed(tight.x)).max() < 1e-7


def test_the_least_emissions_give_up_only_a_part_of_the_gap_for_a_cheaper_plan():
    """With all 5 kW of PV, the grid gives 7.5 kW on average. Each kW of PV costs more than it saves."""
    pv = renewable([0, 1] * 360, size={"max": 5}, **hourly(1))
    result = hyhub.solve(
        site(720, top={"objective": "emissions"}, load=demand(10), grid=market(0.1, emissions=1), pv=pv)
    )
    assert (result.status, result.lower_bound) == ("optimal", near(5400))
    assert (result.emissions, result.gap) == (near(5400 * 1.0025), near(0.0025 / 1.0025))


@pytest.mark.slow
def test_the_number_of_threads_changes_no_digit_and_one_starts_none(monkeypatch):
    heat = np.random.default_rng(0).uniform(0, 12, 2016).round(1).tolist()
    case = boiler_site(heat, min_load=0.5, start_cost=5, size={"max": 100}, **hourly(0.3))
    two = hyhub.solve(case, threads=2, gap=0.1)
    assert {"ranges of a size", "relax-and-fix"} <= set(steps_of(two))
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("A thread was started."))
    assert hyhub.solve(case, threads=1, gap=0.1).dispatch.equals(two.dispatch)


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5])
def test_scenarios_in_blocks_give_the_optimum_of_the_whole(seed, monkeypatch):
    """These seeds have no wear, whose one row over all scenarios would make them one block."""
    monkeypatch.setattr(blocks, "_LEAST_ROWS", 150)
    made, block = [], blocks._block
    monkeypatch.setattr(blocks, "_block", lambda *arguments: made.append(arguments) or block(*arguments))
    scenarios = {f"s{n}": {"weight": 0.25, "set": {"components.power.profile": 15 * n + 5}} for n in range(4)}
    case = random_site(seed, steps=30, on_off=False) | {"format": 2, "scenarios": scenarios}
    program = prepared(case | ({"risk": {"tail": 0.3, "weight": 0.5}} if seed % 2 else {}))[1]
    lp, objective = program.lp.relaxed(), program.measures[program.goals[0]]
    one, two = (InteriorPoint().solve(Request(lp, objective, Options(threads=count))) for count in (1, 2))
    optimum = Highs().solve(Request(lp, objective)).bound
    assert len(made) >= 4 and np.array_equal(one.x, two.x)
    assert (objective(one.x), checked_bound(lp, objective, one.duals)) == pytest.approx((optimum, optimum), rel=1e-7)


@pytest.mark.parametrize("fault", ["raises", "is silent"])
def test_a_zero_pivot_costs_one_more_factorisation(monkeypatch, fault):
    class Faulty:
        """QDLDL's constructor raises at a zero pivot, and its `update` leaves the old factors without a word."""

        def __init__(self, matrix, upper):
            faults.append(None)
            if fault == "raises" and len(faults) == 1:
                raise RuntimeError("Input matrix is not quasi-definite")
            self.factors = solver(matrix, upper=upper)
            self.solve = self.factors.solve

        def update(self, matrix, upper):
            faults.append(None)
            self.factors.update(matrix * (-1 if fault == "is silent" and len(faults) == 3 else 1), upper=upper)

    faults, solver = [], newton.qdldl.Solver
    monkeypatch.setattr(newton.qdldl, "Solver", Faulty)
    program = prepared(site(2, load=demand(10), grid=market([1, 5]), battery=store(**hourly(0.1))))[1]
    found = InteriorPoint().solve(Request(program.lp, program.measures["total_cost"]))
    assert program.measures["total_cost"](found.x) == near(22)
    assert found.message == f"{len(faults) - 1} iterations"
