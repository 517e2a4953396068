"""Shiftable and curtailable demand, and totals per window."""

import numpy as np
import pytest
from model.sites import converter, cost, demand, flow, hourly, market, near, renewable, store
from parks.parts import best, codes, failures, park, refusal, shifting, usual_cost, why_no_plan
from scipy.optimize import linprog
from typical.days import typical

import hyhub

NIGHTS = {"schedule": [{"hours": "18-6", "value": 11}, {"value": 0}]}


@pytest.fixture(params=["moves", "queue"])
def either_form(request, monkeypatch):
    """Short shifts have a variable for each distance, and long ones a queue. Each form must do for both."""
    monkeypatch.setattr("hyhub.models.components.demand._MOST_MOVES", 99 if request.param == "moves" else 0)


def by_pairs(profile, prices, share, later, earlier, fee, most, cut, cut_price, *, cyclic):
    """The least cost per hour of step, with a variable for each step that demand leaves and each that it reaches."""
    count = len(profile)
    moves = [(t, t + k) for t in range(count) for k in range(-earlier, later + 1) if k]
    moves = [(t, to % count) for t, to in moves if cyclic or 0 <= to < count]
    leaves, arrives = (np.eye(count)[:, [move[side] for move in moves]] for side in (0, 1))
    change = np.hstack([arrives - leaves, -np.eye(count)])
    found = linprog(
        prices @ change + np.append(fee @ leaves, np.full(count, cut_price)),
        np.vstack([np.hstack([leaves, 0 * np.eye(count)]), np.hstack([leaves, np.eye(count)]), change]),
        np.concatenate([share * profile, profile, most - profile]),
        bounds=[(0, None)] * len(moves) + [(0, cut * kw) for kw in profile],
    )
    return found.fun + prices @ profile


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.usefixtures("either_form")
def test_shifting_allows_just_what_moves_from_step_to_step_allow(seed):
    rng, count = np.random.default_rng(seed), 8
    hours, cyclic = (3.0, True) if seed % 3 == 0 else (float(rng.choice([0.25, 1, 2])), False)
    profile = rng.integers(0, 4, count) * 10.0
    prices, share, fee = rng.uniform(-0.2, 1, count), rng.uniform(0, 1, count), rng.uniform(0, 0.2, count) * (seed % 2)
    later, earlier = [(1, 0), (0, 1), (3, 0), (0, 4), (2, 2), (1, 3), (11, 9)][seed % 7]
    most, cut = float(rng.choice([30, 40, 500])), float(rng.choice([0, 0.2, 0.9]))
    keys = {"delay": later and (later + 0.5) * hours, "advance": earlier * hours, "cost": fee.tolist(), "max": most}
    given_up = {"share": cut, "cost": 0.6}
    case = shifting(profile.tolist(), prices.tolist(), f"{hours}h", None, given_up, share=share.tolist(), **keys)
    if cyclic:
        case = typical("3h", {"day": 7}, **case["components"])
    expected = by_pairs(profile, prices, share, later, earlier, fee, most, cut, 0.6, cyclic=cyclic)
    assert best(case).total_cost == near(expected * hours * (7 if cyclic else 1))


def test_a_move_is_paid_for_in_the_step_that_it_leaves():
    """5 kWh go from 0.5 to 0.1 for 0.03 each. At the other step's 9 they would stay."""
    result = best(shifting(10, [0.1, 0.5], share=0.5, advance=1, cost=[9, 0.03]))
    assert (flow(result, "load.demand"), cost(result, "shifting")) == (near([15, 5]), near(0.15))
    assert result.unit_costs["closed"]["electricity"] == near((1.5 + 2.5 + 0.15) / 20)


@pytest.mark.usefixtures("either_form")
def test_what_counts_as_delayed_has_really_moved():
    """A reward of 0.1 doesn't make up for 0.4 more. Served in the step that they leave, 10 kWh would earn it."""
    top = {"costs": {"reward": "-0.1 * total(load.delayed)"}}
    assert best(shifting(10, [0.1, 0.5], top=top, share=0.5, delay=1)).total_cost == near(6)


