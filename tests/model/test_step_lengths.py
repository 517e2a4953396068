"""The same site, cut into shorter steps, has the same answer."""

import numpy as np
import pytest
from model.sites import boiler_site, converter, demand, hourly, market, near, renewable, solved, store

import hyhub

CUTS = pytest.mark.parametrize(("step", "parts"), [("2h", 1), ("1h", 2), ("20min", 6)])


def cut(values, parts):
    return np.repeat(values, parts).tolist()


@CUTS
def test_costs_and_sizes(step, parts):
    """Two blocks of 2 h; in the second, 40 kW of heat take 10 kW. The sun fills the store with 25 kWh to give 20.

    PV: 12.5 kW × 4 h × 0.1. Store: a rate of 0.25 needs 50 kWh, × 4 h × 0.01. Heat pump: 40 × 2 h × 0.1 idle, twice
    that by use while it runs, and 80 kWh × 0.05. The grid stays idle. A missing Δt anywhere would tell the steps apart.
    """
    result = solved(
        2 * parts,
        step,
        load=demand(cut([0, 40], parts), "heat"),
        grid=market(5),
        pv=renewable(cut([1, 0], parts), **hourly(0.1)),
        battery=store(charge_efficiency=0.8, max_rate=0.25, **hourly(0.01)),
        heat_pump=converter("electricity", {"heat": 4}, variable_cost=0.05, lifetime_hours=4380, **hourly(0.1)),
    )
    assert result.total_cost == near(5 + 2 + 8 + 16 + 4)
    assert result.sizes.to_dict() == near({"grid": 0, "pv": 12.5, "battery": 50, "heat_pump": 40})


@CUTS
def test_purchases_carbon_peaks_and_unserved_demand(step, parts):
    """Of 6 and 12 kW, 10 fit: 32 kWh at 1 + 0.5 × 0.2, 4 kWh unserved at 9, and 4/24 of a day's 10 kW at 3."""
    result = solved(
        2 * parts,
        step,
        load=demand(cut([6, 12], parts)),
        grid=market(1, size=10, emissions=0.5, demand_charge={"price": 3, "per": "day"}),
        top={"economics": {"carbon_price": 0.2}, "carriers": {"electricity": {"unserved_cost": 9}}},
    )
    assert (result.total_cost, result.emissions) == near((35.2 + 36 + 5, 16))


@CUTS
def test_up_and_down_times_are_hours(step, parts):
    """The first 2 h are too short a run, and are bought for 200; the next 4 h are served for 40 + 3.

    The pause of 2 h before the last block is too short, so its 16 kWh are bought. Times in steps would differ by cut.
    """
    heat = cut([10, 0, 0, 10, 10, 0, 8], parts)
    case = boiler_site(heat, step, size=10, min_load=0.5, min_up_time=4, min_down_time=4, start_cost=3)
    assert hyhub.solve(case, gap=0).total_cost == near(200 + 43 + 160)


@CUTS
def test_a_standing_loss_is_per_hour(step, parts):
    """100 kWh, left alone for 4 h at 10 % an hour, keep 100 × 0.9⁴."""
    battery = store(size=100, initial_level=1, cyclic=False, loss_per_hour=0.1)
    result = solved(2 * parts, step, grid=market(1), battery=battery)
    assert result.dispatch["battery.level"].iloc[-1] == near(65.61)
