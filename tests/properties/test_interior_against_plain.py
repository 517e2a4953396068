"""The method for long horizons must give the plain solve's verdict and optimum, and a bound that is true."""

import signal

import numpy as np
import pytest
from random_sites import random_site

import hyhub
from hyhub.solvers import routes

pytestmark = pytest.mark.slow

GAP = 1e-6
ONLY_BY_BRANCHING = [6, 15]
"""Seeds whose relaxation dumps a surplus by breaking an exclusion, where the site has no vent."""


@pytest.fixture(autouse=True)
def no_plain_solve_takes_over(monkeypatch):
    """It does on short horizons, and would then be compared with itself."""
    monkeypatch.setattr(routes, "_TOO_LONG_TO_BRANCH_FROM_STEPS", 0)


def verdict(site, method, gap=GAP):
    try:
        return hyhub.solve(site, method=method, gap=gap)
    except (hyhub.InfeasibleError, hyhub.UnboundedError) as error:
        return type(error)


def assert_brackets(site, measure="total_cost", gap=GAP):
    """The optimum lies between the bound and the plan."""
    plain, interior = verdict(site, "plain", gap), verdict(site, "interior", gap)
    if isinstance(plain, type):
        assert interior is plain
        return None
    optimum, room = plain.summary[measure], 3 * gap * abs(plain.summary[measure]) + 1e-5
    assert interior.summary["details"]["method"] == "interior"
    assert interior.lower_bound <= plain.summary[plain.summary["objective"]] + 1e-7 * abs(optimum) + 1e-6
    assert interior.summary[measure] >= optimum - room
    assert interior.status != "optimal" or interior.summary[measure] <= optimum + room
    return interior


def assert_same(site, measure="total_cost", gap=GAP):
    interior = assert_brackets(site, measure, gap)
    assert interior.status == "optimal"
    return interior


def as_lp(site):
    """No discrete condition can bind, so the relaxation is the answer."""
    for part in site["components"].values():
        if part["type"] in ("storage", "reversible"):
            part["exclusive"] = False
    site["components"]["grid"].pop("sell_price", None)
    return site


@pytest.mark.parametrize("seed", sorted(set(range(22)) - set(ONLY_BY_BRANCHING)))
def test_small_sites_with_every_feature_and_every_kind_of_trouble(seed):
    assert_brackets(random_site(seed, troubles=True))


@pytest.mark.parametrize("seed", ONLY_BY_BRANCHING)
def test_the_plain_solve_takes_over_where_rounding_finds_no_plan(seed):
    plain, interior = (verdict(random_site(seed, troubles=True), method) for method in ("plain", "interior"))
    assert interior.total_cost == pytest.approx(plain.total_cost, rel=3 * GAP)
    assert any("plain solve took over" in note for note in interior.notes)


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_site_is_solved_exactly(seed):
    assert_same(as_lp(random_site(seed, steps=350, on_off=False)), gap=1e-5)


def long_site(**changes):
    hours = np.arange(360)
    sun = np.maximum(np.sin((hours - 6) * np.pi / 12), 0) * np.random.default_rng(1).uniform(0.3, 1, 360)
    return {
        "time": {"start": "2024-01-25 00:00", "step": "1h", "steps": 360},
        "components": {
            "load": {"type": "demand", "carrier": "power", "profile": 50 + 30 * np.cos(hours / 5)},
            "grid": {"type": "market", "carrier": "power", "buy_price": 0.3, "emissions": 0.4},
            "pv": {"type": "renewable", "carrier": "power", "availability": sun, "capex": 900, "lifetime": 20},
            "battery": {"type": "storage", "carrier": "power", "capex": 1200, "lifetime": 12, "charge_efficiency": 0.9},
        },
    } | changes


