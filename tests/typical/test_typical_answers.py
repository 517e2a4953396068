"""Typical periods whose optimum is worked out by hand."""

import numpy as np
import pytest
from model.sites import converter, cost, demand, hourly, market, near, renewable, site, store
from typical.days import typical

import hyhub

CHEAP_THEN_DEAR = {"cheap": None, "dear": None}


def solve(case, **options):
    return hyhub.solve(case, gap=0, **options)


def test_yearly_figures_are_weighted_and_a_marginal_price_is_not():
    result = solve(typical("24h", {"a": 300.5, "b": 64.5}, load=demand([1, 2]), grid=market([1, 3], emissions=2)))
    assert (result.total_cost, result.emissions) == near((24 * (300.5 + 387), 48 * (300.5 + 129)))
    assert result.marginal_prices["electricity"].tolist() == near([1, 3])
    assert (result.summary["format"], result.summary["hours"], result.business_case["scaled_by"]) == (3, 8760, 1)
    assert [(bill["month"], bill["cost"]) for bill in result.summary["monthly_bills"]] == [("a", 7212), ("b", 9288)]


def test_a_cap_holds_for_all_days_together():
    """Half of the 480 kWh may be dirty. That is best spent where clean power costs 5, not on half of each day."""
    parts = {"load": demand(1), "grid": market(1, emissions=1), "clean": market([2, 5])}
    assert solve(
        typical("24h", {"a": 10, "b": 10}, top={"rules": {"cap": "emissions <= 240"}}, **parts)
    ).total_cost == near(720)


@pytest.mark.parametrize(
    ("keys", "expected"), [({}, 230), ({"min_down_time": 16}, 8150), ({"min_up_time": 1e6}, 16000)]
)
def test_the_first_step_follows_the_last(keys, expected):
    """It runs through the night, with one start a day. Needing two steps' rest, it serves one; never stopping, none."""
    boiler = converter("gas", {"heat": 1}, size=10, min_load=0.5, start_cost=7, **keys)
    parts = {"rooms": demand([10, 0, 10], "heat"), "gas": market(0.1, "gas"), "district": market(10, "heat")}
    assert solve(typical("8h", {"winter": 10}, boiler=boiler, **parts)).total_cost == near(expected)


def test_prev_stays_within_its_period():
    """The first day's 10 kW hold the cheap supply at 6 or less before and after. The second day is flat."""
    rules = {"ramp": "-4 <= grid.buy - prev(grid.buy) <= 4"}
    parts = {"load": demand([10, 0, 9, 9]), "grid": market(1), "dear": market(2)}
    assert solve(typical("12h", {"a": 2, "b": 1}, top={"rules": rules}, **parts)).total_cost == near(12 * (2 * 16 + 18))


@pytest.mark.parametrize("initial", [{}, {"initial_level": 0.5}])
def test_without_a_sequence_a_store_is_cyclic_in_each_period(initial):
    """From half full, only 6 of each day's 12 kWh can be shifted."""
    parts = {"load": demand(1), "grid": market([1, 2, 5, 6]), "battery": store(size=12, **initial)}
    saved = 6 if initial else 12
    assert solve(typical("12h", {"a": 2, "b": 1}, **parts)).total_cost == near(2 * (36 - saved) + 132 - saved)


def test_a_leaking_store_is_carried_through_the_sequence(tmp_path):
    """It halves each day. Two days of 24 kWh need 144 at the close of the cheap days, from 96 a day: 96, then 144."""
    tank = store(loss_per_hour=1 - 0.5 ** (1 / 24), **hourly(0.001))
    parts = {"load": demand([0, 1]), "grid": market([1, 99]), "tank": tank}
    result = solve(typical("24h", CHEAP_THEN_DEAR, [{"cheap": 2}, {"dear": 2}], **parts), out=tmp_path / "plan")
    for plan in (result, hyhub.read_result(tmp_path / "plan")):
        assert plan.audit.passed and plan.tables["calendar_levels"]["tank.level"].tolist() == near([96, 144, 48, 0])
        assert (plan.sizes["tank"], cost(plan, "purchases")) == near((144, 192))


