"""`initial`, `prev(x, n)` and `over: scenarios`."""

import numpy as np
import pytest
from model.sites import converter, demand, flow, market, near, store
from parks.parts import best, codes, failures, park, refusal, why_no_plan
from typical.days import typical

import hyhub


def room(rule="warmth == 0.5 * prev(warmth) + grid.buy", steps=3, prices=1, **keys):
    top = {"variables": {"warmth": {"per": "step", "min": 20} | keys}, "rules": {"cooling": rule}}
    return park(steps, top=top | {"carriers": {"heat": {"vent": True}}}, grid=market(prices, "heat"))


@pytest.mark.parametrize(
    ("rule", "initial", "bought"),
    [
        ("warmth == 0.5 * prev(warmth) + grid.buy", 10, [15, 10, 10]),
        ("warmth == 0.5 * prev(warmth) + grid.buy", -10, [25, 10, 10]),
        ("warmth == 0.5 * prev(warmth) + grid.buy", "cyclic", [10, 10, 10]),
        ("warmth == 0.5 * prev(warmth, 2) + grid.buy", 10, [15, 15, 10]),
        ("warmth == prev(0.5 * prev(warmth)) + grid.buy", 10, [15, 15, 10]),
        ("warmth == 0.5 * prev(warmth, 7) + grid.buy", 0, [20, 20, 20]),
        ("warmth == 0.5 * prev(warmth, 7) + grid.buy", "cyclic", [10, 10, 10]),
        ("warmth == prev(0.5 * warmth + grid.buy)", 10, [0, 0, 0]),
    ],
)
def test_a_room_that_keeps_half_of_its_warmth_stays_at_20(rule, initial, bought):
    """The last rule also looks back on a flow, which has no start, so it starts as warm as it likes."""
    result = best(room(rule, initial=initial))
    assert flow(result, "grid.buy") == near(bought)
    assert ("left_out_at_first" in codes(result)) == rule.endswith("buy)")


@pytest.mark.parametrize("lag", [1, 2, 5])
@pytest.mark.parametrize("initial", [7, "cyclic", "typical"])
def test_prev_shifts_a_series_as_numpy_does(lag, initial):
    values = np.array([3.0, 1, 4, 9])
    top = {
        "variables": {"x": {"per": "step", "initial": None if initial == "typical" else initial}},
        "rules": {"copy": "x == load.demand", "late": f"grid.buy == load.demand + prev(x, {lag})"},
        "carriers": {"electricity": {"vent": True}},
    }
    parts = {"load": demand(values.tolist()), "grid": market(1)}
    case = typical("6h", {"a": 2}, top=top, **parts) if initial == "typical" else park(4, "6h", top=top, **parts)
    expected = np.append([7] * lag, values)[:4] if initial == 7 else np.roll(values, lag)
    assert flow(best(case), "electricity.vented") == near(expected.tolist())


@pytest.mark.parametrize("initial", [10, "cyclic"])
def test_a_state_carries_over_from_window_to_window_and_not_between_scenarios(initial):
    case = room("warmth == 0.5 * prev(warmth, 2) + grid.buy", 6, initial=initial)
    least = 70 if initial == 10 else 60
    assert best(case, strategy="rolling", window=2, every=1).total_cost == near(least)
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"components.grid.buy_price": 3}}}
    assert best(case | {"scenarios": futures}).total_cost == near(2 * least)


@pytest.mark.parametrize("lag", [1, 2])
def test_an_outage_starts_a_cyclic_state_from_the_plans_last_values(lag):
    """The room takes 10 kW, so a full battery of 30 kWh keeps it warm for three hours."""
    case = room(f"warmth == 0.5 * prev(warmth, {lag}) + heater.heat", 6, initial="cyclic")
    battery = store(size=30, initial_level=1, charge_efficiency=0.5)
    case["components"] = {"grid": market(1), "heater": converter("electricity", {"heat": 1}), "battery": battery}
    case["components"]["heater"]["size"] = 50
    assert hyhub.outage(best(case), market="grid", hours=5).hours.tolist() == [3] * 6


def test_the_audit_holds_the_first_step_against_the_initial():
    result = best(room(initial=10))
    for other in (11, "cyclic"):
        assert "rules.cooling" in failures(result, overrides={"variables.warmth.initial": other})


def test_an_explanation_names_the_rule_that_a_start_breaks():
    assert "rule 'cooling'" in why_no_plan(room(initial=100, max=30))


