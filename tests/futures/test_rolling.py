"""Rolling operation on sites that are small enough to run on paper."""

import signal

import pytest
from model.sites import boiler_site, converter, demand, flow, hourly, market, near, site, store

import hyhub
from hyhub.economics.accounts import Baseline
from hyhub.solvers.strategies.milp import best_point

EMPTY = {"initial_level": 0, "cyclic": False}


def rolled(case, window, every=None, end_value="none", **options):
    options |= {"window": window, "every": every or window, "end_value": end_value}
    return hyhub.solve(case, strategy="rolling", gap=0, **options)


def late_load(**battery):
    return site(4, load=demand([0, 0, 10, 0]), grid=market([0.1, 0.2, 0.9, 0.9]), battery=store(**battery))


@pytest.mark.parametrize(
    ("window", "every", "end_value", "cost"),
    [(2, 2, "none", 9), (3, 1, "none", 1), (2, 1, "none", 2), (2, 2, "plan", 1)],
)
def test_a_store_is_filled_once_the_load_is_in_view(window, every, end_value, cost):
    result = rolled(late_load(size=10, **EMPTY), window, every, end_value)
    assert (result.total_cost, result.lower_bound) == near((cost, 1))
    assert result.summary["details"]["rolling"]["value_of_foresight"] == near(cost - 1)


def test_sizes_with_a_capital_cost_are_the_plans_and_the_others_stay_free():
    """The plan buys 5 kW in each cheap hour. The controller needs 10 kW at once, and still pays for the battery."""
    case = late_load(**hourly(0.01), **EMPTY)
    case["components"]["grid"] = market([0.1, 0.1, 0.9, 0.9], demand_charge={"price": 0.06, "per": "day"})
    result = rolled(case, 2)
    assert (result.sizes["battery"], result.sizes["grid"], result.total_cost) == near((10, 10, 9 + 0.4 + 0.1))


def test_the_peak_so_far_is_not_paid_again():
    """The first hour sets a peak of 10 kW at 1 a kW. Later, 10 kW more are free, though the other market asks 0.5."""
    grid = market(0, demand_charge={"price": 12, "per": "day"})
    case = site(2, load=demand(10), grid=grid, other=market([9, 0.5]))
    assert rolled(case, 1).total_cost == near(10)


def test_a_minimum_up_time_carries_over():
    """Started for the first hour, the boiler must run on at 20 a kWh. Foresight would have bought district heat."""
    result = rolled(boiler_site([10, 10], gas_price=[1, 20], size=10, min_load=1, min_up_time=2), 1)
    assert (result.total_cost, result.lower_bound) == near((210, 200))


def test_a_unit_that_is_on_pays_no_second_start():
    assert rolled(boiler_site([10, 10], size=10, min_load=0.5, start_cost=7), 1).total_cost == near(27)


@pytest.mark.parametrize(("end_value", "cost"), [("none", 50), ("plan", 10)])
def test_a_budget_is_used_up_or_follows_the_plan(end_value, cost):
    top = {"rules": {"cap": "total(cheap.buy) <= 10"}}
    case = site(2, top=top, load=demand(10), cheap=market(0), grid=market([1, 5]))
    assert rolled(case, 1, end_value=end_value).total_cost == near(cost)


def test_flexible_demand_is_put_off_no_longer_than_it_can_be():
    vans = {"type": "demand", "carrier": "electricity", "total": 120, "per": "day", "max": 10}
    assert flow(rolled(site(3, vans=vans, grid=market(1)), 1), "vans.demand") == near([0, 5, 10])


def test_tiers_go_on_from_what_was_bought():
    """The first block is 10 kWh for these two hours. After it, the other market is cheaper."""
    tiers = {"per": "day", "blocks": [{"up_to": 120, "price": 1}, {"price": 5}]}
    assert rolled(site(2, load=demand(10), grid=market(0, tiers=tiers), other=market(2)), 1).total_cost == near(30)


def test_a_cyclic_store_starts_at_the_plans_level_and_returns_to_it():
    case = site(2, load=demand([10, 0]), grid=market([5, 1]), battery=store(size=10))
    result = rolled(case, 1)
    assert (result.status, flow(result, "battery.level"), result.total_cost) == ("optimal", near([0, 10]), near(10))