@pytest.mark.parametrize(
    ("keys", "rules", "bought"),
    [
        ({}, {}, 72),
        ({"min_level": 0.5}, {}, 50),
        ({}, {"reserve": "tank.level >= 40"}, 60),
        ({}, {"reserve": {"require": "total(tank.level) >= 24 * 40", "per": "day"}}, 60),
        ({"initial_level": 0.4}, {}, 60),
        ({"initial_level": 0, "cyclic": False, "final_level": 0.55}, {}, 45),
    ],
)
def test_limits_hold_in_every_repeat(keys, rules, bought):
    """So many of the dear days' 72 kWh fit into the tank of 100. Checked on first repeats alone, more would."""
    parts = {"load": demand([0, 1]), "grid": market([1, 99]), "tank": store(size=100, **keys)}
    result = solve(typical("24h", CHEAP_THEN_DEAR, [{"cheap": 4}, {"dear": 3}], top={"rules": rules}, **parts))
    assert 72 - 72 * result.dispatch["grid.buy"].iloc[1] == near(bought)


def month_end(top=None, **grid):
    """The busy day is 31 January, and the quiet one lies in both months."""
    order = [{"quiet": 30}, "busy", {"quiet": 28}]
    return typical("24h", {"quiet": None, "busy": None}, order, top, load=demand([10, 50]), grid=market(0, **grid))


@pytest.mark.parametrize(
    ("grid", "bills"),
    [
        ({"demand_charge": {"price": 2}}, [100, 20]),
        ({"demand_charge": {"price": 2, "ratchet": {"share": 0.5, "periods": 1}}}, [100, 50]),
        ({"demand_charge": {"price": 1, "per": "day"}}, [350, 280]),
        ({"demand_charge": {"price": 1, "per": "day", "ratchet": {"share": 0.5, "periods": 2}}}, [350, 310]),
        ({"demand_charge": {"price": 1, "per": "day", "peak_so_far": 30}}, [340, 280]),
        ({"tiers": {"blocks": [{"up_to": 7000, "price": 0}, {"price": 1}]}}, [1400, 0]),
    ],
)
def test_each_month_gets_its_own_bill(grid, bills):
    months = solve(month_end(**grid)).business_case["monthly_bills"]
    assert [(one["month"], one["plan"]) for one in months] == [("2025-01", near(bills[0])), ("2025-02", near(bills[1]))]


def test_a_variable_per_month_meets_a_day_that_lies_in_two_months():
    top = {
        "variables": {"peak": {"per": "month"}},
        "costs": {"fee": "2 * peak"},
        "rules": {"meter": "grid.buy <= peak"},
    }
    result = solve(month_end(top))
    assert (result.total_cost, result.summary["variables"]["peak"]) == (near(120), near({"2025-01": 50, "2025-02": 10}))


@pytest.mark.parametrize("sequence", [None, [{"a": 2}, "b", "a"]])
@pytest.mark.parametrize(
    ("top", "extra"),
    [
        (
            {"variables": {"peak": {"per": "day"}}, "costs": {"fee": "peak"}, "rules": {"r": "grid.buy <= peak"}},
            3 * 2 + 4,
        ),
        ({"variables": {"p": {"per": "day"}}, "costs": {"fee": "count(p)"}, "rules": {"r": "grid.buy <= p"}}, 10),
        ({"costs": {"fee": "count(grid.buy)"}}, 3 * 3 + 7),
        ({"rules": {"r": {"require": "grid.buy <= 1", "penalty": 1}}}, 12 * (3 * 1 + 5)),
        ({"rules": {"r": {"require": "total(grid.buy) <= 30", "per": "day", "penalty": 1}}}, 3 * 6 + 54),
        ({"rules": {"r": {"require": "total(grid.buy) <= 100", "per": "year", "penalty": 1}}}, 92),
        ({"rules": {"r": {"require": "grid.buy <= 0", "when": "month == 2", "penalty": 1}}}, 84),
    ],
)
def test_formulas_count_each_day_as_often_as_it_occurs(top, extra, sequence):
    """`when` goes by a period's own date, though the sequence has all four days in January."""
    case = typical("12h", {"a": 3, "b": 1}, sequence, top, load=demand([1, 2, 3, 4]), grid=market(0))
    assert solve(case).total_cost == near(extra)


