"""`aggregate` and `--typical-days`."""

import os

import numpy as np
import pytest
from model.sites import converter, demand, hourly, market, near, renewable, site, store

import hyhub


def month(days=30, top=None, **others):
    """Weekdays and weekends, with random sun, one dark day and one peak."""
    rng = np.random.default_rng(1)
    load = np.concatenate([[5, 9] if day % 7 < 5 else [2, 3] for day in range(days)]).astype(float)
    sun = np.ravel([[0, share] for share in rng.uniform(0.4, 1, days)])
    load[9], sun[5] = 30, 0.05
    parts = {"load": demand(load), "grid": market("300 EUR/MWh"), "pv": renewable(sun, **hourly(0.05))}
    return site(2 * days, "12h", top={"format": 2, **(top or {})}, **parts | others)


def test_the_days_of_peak_demand_and_least_supply_are_kept(tmp_path):
    found = hyhub.aggregate(month(), days=6, out=tmp_path / "days")
    case = hyhub.load(tmp_path / "days" / "case.yaml")
    assert case.time == found.case.time and (case.time.steps, case.time.hours) == (12, 720)
    assert (case.components["load"].profile.max(), case.components["pv"].availability[1::2].min()) == (30, 0.05)
    assert found.fit.loc["components.load.profile", ["peak", "typical_peak", "error"]].tolist() == [30, 30, 0]
    assert "buy_price: 300 EUR/MWh" in (tmp_path / "days" / "case.yaml").read_text()
    assert 0 < found.fit.loc["components.pv.availability", "error"] < 0.15


def test_as_many_days_as_there_are_gives_the_input_back(tmp_path):
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"components.grid.buy_price": np.linspace(0, 1, 14)}}}
    full = month(7, {"scenarios": futures}, battery=store(loss_per_hour=0.01, **hourly(0.002)))
    full["time"] |= {"start": "2023-03-24 00:00", "timezone": "Europe/Berlin"}
    found = hyhub.aggregate(full, days=7, out=tmp_path / "days")
    assert not found.fit["error"].any()
    for case in (found.case, tmp_path / "days" / "case.yaml"):
        assert hyhub.solve(case, gap=0).total_cost == near(hyhub.solve(full, gap=0).total_cost)


def test_an_edited_case_is_not_replaced(tmp_path):
    hyhub.aggregate(month(), days=3, out=tmp_path / "days")
    case = hyhub.aggregate(month(), days=4).save(tmp_path / "days") / "case.yaml"
    os.utime(case, (0, case.stat().st_mtime + 60))
    with pytest.raises(hyhub.InputError, match=r"case\.yaml was edited"):
        hyhub.aggregate(month(), days=3, out=tmp_path / "days")


def test_a_unit_that_is_on_at_the_start_and_a_rule_for_few_days_survive(tmp_path):
    unit = converter("electricity", {"heat": 1}, min_load=0.5, initially_on=True)
    rules = {"rule": {"require": "grid.buy <= 99", "when": "month == 2"}}
    case = month(31, {"rules": rules}, unit=unit, warmth=demand(1, "heat"))
    hyhub.aggregate(case, days=2, out=tmp_path / "days")
    assert hyhub.solve(tmp_path / "days" / "case.yaml").summary["rules"][0]["of"] == 2


@pytest.mark.parametrize(
    ("case", "days", "message"),
    [
        (month(), 0, "from 1 to 30"),
        (month(), 31, "from 1 to 30"),
        (month(), 2.5, "a whole number"),
        (site(3, "12h", load=demand(1), grid=market(1)), 1, "whole days"),
        (site(24, "7h", load=demand(1), grid=market(1)), 1, "whole days"),
    ],
)
def test_bad_input(case, days, message):
    for run in (lambda: hyhub.aggregate(case, days=days), lambda: hyhub.solve(case, typical_days=days)):
        with pytest.raises(hyhub.InputError, match=message):
            run()


@pytest.mark.parametrize("options", [{"strategy": "fel"}, {"value_of_information": True}])
def test_what_cannot_go_with_typical_days_is_refused(options):
    futures = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {"components.grid.buy_price": 1}}}
    with pytest.raises(hyhub.InputError, match="--typical-days"):
        hyhub.solve(month(top={"scenarios": futures}), typical_days=3, **options)


@pytest.mark.parametrize("strategy", ["milp", "rca", "moo", "rolling"])
def test_the_result_is_the_full_plan_with_no_bound(strategy, tmp_path):
    best = hyhub.solve(month(), gap=0).total_cost
    result = hyhub.solve(month(), typical_days=6, strategy=strategy, out=tmp_path / "plan")
    estimate = result.summary["typical_days"]
    assert (result.status, result.gap, result.lower_bound, len(result.dispatch)) == ("feasible", None, None, 60)
    assert (estimate["days"], sum(estimate["weights"].values()), result.sizes["pv"]) == (
        6,
        30,
        near(estimate["sizes"]["pv"]),
    )
    assert best * (1 - 1e-9) <= result.total_cost <= 1.02 * best and estimate["estimated_cost"] == pytest.approx(
        best, rel=0.1
    )
    assert hyhub.read_result(tmp_path / "plan").summary["typical_days"] == estimate


@pytest.mark.parametrize("carrier", [{}, {"unserved_cost": 1e6}])
def test_a_day_that_fails_is_added(carrier):
    """Day 20 has neither the highest load nor the least sun, but needs the largest connection: 25 kW."""
    load, sun = np.full(60, 10.0), np.full(60, 0.5)
    load[[10, 40]], sun[[10, 20, 21, 40]] = (30, 27), (1, 0.1, 0.1, 0.2)
    parts = {"load": demand(load), "pv": renewable(sun, size=10), "grid": market(1, **hourly(1))}
    result = hyhub.solve(site(60, "12h", top={"carriers": {"electricity": carrier}}, **parts), typical_days=1)
    assert result.sizes["grid"] == near(25) and 1 < result.summary["typical_days"]["days"] <= 7
    assert "typical_sizes_failed" not in [note["code"] for note in result.summary["note_codes"]]


def test_sizes_that_keep_missing_a_yearly_cap_are_enlarged(monkeypatch):
    """The sun's mean is 0.4, but its usual day has 0.5. Half of the 10 kW must come from PV."""
    monkeypatch.setattr("hyhub.planning.typical_days._MOST_ROUNDS", 1)
    parts = {"load": demand(10), "pv": renewable([0.5] * 8 + [0, 0], **hourly(1)), "grid": market(1, emissions=1)}
    result = hyhub.solve(site(10, "24h", top={"rules": {"cap": "emissions <= 1200"}}, **parts), typical_days=1)
    assert (result.summary["typical_days"]["sizes"]["pv"], result.sizes["pv"]) == near((10, 12.5))
    assert result.gap is None and "typical_sizes_failed" in [note["code"] for note in result.summary["note_codes"]]