def test_a_vast_price_of_curtailing_leaves_a_thin_margin_its_effect():
    """Moving saves 1e-4 a kWh, on 5 kWh."""
    case = shifting(10, [0.2001, 0.2], curtailable={"share": 1, "cost": 1e9}, share=0.5, delay=1)
    assert best(case).total_cost == pytest.approx(4.001 - 5e-4, abs=1e-7)


@pytest.mark.usefixtures("either_form")
def test_each_scenario_shifts_within_itself():
    """The first costs 5 + 0.5 × 5 + 0.1 × 15, the second 1 + 9: its dear last step has nowhere to go."""
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"components.grid.buy_price": [0, 0.1, 0.9]}}}
    result = best(shifting([0, 10, 10], [0, 0.5, 0.1], top={"scenarios": futures}, share=0.5, delay=2))
    assert [own.total_cost for own in result.scenarios.values()] == near([4, 10])


def test_business_as_usual_shifts_too():
    """It moves 5 kWh from 0.5 to 0.1 and pays 4, not 6. PV at 0.01 an hour serves all 20 kWh from 15 kW."""
    case = shifting(10, [0.5, 0.1], share=0.5, delay=1)
    case["components"]["pv"] = renewable([1 / 3, 1], **hourly(0.01))
    for carriers in ({}, {"electricity": {"market_price": [0.5, 0.1]}}):
        result = best(case | {"carriers": carriers, "economics": {"discount_rate": 0}})
        assert (result.total_cost, usual_cost(result)) == near((0.3, 4))


@pytest.mark.usefixtures("either_form")
def test_a_unit_with_a_min_load_needs_no_size_max_beside_demand_that_advances():
    """All 20 kWh are made in the cheap step, by 20 kW at 0.01 an hour."""
    load = demand(10, "heat") | {"shiftable": {"share": 1, "advance": 3}}
    boiler = converter("gas", {"heat": 1}, min_load=0.9, **hourly(0.01))
    case = park(2, top={"economics": {"discount_rate": 0}}, load=load, gas=market([0.1, 1], "gas"), boiler=boiler)
    assert best(case).total_cost == near(2.4)


def busy_days(seed, **shiftable):
    rng = np.random.default_rng(seed)
    profile, prices = rng.integers(0, 4, 24) * 10.0, rng.uniform(-0.1, 0.5, 24).round(3)
    keys = {"share": 0.6, "delay": 6, "advance": 9, "cost": 0.01} | shiftable
    return shifting(profile.tolist(), prices.tolist(), "3h", curtailable={"share": 0.1, "cost": 0.4}, **keys)


@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize(
    ("window", "every", "forecast"), [(12, 12, "perfect"), (12, 6, "yesterday"), (36, 6, "yesterday")]
)
@pytest.mark.usefixtures("either_form")
def test_a_controller_serves_all_that_it_has_shifted(seed, forecast, window, every):
    """Prices below 0 tempt it to serve early what never comes."""
    case = busy_days(seed)
    result = best(case, strategy="rolling", window=window, every=every, forecast=forecast)
    assert result.status != "simulated"
    assert result.total_cost >= best(case).total_cost - 1e-6
    served, profile, curtailed = (result.dispatch[f"load.{word}"].sum() for word in ("demand", "profile", "curtailed"))
    assert (served, result.dispatch["load.advanced"].any()) == (near(profile - curtailed), True)


def test_a_controller_with_a_short_window_finds_the_best_moves():
    """5 kWh move from 0.5 to 0.4, and 5 from 0.4 to 0.1."""
    case = shifting(10, [0.5, 0.4, 0.1, 0.3], share=0.5, delay=1)
    assert best(case, strategy="rolling", window=2, every=1).total_cost == near(13 - 0.5 - 1.5)


