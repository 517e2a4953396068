"""Scenarios on sites that are small enough to solve on paper. Most have two, weighted 0.25 and 0.75."""

import json

import pyomo.environ as pyo
import pytest
from model.sites import boiler_site, converter, demand, hourly, market, near, renewable, site, store

import hyhub


def two(case, changes, **top):
    return case | {"scenarios": {"a": {"weight": 0.25}, "b": {"weight": 0.75, "set": changes}}} | top


def costs(case, changes, **top):
    result = hyhub.solve(two(case, changes, **top), gap=0)
    own = [one.total_cost for one in result.scenarios.values()]
    assert result.total_cost == near(0.25 * own[0] + 0.75 * own[1])
    assert result.business_case["codes"]["missing"] in ([], ["no_price"])
    return own


def sunny_or_dull(**top):
    """A kW of PV costs 0.1. Up to 10 kW it saves 0.225 on average, from there to 20 kW only 0.075."""
    case = site(1, load=demand(10), grid=market(0.3), pv=renewable(1, **hourly(0.1)))
    scenarios = {"sunny": {"weight": 0.5}, "dull": {"weight": 0.5, "set": {"components.pv.availability": 0.5}}}
    return case | {"scenarios": scenarios} | top


@pytest.mark.parametrize("strategy", ["milp", "moo", "rca"])
def test_sizes_are_shared_and_schedules_are_not(strategy):
    result = hyhub.solve(sunny_or_dull(), strategy=strategy, gap=1e-6)
    assert (result.total_cost, result.sizes["pv"]) == pytest.approx((1.75, 10), rel=1e-4)
    assert result.dispatch["grid.buy"].tolist() == pytest.approx([0, 5], abs=1e-3)
    assert result.scenarios["dull"].total_cost == pytest.approx(2.5, rel=1e-4)


@pytest.mark.parametrize("strategy", ["milp", "rca"])
@pytest.mark.parametrize(("weight", "pv", "weighted"), [(0.2, 10, 1.9), (0.5, 20, 2), (1, 20, 2)])
def test_risk_moves_the_size_once_it_counts_enough(strategy, weight, pv, weighted):
    """Beyond 10 kW, a kW saves (1 − weight) × 0.075 + weight × 0.15, which passes 0.1 at a third."""
    result = hyhub.solve(sunny_or_dull(risk={"tail": 0.5, "weight": weight}), strategy=strategy, gap=1e-6)
    assert (result.sizes["pv"], result.summary["risk"]["risk_weighted_cost"]) == pytest.approx((pv, weighted), 1e-3)


def test_moo_sets_risk_against_the_expected_cost():
    front = hyhub.solve(sunny_or_dull(risk={"tail": 0.5, "weight": 1}), strategy="moo", gap=0).tables["front"]
    assert (front["pv.size"].min(), front["pv.size"].max()) == pytest.approx((10, 20), rel=1e-3)


def test_a_scenario_outside_the_tail_still_runs_at_its_cheapest():
    case = site(1, load=demand(1), cheap=market(1), dear=market(2))
    assert costs(case, {"components.load.profile": 10}, risk={"tail": 0.1, "weight": 1}) == near([1, 10])


@pytest.mark.parametrize("risk", [None, {"tail": 0.3, "weight": 0.5}, {"tail": 0.3, "weight": 1}])
def test_marginal_prices_are_each_scenarios_own(risk):
    case = two(site(1, load=demand(1), grid=market(1)), {"components.grid.buy_price": 5}, risk=risk)
    assert hyhub.solve(case, gap=0).marginal_prices["electricity"].tolist() == near([1, 5])


@pytest.mark.parametrize("start", [{}, {"initial_level": 0.5}])
def test_a_store_stays_in_its_scenario(start):
    case = site(2, load=demand(10), grid=market(1), battery=store(size=100, **start))
    assert costs(case, {"components.grid.buy_price.scale": 5}) == near([20, 100])


def test_each_scenario_starts_with_its_units_off_and_pays_its_own_start():
    case = boiler_site([10, 10], size=10, min_load=0.5, start_cost=0)
    assert costs(case, {"components.boiler.start_cost": 3}) == near([20, 23])


def test_an_up_time_ends_with_its_scenario():
    """The second scenario has no demand, so a boiler that had to run on into it could never start."""
    case = boiler_site([0, 10], size=10, min_load=0.5, min_up_time=2)
    assert costs(case, {"components.load.profile": 0}) == near([10, 0])


def test_peaks_and_their_prices_are_each_scenarios_own():
    """Two hours are a twelfth of a day."""
    case = site(2, load=demand(4), grid=market(0, demand_charge={"price": 12, "per": "day"}))
    changes = {"components.load.profile": 8, "components.grid.demand_charge.price": 24}
    assert costs(case, changes) == near([4, 16])


def test_tiers_may_rise_in_one_scenario_and_fall_in_another():
    tiers = {"per": "day", "blocks": [{"up_to": 120, "price": 1}, {"price": 2}]}
    case = site(2, load=demand(15), grid=market(0, tiers=tiers, size=100))
    assert costs(case, {"components.grid.tiers.blocks.1.price": 0.5}) == near([10 + 40, 10 + 10])


