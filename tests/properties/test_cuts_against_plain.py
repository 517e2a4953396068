"""Cutting planes must give the plain solve's verdict and optimum, and a bound that is true."""

import signal

import numpy as np
import pytest
from random_sites import random_site

import hyhub

GAP = 1e-6


def verdict(site, method, gap=GAP):
    try:
        return hyhub.solve(site, method=method, gap=gap)
    except (hyhub.InfeasibleError, hyhub.UnboundedError) as error:
        return type(error)


def assert_same(site, measure="total_cost", gap=GAP):
    plain, cuts = verdict(site, "plain", gap), verdict(site, "cuts", gap)
    if isinstance(plain, type):
        assert cuts is plain
        return None
    optimum = plain.summary[measure]
    assert cuts.summary[measure] == pytest.approx(optimum, rel=3 * gap, abs=1e-5)
    assert cuts.lower_bound is None or cuts.lower_bound <= optimum + 1e-7 * abs(optimum) + 1e-6
    assert cuts.summary["details"]["method"] == "cuts" or any("plain" in note for note in cuts.notes)
    return cuts


def as_lp(site):
    """No either-or condition can bind, so the cutting planes must finish the job by themselves."""
    for part in site["components"].values():
        if part["type"] in ("storage", "reversible"):
            part["exclusive"] = False
    site["components"]["grid"].pop("sell_price", None)
    return site


@pytest.mark.parametrize("seed", range(20))
def test_small_sites_with_every_feature_and_every_kind_of_trouble(seed):
    assert_same(random_site(seed, troubles=True))


@pytest.mark.parametrize("seed", range(4))
def test_horizons_of_several_blocks_need_no_help_from_the_plain_solve(seed):
    cuts = assert_same(as_lp(random_site(seed, steps=350, on_off=False)), gap=1e-5)
    assert cuts.summary["details"]["method"] == "cuts"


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
def test_features_go_through_the_cutting_planes(overrides):
    cuts = assert_same(hyhub.load(long_site(), overrides), gap=1e-5)
    assert cuts.summary["details"]["method"] == "cuts"


def test_a_second_goal_keeps_the_first():
    site = hyhub.load(
        long_site(objective="emissions"), ["components.pv.size.max=200", "components.battery.size.max=500"]
    )
    assert_same(site, "emissions", gap=1e-5)
    assert_same(site, "total_cost", gap=1e-4)


def test_a_short_supply_is_proven_infeasible():
    assert verdict(hyhub.load(long_site(), ["components.grid.size=5", "components.pv.size.max=50"]), "cuts") is (
        hyhub.InfeasibleError
    )


def test_pv_that_earns_more_than_it_costs_is_unbounded():
    assert verdict(hyhub.load(long_site(), ["components.grid.sell_price=0.2"]), "cuts") is hyhub.UnboundedError


def test_prices_and_a_rules_worth_are_those_of_the_whole_lp():
    """With free sizes, demand at its marginal prices pays for everything but the roof's scarcity."""
    site = hyhub.load(
        long_site(), ["rules.roof=pv.size <= 100", "components.grid.capex=900", "components.grid.lifetime=9"]
    )
    plain, cuts = (hyhub.solve(site, method=method, gap=GAP) for method in ("plain", "cuts"))
    revenue = [(one.marginal_prices["power"] * one.dispatch["load.demand"]).sum() for one in (plain, cuts)]
    assert revenue[1] == pytest.approx(revenue[0], rel=1e-3)
    assert cuts.summary["rules"][0]["worth"] == pytest.approx(plain.summary["rules"][0]["worth"], rel=1e-2)
    assert cuts.summary["marginal_prices"]["sizes_held"] is False


def test_on_off_is_decided_window_by_window():
    site = long_site(carriers={"heat": {"vent": True}})
    site["components"] |= {
        "warmth": {"type": "demand", "carrier": "heat", "profile": 40 + 35 * np.sin(np.arange(360) / 4)},
        "tank": {"type": "storage", "carrier": "heat", "capex": 30, "lifetime": 20, "loss_per_hour": 0.01},
        "pump": {"type": "converter", "input": "power", "outputs": {"heat": 3}, "rated": "heat"}
        | {"capex": 900, "lifetime": 20, "min_load": 0.4, "min_up_time": "3h"},
    }
    result = hyhub.solve(site, method="cuts", gap=0.01)
    assert (result.status, result.summary["details"]["method"]) == ("optimal", "cuts")
    assert result.summary["details"]["windows"] > 1


def test_an_interrupt_keeps_the_best_plan_with_its_true_gap():
    sent = []

    def interrupt_once(progress):
        if progress.best is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    optimum = hyhub.solve(long_site(), method="plain", gap=GAP).total_cost
    stopped = hyhub.solve(long_site(), method="cuts", gap=GAP, progress=interrupt_once)
    assert (stopped.status, stopped.audit.passed) == ("feasible", True)
    assert (stopped.lower_bound or -np.inf) - 1e-6 <= optimum <= stopped.total_cost + 1e-6
    assert any("Ctrl-C" in note for note in stopped.notes)


def test_another_solver_falls_back_and_says_why():
    pytest.importorskip("pyscipopt")
    result = hyhub.solve(random_site(1), method="cuts", solver="scip")
    assert result.summary["details"]["method"] == "plain"
    assert any("need HiGHS" in note for note in result.notes)


def test_a_site_whose_costs_run_into_billions_goes_through_the_cutting_planes():
    """Unscaled, its first cuts are past what the small LP's tolerances can take, and the plain solve takes over."""
    site = long_site()
    site["components"]["load"]["profile"] *= 1e4
    site["components"]["grid"] |= {"capex": 9e7, "lifetime": 1}
    for name in ("pv", "battery"):
        site["components"][name]["capex"] *= 1000
    assert assert_same(site, gap=1e-5).summary["details"]["method"] == "cuts"