@pytest.mark.parametrize(
    "overrides",
    [
        ["rules.cap=emissions <= 1500"],
        ["rules.reserve=battery.level >= 400"],
        ["rules.ramp=grid.buy - prev(grid.buy) <= 10"],
        ["rules.daily={require: total(grid.buy) <= 500, per: day}"],
        ["components.pv.size={module: 70}", "components.battery.size={module: 45}"],
        ["components.grid.demand_charge={price: 12, per: month}"],
    ],
    ids=lambda overrides: overrides[0].partition("=")[0],
)
def test_features_go_through_the_interior_point_method(overrides):
    assert_same(hyhub.load(long_site(), overrides), gap=1e-5)


def test_a_second_goal_keeps_the_first():
    site = hyhub.load(
        long_site(objective="emissions"), ["components.pv.size.max=200", "components.battery.size.max=500"]
    )
    assert_same(site, "emissions", gap=1e-5)
    assert_same(site, "total_cost", gap=1e-4)


def test_a_short_supply_is_proven_infeasible():
    assert verdict(hyhub.load(long_site(), ["components.grid.size=5", "components.pv.size.max=50"]), "interior") is (
        hyhub.InfeasibleError
    )


def test_pv_that_earns_more_than_it_costs_is_unbounded():
    assert verdict(hyhub.load(long_site(), ["components.grid.sell_price=0.2"]), "interior") is hyhub.UnboundedError


def test_prices_and_a_rules_worth_are_those_of_the_whole_lp():
    """With free sizes, demand at its marginal prices pays for everything but the roof's scarcity."""
    site = hyhub.load(
        long_site(), ["rules.roof=pv.size <= 100", "components.grid.capex=900", "components.grid.lifetime=9"]
    )
    plain, interior = (hyhub.solve(site, method=method, gap=GAP) for method in ("plain", "interior"))
    revenue = [(one.marginal_prices["power"] * one.dispatch["load.demand"]).sum() for one in (plain, interior)]
    assert revenue[1] == pytest.approx(revenue[0], rel=1e-3)
    assert interior.summary["rules"][0]["worth"] == pytest.approx(plain.summary["rules"][0]["worth"], rel=1e-2)
    assert interior.summary["marginal_prices"]["sizes_held"] is False


def committed_site(**keys):
    site = long_site(carriers={"heat": {"vent": True}})
    site["components"] |= {
        "warmth": {"type": "demand", "carrier": "heat", "profile": 40 + 35 * np.sin(np.arange(360) / 4)},
        "tank": {"type": "storage", "carrier": "heat", "capex": 30, "lifetime": 20, "loss_per_hour": 0.01},
        "pump": {"type": "converter", "input": "power", "outputs": {"heat": 3}, "rated": "heat"}
        | {"capex": 900, "lifetime": 20, "min_load": 0.4, "min_up_time": "3h", **keys},
    }
    return site


def test_on_off_is_decided_within_the_gap():
    result = hyhub.solve(committed_site(), method="interior", gap=0.01)
    assert (result.status, result.summary["details"]["method"]) == ("optimal", "interior")


def test_a_gap_that_rounding_leaves_open_is_worked_on_window_by_window():
    site = committed_site(start_cost=3, size=90)
    result = hyhub.solve(site, method="interior", gap=0.002)
    assert result.summary["details"]["windows"] > 1
    assert result.gap < 0.02


def island(load, size=100, steps=7):
    engine = {"type": "converter", "input": "fuel", "outputs": {"power": 0.5}, "rated": "power", "size": size}
    return {
        "format": 2,
        "time": {"start": "2024-01-25 00:00", "step": "1h", "steps": steps},
        "components": {
            "load": {"type": "demand", "carrier": "power", "profile": load},
            "tanker": {"type": "market", "carrier": "fuel", "buy_price": 1},
            "engine": engine | {"no_load_inputs": {"fuel": 1}, "min_load": 0.2},
            "battery": {"type": "storage", "carrier": "power", "size": 1000, "charge_efficiency": 0.5},
        },
    }