@pytest.mark.parametrize(("limit", "missed"), [({"grid": {"size": 20}}, "shortfall"), ({"max": 20}, "broken")])
def test_a_controller_that_delays_into_an_unforeseen_peak_reports_what_it_misses(limit, missed):
    """Yesterday's last step was free, so 10 kW wait for today's, which has 20 of its own."""
    case = shifting([10, 0, 10, 20], [0.5, 0.1, 0.5, 0.1], "12h", share=1, delay=12, **limit)
    result = best(case, strategy="rolling", window=24, every=12, forecast="yesterday")
    assert (result.status, missed in codes(result)) == ("simulated", True)


def test_rca_sizes_for_the_shifted_demand():
    """Half of the peak moves, so 10 kW do, at 0.05 for each of two hours."""
    case = shifting([20, 0], [0.1, 0.1], grid={"size": {"max": 30}, **hourly(0.05)}, share=0.5, delay=1)
    result = hyhub.solve(case | {"economics": {"discount_rate": 0}}, strategy="rca")
    assert result.total_cost == pytest.approx(3, rel=2e-3)


@pytest.mark.parametrize(
    ("overrides", "check"),
    [
        ({"shiftable.delay": 1}, "load.delay is"),
        ({"shiftable.advance": 1}, "load.advance is"),
        ({"shiftable.share": 0.4}, "load.shiftable.share"),
        ({"shiftable.max": 29}, "load.max"),
        ({"shiftable.cost": 0.02}, "shifting"),
        ({"curtailable.share": 0.05}, "load.curtailable.share"),
        ({"curtailable.cost": 0.2}, "curtailment"),
    ],
)
def test_the_audit_holds_a_plan_against_each_key(overrides, check, to_the_middle):
    assert check in failures(to_the_middle, overrides={f"components.load.{key}": one for key, one in overrides.items()})


@pytest.fixture(scope="module")
def to_the_middle():
    keys = {"share": 0.5, "delay": 2, "advance": 2, "cost": 0.01, "max": 30}
    return best(shifting(10, [1, 1, 0.1, 1, 1], curtailable={"share": 0.1, "cost": 0.3}, **keys))


def test_no_column_of_a_response_can_be_changed_unnoticed(to_the_middle):
    columns = [name for name in to_the_middle.dispatch if name.startswith("load.")]
    assert len(columns) == 7
    for name in columns:
        assert failures(to_the_middle, {name: to_the_middle.dispatch[name] + [0, 0, 0, 0.01, 0]}), name


def test_the_audit_sees_demand_that_is_never_served_or_never_moves():
    result = best(shifting(10, [0.1, 0.5], share=0.5, delay=1))
    assert "the sum of load.delay" in failures(result, {"load.delayed": [0, 5], "load.demand": [10, 5]})
    assert "load.delay is" in failures(result, {"load.delayed": [5, 0], "load.served_late": [5, 0]})


def van(steps, start="2025-01-06 12:00", step="6h", **keys):
    load = {"type": "demand", "carrier": "electricity", "total": 40, "per": "window", "max": NIGHTS} | keys
    prices = {"schedule": [{"hours": "0-6", "value": 0.1}, {"value": 0.4}]}
    return park(steps, step, start, van=load, grid=market(prices))


@pytest.mark.parametrize(("step", "steps"), [("6h", 8), ("30min", 96)])
def test_a_van_takes_its_total_each_night(step, steps):
    """Twice, 66 kWh fit after midnight at 0.1, and 14 come before it at 0.4."""
    result = best(van(steps, step=step, total=80))
    assert (result.total_cost, "window_cut" in codes(result)) == (near(2 * (6.6 + 5.6)), False)


@pytest.mark.parametrize(("days", "sequence"), [({"a": 3}, None), ({"a": None}, [{"a": 3}])])
def test_a_typical_day_has_one_night(days, sequence):
    assert best(typical("6h", days, sequence, **van(4)["components"])).total_cost == near(3 * 4)