@pytest.mark.parametrize(
    "rule", ["total(cheap.buy) <= 15", "emissions <= 15", {"require": "total(cheap.buy) <= 15", "penalty": 9}]
)
def test_a_budget_holds_in_each_scenario_and_not_on_average(rule):
    case = site(2, top={"rules": {"cap": rule}}, load=demand(1), cheap=market(0, emissions=1), grid=market(1))
    assert costs(case, {"components.load.profile": 10}) == near([0, 5])


def test_prev_does_not_reach_into_another_scenario():
    top = {"rules": {"ramp": "cheap.buy - prev(cheap.buy) <= 0"}}
    case = site(2, top=top, load=demand(1), cheap=market(0), grid=market(1))
    assert costs(case, {"components.load.profile": 9}) == near([0, 0])


def test_a_variable_is_shared_unless_it_has_periods():
    top = {"variables": {"once": {}, "daily": {"per": "day"}}, "costs": {"fee": "once + 10 * daily"}}
    top["rules"] = {"first": "grid.buy <= once", "second": "grid.buy <= daily"}
    case = site(1, top=top, load=demand(1), grid=market(0))
    assert costs(case, {"components.load.profile": 4}) == near([4 + 10, 4 + 40])


def test_other_running_costs_may_differ_too():
    """Carbon 2 and 6, the carrier's fee 1 and 2, O&M 1 and 3, an own cost 1 and 2, and 10 for the connection."""
    top = {"economics": {"carbon_price": 1}, "costs": {"fee": "1"}}
    top["carriers"] = {"electricity": {"fixed_cost_per_year": 8760}}
    case = site(1, top=top, load=demand(1), grid=market(0, emissions=2, size=1, fixed_om=0.1, **hourly(10)))
    changes = {"economics.carbon_price": 3, "carriers.electricity.fixed_cost_per_year.scale": 2}
    assert costs(case, changes | {"components.grid.fixed_om": 0.3, "costs.fee": "2"}) == near([15, 23])


def test_escalation_may_differ():
    """Over two years without interest, a price that doubles averages 1.45 at 90 %."""
    case = site(1, top={"economics": {"project_years": 2}}, load=demand(1), grid=market(1))
    assert costs(case, {"components.grid.escalation": 0.9}) == near([1, 1.45])


@pytest.mark.parametrize(("wear", "expected"), [("over_life", [7.5, 7.5]), ("per_step", [1, 10])])
def test_a_life_follows_from_the_expected_use(wear, expected):
    """At full load the boiler lasts a year and costs 10 an hour; idle, ten years and 1."""
    boiler = converter("gas", {"heat": 1}, size=1, capex=87600, lifetime=10, lifetime_hours=8760)
    case = site(1, top={"economics": {"wear": wear}}, load=demand(0, "heat"), gas=market(0, "gas"), boiler=boiler)
    assert costs(case, {"components.load.profile": 1}) == near(expected)


def test_the_baseline_has_the_same_scenarios():
    """Without PV, both pay 3."""
    figures = hyhub.solve(sunny_or_dull(), gap=0).business_case
    assert figures["npv"] == near((3 - 1.75) * 8760 * 20)


def test_a_named_baseline_needs_the_same_scenarios():
    without_pv = hyhub.load(sunny_or_dull(), {"components.pv.size": 0})
    assert hyhub.solve(sunny_or_dull(), baseline=without_pv).business_case["npv"] == near(1.25 * 8760 * 20)
    with pytest.raises(hyhub.InputError, match="differ in their scenarios"):
        hyhub.solve(sunny_or_dull(), baseline=site(1, load=demand(10), grid=market(0.3)))


def test_value_of_information():
    """Dull alone builds 20 kW, which cost 2 in both. Known beforehand, sunny would cost 1."""
    case = hyhub.load(sunny_or_dull(), ["scenarios.sunny.weight=0.4", "scenarios.dull.weight=0.6"])
    result = hyhub.solve(case, gap=0, value_of_information=True)
    found = result.summary["value_of_information"]
    assert (result.total_cost, found["likeliest"], found["sizes"]["pv"]) == (near(1.9), "dull", near(20))
    assert (found["value_of_scenarios"], found["value_of_foresight"]) == near((2 - 1.9, 1.9 - 1.6))


def test_sizes_that_fail_another_scenario_are_said_to():
    case = two(site(1, load=demand(20), pv=renewable(1, **hourly(0.1))), {"components.load.profile": 10})
    found = hyhub.solve(case, value_of_information=True).summary["value_of_information"]
    assert found["value_of_scenarios"] is None
    assert "electricity in scenario 'a' is 10 kW short" in found["missing"][0]