def test_the_bound_knows_that_a_generator_above_the_load_must_store_its_surplus():
    """Four hours at full load burn 300 kWh each, and store 120 kWh for the other three.

    A generator that could run at full load for a part of each hour would burn 840.
    """
    assert hyhub.solve(island(40), method="interior", gap=GAP).lower_bound == pytest.approx(1200)


@pytest.mark.parametrize("size", [100, {"min": 100, "max": 100, "module": 50}, {"min": 70, "max": 150}], ids=str)
def test_the_bound_of_an_island_is_true(size):
    assert_brackets(island(np.random.default_rng(2).uniform(5, 110, 12), size, steps=12))


CURVES = {
    "best in the middle": {0.2: 2.4, 0.5: 3.2, 0.75: 3.1, 1: 2.8},
    "best at full load": {0.25: 2.2, 0.5: 2.8, 0.75: 3.1, 1: 3.2},
    "from no load": {0: 3.5, 1: 2.5},
}


@pytest.mark.parametrize("rated", ["heat", "power"])
@pytest.mark.parametrize("curve", CURVES.values(), ids=list(CURVES))
def test_curves_end_exact_and_their_hull_bounds_the_plain_plan(curve, rated):
    """The audit holds the plan to the exact curve."""
    site = committed_site(outputs={"heat": {"curve": curve}}, rated=rated, min_load=min(curve), min_up_time=0)
    site = hyhub.load(site)
    short = hyhub.load(site, {"time.steps": 24, **first_steps(site, 24)})
    plain, interior = (hyhub.solve(short, method=method, gap=0.01) for method in ("plain", "interior"))
    assert interior.summary["details"]["method"] == "interior"
    assert interior.lower_bound <= plain.total_cost
    assert plain.lower_bound <= interior.total_cost <= 1.02 * plain.total_cost


def first_steps(case, steps):
    keys = {"load": "profile", "warmth": "profile", "pv": "availability"}
    return {f"components.{name}.{key}": getattr(case.components[name], key)[:steps] for name, key in keys.items()}


def test_whatever_progress_calls_best_is_returned_after_an_interrupt():
    told = []

    def interrupt_once(progress):
        if progress.best is not None and not told:
            told.append(progress.best)
            signal.raise_signal(signal.SIGINT)

    stopped = hyhub.solve(committed_site(start_cost=3), method="interior", gap=GAP, progress=interrupt_once)
    assert (stopped.status, stopped.audit.passed) == ("feasible", True)
    assert stopped.lower_bound < stopped.total_cost <= told[0] + 1e-6
    assert any("Ctrl-C" in note for note in stopped.notes)


def test_tied_optima_move_no_energy_for_nothing():
    """With sun to spare, an interior point would cycle the battery and vent heat. Neither costs anything."""
    site = committed_site(min_load=0, min_up_time=0, size=200)
    site["components"]["pv"] |= {"size": 1e4, "availability": 1}
    site["components"]["battery"] |= {"size": 100, "exclusive": False}
    dispatch = hyhub.solve(site, method="interior").dispatch
    assert not dispatch[["battery.charge", "heat.vented"]].to_numpy().any()


def test_another_solver_keeps_the_method_and_is_told_its_part():
    pytest.importorskip("pyscipopt")
    result = hyhub.solve(committed_site(), method="interior", solver="scip", gap=0.01)
    assert (result.solver, result.summary["details"]["method"]) == ("scip", "interior")
    assert any("scip chose among" in note for note in result.notes)


def test_cuts_is_still_a_name_of_the_method():
    assert hyhub.solve(long_site(), method="cuts").summary["details"]["interior point solves"]


def test_a_site_whose_costs_run_into_billions_goes_through_the_interior_point_method():
    site = long_site()
    site["components"]["load"]["profile"] *= 1e4
    site["components"]["grid"] |= {"capex": 9e7, "lifetime": 1}
    for name in ("pv", "battery"):
        site["components"][name]["capex"] *= 1000
    assert_same(site, gap=1e-5)
