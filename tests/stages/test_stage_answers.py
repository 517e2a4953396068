"""Pathways whose optimum is worked out by hand, or by a separate linear program."""

import numpy as np
import pytest
from model.every_constraint import equipped_site, full_site
from model.sites import converter, demand, market, near, site, store
from stages.pathways import pv, random_pathway, staged

import hyhub


def solve(case, **options):
    return hyhub.solve(case, gap=0, **options)


def of_stages(result, key, name=None):
    return [own[key] if name is None else own[key][name] for own in result.summary["stages"].values()]


@pytest.mark.parametrize("seed", range(8))
def test_a_random_pathway_costs_what_a_separate_program_finds(seed):
    case, optimum = random_pathway(seed)
    result = solve(case)
    assert result.total_cost == near(optimum)
    assert np.dot(of_stages(result, "weight"), of_stages(result, "total_cost")) == near(optimum)


def lasting(case):
    for spec in case["components"].values():
        for own in (spec, spec.get("power") or {}, *spec.get("modes", {}).values()):
            own |= {"lifetime": 20} if "lifetime" in own else {}
        if isinstance(spec.get("capex"), dict):  # a curve's end limits each addition alone
            spec["size"]["max"] = max(spec["capex"]["curve"])
    return case


@pytest.mark.parametrize("build", [full_site, equipped_site])
def test_stages_that_change_nothing_change_no_figure(build):
    """Every kind of cost, with tax and discounting."""
    economics = {"discount_rate": 0.06, "tax": {"rate": 0.2, "depreciation": 5}, "carbon_price": 0.1}
    case = lasting(build()) | {"economics": economics}
    one, three = solve(case), solve(case | {"stages": {2025: {}, 2028: {}, 2039: {}}})
    for key in ("investment", "net_present_cost"):
        assert three.business_case[key] == near(one.business_case[key])
    assert (three.total_cost, three.emissions) == near((one.total_cost, one.emissions))


def test_a_life_of_seven_years_serves_each_stage_that_it_begins():
    """2025's PV is alive in 2030, so it is renewed until 2035: (10 × 1 + 10 × 0.5) / 20."""
    result = solve(staged({2025: {}, 2030: {"components.pv.capex": 3066}, 2035: {}}, pv=pv(0.1, 7)))
    assert (result.total_cost, of_stages(result, "added", "pv")) == (near(0.75), near([10, 0, 10]))
    assert of_stages(result, "retired", "pv") == near([0, 0, 10])
    flows = {row["year"]: row for row in result.business_case["cash_flows"]}
    assert [flows[0]["investment"], flows[7]["replacements"]] == near([-61_320, -61_320])
    assert [flows[10]["investment"], flows[10]["residual_value"]] == near([-30_660, 61_320 * 4 / 7])


def test_old_plant_retires_once_and_the_last_stage_builds():
    stages = {2025: {}, 2035: {"components.pv.size.existing": 0}, 2044: {"components.load.profile": 30}}
    result = solve(staged(stages, pv=pv(0.1, size={"existing": 10})))
    assert (of_stages(result, "retired", "pv"), of_stages(result, "added", "pv")) == (
        near([0, 10, 0]),
        near([0, 10, 20]),
    )
    assert result.investment == near(30 * 17_520)


def test_a_cap_holds_in_each_stage_and_a_budget_over_all():
    """The budget is ten years' worth, and is spent first. At 10 %, the first ten years weigh 0.721739."""
    parts = {"grid": market(0.1, emissions=1), "green": market(0.3)}
    budget = {"budget": {"require": "total(grid.buy) + emissions <= 2 * 876000", "over": "stages"}}
    result = solve(staged({2025: {}, 2035: {}}, {"discount_rate": 0.1}, top={"rules": budget}, **parts))
    assert (result.total_cost, result.emissions, of_stages(result, "emissions")) == (
        near(1.556522),
        near(5),
        near([10, 0]),
    )
    capped = solve(
        staged({2025: {}, 2030: {"rules.cap": "emissions <= 2"}}, top={"rules": {"cap": "emissions <= 6"}}, **parts)
    )
    assert (of_stages(capped, "emissions"), capped.emissions) == (near([6, 2]), near(3))