def test_the_audit_counts_each_window_by_itself():
    assert "van.total" in failures(best(van(8)), {"van.demand": np.array([0, 0, 60, 0, 0, 0, 20, 0]) / 6})


def test_a_controller_knows_the_windows_of_a_van_that_skips_a_night():
    case = van(16, max=[11, 0, 0, 0, 0, 0, 0, 0, 0, 11, 11, 0, 0, 0, 0, 11])
    result = best(case, strategy="rolling", window=48, every=6, forecast="yesterday")
    assert (result.status, result.total_cost) == ("optimal", near(16 + 4 + 16))


@pytest.mark.parametrize(
    ("case", "said"),
    [
        (van(8, per="day"), ["cuts a window of van in two", "only 50 % of its total on 2025-01-06"]),
        (van(2, "2025-01-06 00:00", per="day", max=11), ["only 50 % of its total"]),
        (van(6, "2025-01-06 00:00"), ["The horizon starts within a window"]),
        (van(6), ["The horizon ends within a window"]),
        (van(6, "2025-01-06 18:00"), []),
        (van(8, max=11), ["only once in the horizon"]),
    ],
)
def test_remarks_on_totals(case, said):
    notes = [note for note in best(case).summary["notes"] if "van" in note]
    assert len(notes) == len(said)
    assert all(words in note for words, note in zip(said, notes, strict=True))


@pytest.mark.parametrize(
    ("case", "causes"),
    [
        (shifting([20, 0], [1, 1], grid={"size": 12}, share=0.25, delay=1), ["load can only delay 0.25", "by 1 h"]),
        (shifting(20, [1], grid={"size": 12}, curtailable={"share": 0.25, "cost": 1}), ["give up 0.25", "3 kW short"]),
        (shifting([20, 0], [1, 1], share=0.25, delay=1, max=12), ["load has a max of 12 kW", "can only delay"]),
        (van(4, total=200), ["200 kWh per window", "van has a max"]),
    ],
)
def test_an_explanation_names_the_keys(case, causes):
    text = why_no_plan(case)
    assert [cause for cause in causes if cause not in text] == [], text


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (shifting(1, [1, 1], share=0.5), "shiftable: needs a 'delay' or an 'advance'"),
        (shifting(1, [1, 1], share=20, delay=1), "shiftable.share: "),
        (shifting(1, [1, 1], share=0.5, delay=-1), "shiftable.delay: "),
        (shifting(1, [1, 1], share=0.5, delay="30min"), "shiftable.delay: is shorter than a step of 1 h"),
        (shifting(1, [1, 1], share=0.5, advance="2 kW"), "shiftable.advance: "),
        (shifting(1, [1, 1], share=0.5, delay=1, cost=-1), "shiftable.cost: "),
        (shifting(1, [1] * 9000, share=0.5, delay=999), "may be at most 222 h"),
        (shifting(1, [1, 1], curtailable={"share": 0.5}), "'cost' is missing"),
        (shifting(1, [1, 1], top={"drop": ["load.response"]}, share=0.5, delay=1), "it defines the demand"),
        (van(4, shiftable={"share": 1, "delay": 6}), "is a share of a 'profile'"),
        (van(4, max=0), "there is no window"),
        (van(4, max=None), "needs a 'max'"),
    ],
)
def test_bad_values_are_refused(case, words):
    assert words in refusal(case)


def test_the_priority_rules_refuse_a_response_by_name():
    case = shifting(1, [1, 1], curtailable={"share": 0.5, "cost": 1}, share=0.5, delay=1)
    text = refusal(case, strategy="fel")
    assert "shiftable" in text and "curtailable" in text


def test_an_outage_meets_the_demand_as_the_plan_has_shifted_it():
    """The 12 kWh in store last through the hour with 5 kW, but not through the one with 15."""
    case = shifting(10, [0.5, 0.1], share=0.5, delay=1)
    case["components"]["battery"] = store(size=12, charge_efficiency=0.01, initial_level=1)
    assert hyhub.outage(best(case), market="grid", hours=1).hours.tolist() == [1, 0]