@pytest.mark.parametrize(
    ("top", "said"),
    [
        ({}, "electricity in scenario 'b' is 4 kW short on 2023-01-02 from 01:00 to 02:00"),
        ({"rules": {"least": "total(grid.buy) >= 2"}}, "misses 'least' by 2 in scenario 'a'"),
    ],
)
def test_an_explanation_names_the_scenario(top, said):
    case = two(
        site(2, top=top, load=demand(0), grid=market(1, size=5)), {"components.load.profile": [1, 5 if top else 9]}
    )
    with pytest.raises(hyhub.InfeasibleError, match=said):
        hyhub.solve(case)


@pytest.mark.parametrize("risk", [None, {"tail": 0.5, "weight": 0.2}])
def test_the_exported_and_the_built_model_hold_all_scenarios(tmp_path, risk):
    import highspy

    expected, highs = 1.9 if risk else 1.75, highspy.Highs()
    highs.silent()
    highs.readModel(str(hyhub.export(sunny_or_dull(risk=risk), tmp_path / "site.mps").files[0]))
    highs.run()
    pyo.SolverFactory("highs").solve(model := hyhub.build(sunny_or_dull(risk=risk)))
    assert (highs.getObjectiveValue(), pyo.value(model.objective)) == near((expected, expected))


def test_a_folder_opens_again_without_the_files_that_the_scenarios_named(tmp_path):
    (file := tmp_path / "load.csv").write_text("y2019,y2020\n1,3\n2,4\n")
    case = site(2, load=demand({"file": str(file), "column": "y2019"}), grid=market(1))
    case["scenarios"] = {
        2019: {"weight": 0.5},
        2020: {"weight": 0.5, "set": {"components.load.profile.column": "y2020"}},
    }
    result = hyhub.solve(case | {"risk": {"tail": 0.5, "weight": 0.5}}, out=tmp_path / "out")
    file.unlink()
    stored = hyhub.read_result(tmp_path / "out")
    assert stored.audit.passed
    assert stored.dispatch.equals(result.dispatch)
    assert stored.scenarios["2020"].dispatch["grid.buy"].tolist() == [3, 4]
    assert hyhub.solve(tmp_path / "out" / "case.yaml").total_cost == near(5)


@pytest.mark.parametrize(
    "path",
    [("total_cost",), ("risk", "cvar"), ("scenarios", "dull", "total_cost"), ("scenarios", "dull", "emissions")],
)
def test_the_audit_sees_a_figure_that_was_changed(tmp_path, path):
    hyhub.solve(sunny_or_dull(risk={"tail": 0.5, "weight": 0.2}), out=tmp_path / "out")
    entry = summary = json.loads((file := tmp_path / "out" / "summary.json").read_text())
    for key in path[:-1]:
        entry = entry[key]
    entry[path[-1]] += 0.1
    file.write_text(json.dumps(summary))
    assert not hyhub.audit(tmp_path / "out").passed


def test_a_single_scenario_gives_a_result_of_format_1(tmp_path):
    case = site(1, load=demand(1), grid=market(1))
    case["scenarios"] = {"only": {"weight": 1, "set": {"components.load.profile": 7}}}
    hyhub.solve(case, out=tmp_path / "out")
    stored = hyhub.read_result(tmp_path / "out")
    assert (stored.summary["format"], stored.summary["scenarios"]["only"]["total_cost"]) == (1, near(7))
    assert stored.audit.passed


def test_a_sensitivity_study_moves_a_price_in_every_scenario():
    case = two(site(1, load=demand(1), grid=market(1)), {"components.grid.buy_price": 5})
    table = hyhub.sweep(case, sensitivity=True, swing=0.5)
    assert table["total_cost"].tolist() == near([4, 2, 6])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"scenarios.dull.weight": 0.4}, "the weights must add up to 1, not to 0.9"),
        ({"scenarios.dull.set.components.pv.capex": 1}, "scenarios.dull: components.pv.capex: .* its capital cost"),
        ({"scenarios.dull.set.components.pv.size": 5}, "scenarios.dull: components.pv.size"),
        ({"scenarios.dull.set.components.grid.sell_price": 1}, "State it in the case too"),
        ({"scenarios.dull.set.time.steps": 2}, "scenarios.dull: a scenario may change series"),
        ({"scenarios.dull.set.components.pv.availabilty": 1}, "scenarios.dull: .*Did you mean 'availability'"),
        ({"scenarios": None, "risk": {"tail": 0.1, "weight": 1}}, "no effect without 'scenarios'"),
        ({"objective": "emissions", "risk": {"tail": 0.1, "weight": 1}}, "needs 'objective: total_cost'"),
        ({"time.steps": 300_000}, "2 scenarios of 300,000 steps pass the limit of 400,000"),
    ],
)
def test_what_scenarios_cannot_be_is_refused(changes, said):
    with pytest.raises(hyhub.InputError, match=said):
        hyhub.load(sunny_or_dull(), changes)


@pytest.mark.parametrize("strategy", ["fel", "rolling"])
def test_a_strategy_without_scenarios_says_so(strategy):
    with pytest.raises(hyhub.InputError, match="scenarios: "):
        hyhub.solve(sunny_or_dull(), strategy=strategy)