@pytest.mark.parametrize(
    ("rule", "sizes"),
    [
        ("pv.added <= 4", [4, 8]),
        ({"require": "pv.added <= 4", "over": "stages"}, [4, 4]),
        ("investment <= 17520", [1, 2]),
        ("total_cost >= 0 * pv.size", [10, 10]),
    ],
)
def test_rules_name_what_a_stage_buys(rule, sizes):
    assert of_stages(
        solve(staged({2025: {}, 2035: {}}, top={"rules": {"own": rule}}, pv=pv(0.1))), "sizes", "pv"
    ) == near(sizes)


def test_no_state_leaks_from_one_stage_to_the_next():
    """Each stage pays for its own start, and its first step is free of the ramp."""
    boiler = converter("gas", {"heat": 1}, size=100, min_load=0.1, start_cost=7)
    parts = {"load": demand([10, 10], "heat"), "grid": market(1, "gas"), "boiler": boiler}
    ramp = {"rules": {"ramp": "-1 <= boiler.heat - prev(boiler.heat) <= 1"}}
    result = solve(staged({2025: {}, 2035: {"components.load.profile": 90}}, steps=2, top=ramp, **parts))
    assert of_stages(result, "total_cost") == near([27, 187])


@pytest.mark.parametrize(
    ("keys", "change", "added"),
    [
        ({"size": {"module": 4}}, {}, [12, 4]),
        ({"size": {"module": 4}}, {"components.pv.size.module": 3}, [12, 3]),
        ({"size": {"min_if_built": 9, "max": 99}}, {}, [10, 9]),
        ({"fixed_capex": 100_000, "size": {"max": 99}}, {}, [15, 0]),
        ({"capex": {"curve": {10: 17_520}}}, {}, [10, 5]),
    ],
)
def test_lumpy_keys_apply_to_each_addition(keys, change, added):
    """The load grows from 10 to 15 kW, and the grid is no option."""
    result = solve(
        staged({2025: {}, 2035: {"components.load.profile": 15} | change}, pv=pv(0.1) | keys, grid=market(99))
    )
    assert of_stages(result, "added", "pv") == near(added)


def test_upkeep_goes_by_each_vintage_s_own_price():
    later = {"components.load.profile": 20, "components.pv.capex": 8760}
    costs = solve(staged({2025: {}, 2035: later}, pv=pv(0.1, fixed_om=0.01))).stages["2035"].costs
    assert costs.query("kind == 'fixed_om'")["cost"].sum() == near(0.01 * (175_200 + 87_600) / 8760)


def test_a_later_scale_takes_the_place_of_an_earlier():
    stages = {
        2025: {},
        2030: {"components.load.profile.scale": 2},
        2035: {"components.load.profile.scale": 4},
        2040: {},
    }
    assert of_stages(solve(staged(stages)), "total_cost") == near([3, 6, 12, 12])


def heating():
    parts = {"load": demand(10, "heat"), "gas": market(0.05, "gas"), "grid": market(0.15)}
    parts["boiler"] = converter("gas", {"heat": 1}, capex=8760, lifetime=20)
    parts["pump"] = converter("electricity", {"heat": 3}, capex=14_016, lifetime=20)
    return staged({2025: {}, 2035: {"components.gas.buy_price": 0.3}}, **parts)


def test_without_foresight_the_boiler_is_built_and_stranded():
    """(1 + 0.5 + 1.3) / 2, against 1.3 with the heat pump from the start."""
    result = solve(heating(), myopic=True)
    assert (result.total_cost, result.lower_bound, result.status) == (near(1.4), near(1.3), "feasible")
    assert result.summary["myopic"] == near({"cost_with_foresight": 1.3, "value_of_foresight": 0.1})


@pytest.mark.parametrize("strategy", ["rca", "rolling"])
def test_other_strategies_find_the_pathway(strategy):
    assert hyhub.solve(heating(), strategy=strategy).total_cost == pytest.approx(1.3, rel=5e-3)