def test_remarks_on_a_missing_and_an_idle_initial():
    assert "The rule 'cooling' is left out in the first step" in " ".join(best(room()).summary["notes"])
    assert "initial_unused" in codes(best(room("warmth == grid.buy", initial=1)))
    assert "left_out_at_first" not in codes(best(room("grid.buy - prev(grid.buy) <= 5")))


def futures(rule, steps=1, step="1h", **top):
    """A load of 50 kW, or a quarter of the time 150. Green power costs 0.35 more than the grid's."""
    both = {"low": {"weight": 0.75}, "high": {"weight": 0.25, "set": {"components.load.profile": 150}}}
    top = {"scenarios": both, "rules": {"cap": {"over": "scenarios"} | rule}, **top}
    return park(steps, step, top=top, load=demand(50), grid=market(0.5, emissions=1), green=market(0.85))


@pytest.mark.parametrize(
    ("rule", "green", "worth", "rows"),
    [
        ({"require": "emissions <= 3000"}, 600, 0.35, (1, "horizon")),
        ({"require": "grid.buy <= 60"}, 15 * 48, 0.35 * 48, (4, "step")),
        ({"require": "grid.buy <= 60", "when": "hour < 12"}, 15 * 24, 0.35 * 24, (2, "step")),
        ({"require": "total(grid.buy) <= 1500", "per": "day"}, 600, 0.35 * 2, (2, "day")),
        ({"require": "total(grid.buy) <= 0.8 * total(load.demand)"}, 720, 0.35, (1, "horizon")),
    ],
)
def test_a_cap_on_the_mean_costs_what_the_mean_exceeds_it_by(rule, green, worth, rows):
    """The mean is 75 kW, or 3,600 kWh. Each unit of room saves 0.35 a kWh."""
    result = best(futures(rule, 4, "12h"))
    (cap,) = result.summary["rules"]
    assert (result.total_cost, cap["worth"]) == near((1800 + 0.35 * green, worth))
    assert (cap["of"], cap["per"]) == rows


def test_a_mean_holds_on_each_day_of_a_longer_period():
    """Each day's allowance must cover the mean of the month's 3,600 kWh, at 0.001 each."""
    rule = {"require": "total(grid.buy) <= allowance", "per": "month"}
    top = {"variables": {"allowance": {"per": "day"}}, "costs": {"fee": "0.001 * allowance"}}
    assert best(futures(rule, 4, "12h", **top)).total_cost == near(1800 + 2 * 3.6)


def test_a_mean_on_typical_days():
    case = futures({"require": "total(grid.buy) <= 1500", "per": "day"})
    case["time"] = typical("12h", {"a": None, "b": None}, list("aba"))["time"]
    assert best(case).total_cost == near(3 * (900 + 0.35 * 300))


def test_the_audit_checks_the_mean():
    result = best(futures({"require": "grid.buy <= 60"}))
    assert "rules.cap" in failures(result, overrides={"rules.cap.require": "grid.buy <= 59"})


def test_a_mean_that_no_plan_keeps_is_named():
    case = futures({"require": "emissions <= 70"})
    del case["components"]["green"]
    assert "rule 'cap' (emissions <= 70, over scenarios)" in why_no_plan(case)


def test_a_billed_peak_that_scenarios_share_is_remarked_on():
    rule, costs = {"require": "grid.buy <= billed", "over": None}, {"fee": "0.1 * billed"}
    assert "shared_variable" in codes(best(futures(rule, variables={"billed": {}}, costs=costs)))
    assert "shared_variable" not in codes(best(futures(rule, variables={"billed": {"per": "year"}}, costs=costs)))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (room(initial="cylic"), "must be a number or cyclic"),
        (room(initial=True), "warmth.initial: "),
        (room(initial=[1]), "warmth.initial: "),
        (room(initial=1, per="day"), "needs a variable with 'per: step'"),
        *((room(f"warmth == prev(warmth, {n})"), "whole number") for n in ("0", "-1", "1.5", "2 h", "n", "")),
        (room("warmth == prev(warmth, 3)"), "no step that this rule applies to has one"),
        (room("warmth == total(warmth, 2)"), "one argument"),
        (futures({"require": "emissions <= 1", "over": "days"}), "cap.over: "),
        (futures({"require": "emissions <= 1", "penalty": 1}), "can't stand beside 'over: scenarios'"),
    ],
)
def test_bad_values_are_refused(case, words):
    assert words in refusal(case)


def test_no_scenario_is_solved_alone_under_a_rule_on_their_mean():
    assert "'cap' is over them all" in refusal(futures({"require": "emissions <= 70"}), value_of_information=True)
