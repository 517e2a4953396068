"""Typical periods against full horizons, on random sites with every kind of cost."""

import numpy as np
import pytest
from pytest import approx
from random_sites import equipped_site
from typical.days import with_lists

import hyhub

pytestmark = pytest.mark.slow


def a_site(seed, steps, *, on_off):
    """In steps of 8 h from midnight, with nothing that sets a first day apart."""
    site = equipped_site(seed, steps=steps, on_off=on_off)
    site["time"] = {"start": "2025-01-01", "step": "8h", "steps": steps}
    site["economics"] |= {"wear": ["over_life", "per_step"][seed % 2], "tax": {"rate": 0.2, "depreciation": 7}}
    parts = site["components"]
    for part in (*parts.values(), *parts.get("cell", {}).get("modes", {}).values()):
        for key in ("initially_on", "cyclic", "final_level", *(() if on_off else ("changeover_time",))):
            part.pop(key, None)
    parts["grid"] |= {"escalation": 0.02, "demand_charge": {"price": 1, "per": "day", "minimum": 20}}
    site["carriers"]["heat"] |= {"fixed_cost_per_year": 900, "market_price": 0.4, "unserved_cost": [2, 1e7][seed % 2]}
    site["costs"] = {"toll": "0.01 * total(grid.buy)"}
    site["rules"] = {"soft": {"require": "total(grid.buy) <= 500", "per": "day", "penalty": 0.05}}
    return site


def on_typical_days(site, weights=None, sequence=None):
    count = len(weights or set(sequence))
    periods = {
        f"d{n}": {"start": f"2025-01-0{n + 1}"} | ({"weight": weights[n]} if weights else {}) for n in range(count)
    }
    order = {"sequence": [f"d{n}" for n in sequence]} if sequence else {}
    return site | {"time": {"step": "8h", "typical": periods, **order}}


def yearly(result):
    figures = result.business_case
    return figures["plan"]["yearly_cost"], figures["business_as_usual"] and figures["business_as_usual"]["yearly_cost"]


@pytest.mark.parametrize("seed", range(8))
def test_equal_days_equal_one_day(seed):
    """Without starts, that one day is an ordinary horizon too."""
    site = a_site(seed, 3, on_off=seed >= 4)
    one = hyhub.solve(on_typical_days(site, [7.5]), gap=0)
    twice = with_lists(site, 3, lambda values: np.tile(values, 2))
    others = [
        on_typical_days(twice, [90.25, 3]),
        on_typical_days(site, sequence=[0] * 5),
        *([site] if seed < 4 else []),
    ]
    for other in others:
        assert yearly(hyhub.solve(other, gap=0)) == approx(yearly(one), rel=2e-4)


@pytest.mark.parametrize("seed", range(10, 18))
def test_a_sequences_plan_is_feasible_at_the_same_cost_when_it_is_written_out(seed):
    """The full horizon, with each flow tied to that of its typical day by a rule, has the same optimum."""
    site, rng = a_site(seed, 9, on_off=False), np.random.default_rng(seed)
    site["economics"]["wear"] = "per_step"
    site["components"]["grid"]["demand_charge"] = {"price": 9, "per": "week"}
    order = [0, 1, 2, *rng.integers(3, size=7).tolist()]
    steps = np.concatenate([3 * day + np.arange(3) for day in order])
    plan = hyhub.solve(on_typical_days(site, sequence=order), gap=0)
    full = with_lists(site, 9, lambda values: values[steps]) | {"time": site["time"] | {"steps": 30}}
    names = [flow["name"] for flow in plan.summary["flows"] if flow["kind"] != "curtailment"]
    model = hyhub.build(full)
    free = hyhub.solve(full, gap=0)
    for name in names:
        for t, kw in enumerate(plan.dispatch[name].to_numpy()[steps].tolist()):
            if getattr(flow := model.quantity(name)[t], "is_variable_type", bool)():
                flow.setlb(kw * (1 - 1e-6))
                flow.setub(kw * (1 + 1e-6))
    tied = hyhub.solve(model, gap=0)
    assert tied.total_cost == approx(plan.total_cost, rel=1e-5) and free.total_cost <= plan.total_cost * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(20, 24))
def test_a_sequence_in_which_no_day_repeats_is_the_full_horizon(seed):
    site = a_site(seed, 9, on_off=False)
    typical, full = (hyhub.solve(one, gap=0) for one in (on_typical_days(site, sequence=[0, 1, 2]), site))
    assert yearly(typical) == approx(yearly(full), rel=2e-4)