def test_an_end_that_cannot_be_met_is_missed_by_as_little_as_possible(tmp_path):
    """The controller empties the store, and the connection can put back only 4 of its 10 kWh."""
    battery = store(size=10, initial_level=1)
    case = site(2, load=demand([10, 0]), grid=market(1, size=10, availability=[1, 0.4]), battery=battery)
    result = rolled(case, 1, out=tmp_path / "out")
    assert (result.status, result.gap, flow(result, "battery.level")) == ("simulated", None, near([0, 4]))
    assert any("battery -6.0 kWh" in note for note in result.notes)
    assert hyhub.audit(tmp_path / "out").passed


def test_demand_that_cannot_be_met_is_reported():
    case = site(
        2, load=demand([0, 10]), grid=market(1, size=10, availability=[1, 0.3]), battery=store(size=10, **EMPTY)
    )
    result = rolled(case, 1)
    assert (result.status, flow(result, "electricity.shortfall")) == ("simulated", near([0, 7]))


def test_a_budget_that_cannot_be_met_is_broken_before_demand_goes_unmet():
    top = {"rules": {"cap": "total(dirty.buy) <= 10"}}
    case = site(2, top=top, load=demand(10), dirty=market(0), clean=market(1, size=10, availability=[1, 0.2]))
    result = rolled(case, 1)
    assert result.summary["details"]["simulation"]["broken"] == {"rules.cap": {"times": 1, "worst": near(8)}}


@pytest.mark.parametrize(("forecast", "cost"), [("perfect", 12), ("yesterday", 60 + 6)])
def test_yesterdays_forecast_misleads(forecast, cost):
    """Only the first evening has a load, of 12 kWh. It comes as a surprise, and is then stored for in vain."""
    load, grid = demand([0, 1, 0, 0, 0, 0]), market([1, 5, 0.5, 5, 9, 9])
    case = site(6, "12h", load=load, grid=grid, battery=store(size=20, **EMPTY))
    assert rolled(case, "24h", "12h", forecast=forecast).total_cost == near(cost)


def test_a_curve_is_kept_exactly():
    boiler = converter("gas", {"heat": {"curve": {0.2: 0.6, 0.6: 0.85, 1: 0.9}}}, size=10)
    case = site(3, load=demand([6, 10, 2], "heat"), gas=market(1, "gas"), boiler=boiler)
    assert rolled(case, 2, 1).total_cost == near(6 / 0.85 + 10 / 0.9 + 2 / 0.6)


def test_the_baseline_is_run_by_the_same_controller():
    """Its battery exists, so with foresight it would cost 1, and the plan would seem to lose 8."""
    assert rolled(late_load(size=10, **EMPTY), 2).business_case["npv"] == near(0)


def test_ctrl_c_keeps_the_windows_that_were_run():
    def interrupt(progress):
        if progress.stage.startswith("rolling, window 3"):
            signal.raise_signal(signal.SIGINT)

    case = site(8, load=demand([0, 10] * 4), grid=market([1, 5] * 4), battery=store(size=10, **EMPTY))
    result = rolled(case, 1, progress=interrupt)
    assert result.total_cost == near(50 + 3 * 10)
    assert any("From 2023-01-02 02:00 on, this schedule has perfect foresight" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"window": "90min"}, "no whole number of the case's steps"),
        ({"window": "soon"}, "--window is a duration"),
        ({"window": "2h", "every": "3h"}, "can't exceed --window"),
        ({"forecast": "yesterdy"}, "Did you mean 'yesterday'"),
        ({"forecast": "yesterday"}, "a horizon of more than a day"),
        ({"forecast": "yesterday", "window": "2h"}, "must be longer than --every"),
        ({"end_value": "zero"}, "--end-value is plan or none"),
    ],
)
def test_bad_settings_are_refused(options, said):
    with pytest.raises(hyhub.InputError, match=said):
        hyhub.solve(late_load(size=10), strategy="rolling", **options)


def test_the_gaps_of_the_windows_add_up_to_one_gap_of_the_whole(monkeypatch):
    """With the capital cost of 400 in each window's objective, each could waste as much as the whole horizon may."""
    values = []

    def recording(part, *others):
        x = best_point(part, *others)
        values.append(part.measures["total_cost"](x))
        return x

    monkeypatch.setattr("hyhub.solvers.strategies.rolling.controller.best_point", recording)
    monkeypatch.setattr("hyhub.planning.solving.business_as_usual", lambda *_, **__: Baseline())
    assert rolled(late_load(size=100, **hourly(1), **EMPTY), 2, end_value="plan").total_cost == near(401)
    assert values == near([200.5, 200.5])