def test_files_and_schedules_are_read_at_each_periods_dates(tmp_path):
    """The file has nothing but those two days, and the second period is a Sunday."""
    rows = [f"2025-{day} {hour:02}:00,{kw + hour}" for day, kw in (("01-13", 100), ("07-13", 0)) for hour in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,kW", *rows]))
    price = {"schedule": [{"days": "sat-sun", "value": 1}, {"value": 2}]}
    periods = {"summer": {"start": "2025-07-13", "weight": 1}, "winter": {"start": "2025-01-13", "weight": 1}}
    case = hyhub.load(typical("12h", periods, load=demand({"file": str(tmp_path / "load.csv")}), grid=market(price)))
    assert case.components["load"].profile.tolist() == near([5.5, 17.5, 105.5, 117.5])
    assert case.components["grid"].buy_price.tolist() == [1, 1, 2, 2]


def seasonal(**top):
    parts = {"load": demand(1), "grid": market([1, 2, 5, 6]), "battery": store(size=100), "pv": renewable(0, size=1)}
    return typical("12h", CHEAP_THEN_DEAR, [{"cheap": 2}, "dear"], top, **parts)


@pytest.mark.parametrize("options", [{"strategy": "rca"}, {"strategy": "rolling"}, {"method": "interior"}])
def test_each_optimiser_buys_all_72_kwh_at_1(options):
    assert hyhub.solve(seasonal(), **options).total_cost == pytest.approx(72, rel=1e-4)


def test_priority_rules_and_outages_run_on_the_calendar():
    """The rules empty the battery's 50 kWh, and buy the last 22."""
    simulated = hyhub.solve(seasonal(), strategy="fel")
    assert (len(simulated.dispatch), simulated.total_cost) == (6, near(10 * 5 + 12 * 6))
    plan = solve(seasonal())
    levels = np.roll(plan.tables["calendar_levels"]["battery.level"].to_numpy(), 1)
    assert hyhub.outage(plan, market="grid", hours=120).hours.tolist() == (12 * ((levels + 1e-6) // 12)).tolist()


def test_scenarios_have_levels_of_their_own(tmp_path):
    futures = {"low": {"weight": 0.5}, "high": {"weight": 0.5, "set": {"components.load.profile": [2, 2, 1, 1]}}}
    result = solve(seasonal(scenarios=futures), out=tmp_path / "plan", value_of_information=True)
    stored = hyhub.read_result(tmp_path / "plan")
    assert stored.audit.passed and [own.total_cost for own in stored.scenarios.values()] == near([72, 120])
    assert result.summary["value_of_information"]["value_of_foresight"] == near(0)


def test_an_explanation_names_the_period():
    with pytest.raises(hyhub.InfeasibleError, match=r"5 kW short on 2025-02-13 .*the typical period 'b'.*600 kWh"):
        solve(typical("12h", {"a": 1, "b": 10}, load=demand([1, 1, 10, 1]), grid=market(1, size=5)))


@pytest.mark.parametrize("row", [0, 3])
def test_the_audit_replays_the_calendar(row):
    plan = solve(seasonal())
    plan.tables["calendar_levels"].iloc[row] += 1
    assert any("battery.continuity" in failure for failure in hyhub.audit(plan).failures)


def test_a_full_horizon_is_no_baseline_for_typical_days():
    with pytest.raises(hyhub.InputError, match="differ in their typical periods"):
        solve(seasonal(), baseline=site(6, "12h", "2025-01-01", load=demand(1), grid=market(1)))
