"""The equations follow the snapshots. Here four steps are run as two scenarios of two, weighted 0.25 and 0.75."""

from dataclasses import replace

from model.sites import boiler_site, demand, hourly, market, near, site, store

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.snapshots import Snapshots
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import solve_milp
from hyhub.solvers.watch import Watch


def expected_cost(case):
    case = hyhub.load(case)
    program = compile_model(build_model(case, Snapshots.of(replace(case.time, steps=2), [0.25, 0.75])))
    return program.measures["total_cost"](solve_milp(program, Options(gap=0), Watch()).x)


def test_running_costs_are_weighted_and_a_size_is_paid_once():
    """0.25 × 2 × 10 + 0.75 × 2 × 20 for energy, and 20 kW for 2 hours at 0.1."""
    assert expected_cost(site(4, load=demand([10, 10, 20, 20]), grid=market(1, **hourly(0.1)))) == near(35 + 4)


def test_a_store_stays_in_its_scenario():
    """Carried over from the cheap scenario, the second one's 20 kWh would cost 0.25 × 20."""
    for start in ({}, {"initial_level": 0.5}):
        case = site(4, load=demand([0, 0, 10, 10]), grid=market([1, 1, 5, 5]), battery=store(size=100, **start))
        assert expected_cost(case) == near(0.75 * 20 * 5)


def test_each_scenario_starts_with_its_units_off():
    """One start in each. Running on from the first scenario would save 0.75 × 3."""
    assert expected_cost(boiler_site([10] * 4, size=10, min_load=0.5, start_cost=3)) == near(20 + 3)


def test_an_up_time_ends_with_its_scenario():
    """The second scenario has no demand, so a boiler that had to run on into it could never start."""
    assert expected_cost(boiler_site([0, 10, 0, 0], size=10, min_load=0.5, min_up_time=2)) == near(0.25 * 10)


def test_peaks_and_totals_are_each_scenarios_own():
    tariff = market(0, demand_charge={"price": 12, "per": "day"})
    assert expected_cost(site(4, load=demand([4, 4, 8, 8]), grid=tariff)) == near(0.25 * 4 + 0.75 * 8)
    top = {"rules": {"cap": "total(cheap.buy) <= 15"}}
    assert expected_cost(site(4, top=top, load=demand(10), cheap=market(0), grid=market(1))) == near(5)


def test_prev_does_not_reach_into_another_scenario():
    top = {"rules": {"ramp": "cheap.buy - prev(cheap.buy) <= 0"}}
    assert expected_cost(site(4, top=top, load=demand([1, 1, 9, 9]), cheap=market(0), grid=market(1))) == near(0)