def test_an_objective_of_your_own_takes_the_yearly_mean():
    parts = {"grid": market(0.1, emissions=1), "green": market(0.3)}
    top = {"objective": {"minimise": "total_cost + 0.3 * total(grid.buy)"}}
    result = solve(staged({2025: {}, 2030: {"components.green.buy_price": 0.9}}, top=top, **parts))
    assert result.summary["objective_value"] == near(0.25 * 3 + 0.75 * 4)


def test_a_price_is_the_stage_s_own():
    result = solve(staged({2025: {}, 2030: {"components.grid.buy_price": 0.5}}, {"discount_rate": 0.1}))
    assert result.marginal_prices["electricity"].tolist() == near([0.3, 0.5])


def test_all_of_it_is_stored_and_solves_again(tmp_path):
    """With scenarios, risk, a sequence, and a stage that adds a flow, a rule and a curve, and removes a key."""
    later = {"components.grid.sell_price": 0.01, "components.load.profile.scale": 2, "rules.roof": "pv.size <= 50"}
    later |= {"components.battery.max_rate": None, "components.pv.capex": {"curve": {20: 9000, 80.5: 8000}}}
    parts = {"load": demand([10, 20, 5, 8]), "pv": pv(0.02) | {"availability": [1, 0, 0.3, 0]}}
    parts["battery"] = store(capex=90, lifetime=8, max_rate=0.01, lifetime_cycles=500, size={"max": 900})
    top = {
        "scenarios": {
            "usual": {"weight": 0.7},
            "dull": {"weight": 0.3, "set": {"components.pv.availability.scale": 0.5}},
        }
    }
    case = staged(
        {2025: {}, 2031: later}, {"discount_rate": 0.05}, top=top | {"risk": {"tail": 0.3, "weight": 0.5}}, **parts
    )
    days = {"a": {"start": "2025-01-01"}, "b": {"start": "2025-07-01"}}
    case["time"] = {"step": "12h", "typical": days, "sequence": [{"a": 2}, {"b": 3}]}
    result = solve(case, out=tmp_path / "plan", value_of_information=True)
    stored = hyhub.read_result(tmp_path / "plan")
    assert (stored.audit.failures, stored.summary["format"]) == ([], 3)
    assert ["grid.sell" in own.dispatch for own in stored.stages.values()] == [False, True]
    assert solve(tmp_path / "plan/case.yaml").summary["risk"] == near(result.summary["risk"])
    assert solve(case, baseline=tmp_path / "plan").business_case["npv"] == pytest.approx(0, abs=1)
    assert stored.to_excel(tmp_path / "plan.xlsx").is_file()


def test_one_stage_runs_by_itself():
    case = staged({2025: {}, 2035: {"components.load.profile": 30}}, pv=pv(0.05))
    plan = solve(case)
    for options in ({"sizes_from": plan}, {"strategy": "rolling"}, {"strategy": "fel"}):
        alone = hyhub.solve(case, stage=2035, **options)
        assert (alone.sizes["pv"], alone.total_cost, alone.stages) == (near(30), near(1.5), {})
    plain = site(1, load=demand(10), grid=market(0.3), pv=pv(0.05))
    assert [solve(plain, sizes_from=plan, stage=year).sizes["pv"] for year in (None, 2035)] == near([10, 30])
    assert of_stages(solve(case, sizes_from=plan, overrides={"components.grid.buy_price": 0}), "sizes", "pv") == near(
        [10, 30]
    )


def test_an_outage_is_tried_in_one_stage():
    battery = store(size=20, initial_level=1, capex=1, lifetime=10, loss_per_hour=0, variable_cost=1)
    plan = solve(staged({2025: {}, 2035: {"components.battery.size": 40}}, steps=6, battery=battery))
    assert [hyhub.outage(plan, market="grid", hours=6, stage=year).hours.min() for year in (None, 2035)] == [2, 4]


def test_typical_days_size_a_pathway():
    sun = [0, 1, 0, 1, 0, 0.5]
    case = staged({2025: {}, 2035: {"components.load.profile": 30}}, steps=6, pv=pv(0.02) | {"availability": sun})
    case["time"]["step"] = "12h"
    assert solve(case, typical_days=2).total_cost == near(solve(case).total_cost)
