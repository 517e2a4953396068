"""Business as usual is the same model with no new investment. Costs here are over the horizon."""

import pyomo.environ as pyo
import pytest
from model.sites import converter, demand, hourly, market, renewable, site, store
from pytest import approx

import hyhub
from hyhub.baseline import business_as_usual
from hyhub.baseline import usual as usual_module
from hyhub.solvers.watch import Watch

NEW_PV = renewable(1, size={"max": 5}, **hourly(0.01))


def usual(case, **options):
    """Its cost over the horizon, and the codes of its remarks."""
    result = hyhub.solve(case, gap=0, **options)
    figures = result.business_case
    codes = {code for listed in figures["codes"].values() for code in listed}
    return (figures["business_as_usual"] or {"yearly_cost": 0})["yearly_cost"] * result.case.time.years, codes


def two_tiers(rules, second=3, **carrier):
    top = {"rules": rules, "carriers": {"electricity": carrier}}
    return site(1, top=top, load=demand(10), first=market(1), second=market(second), pv=NEW_PV)


def test_an_existing_store_is_run_as_well_as_it_can_be():
    """Its 4 kWh move from the step at 1 to that at 5: 4 + 6 × 5."""
    battery = store(size={"existing": 4}, **hourly(0.1))
    assert usual(site(2, load=demand([0, 10]), grid=market([1, 5]), battery=battery))[0] == approx(34)


def test_an_existing_unit_keeps_its_curve_and_minimum_load_beside_a_new_one():
    """The old boiler can't run at 2 kW, so the district gives those for 20. Its 10 kW take 20 of gas."""
    curve = {"heat": {"curve": {0.5: 0.4, 1: 0.5}}}
    heat = {"load": demand([2, 10], "heat"), "gas": market(1, "gas"), "district": market(10, "heat")}
    units = {"new": converter("gas", curve, size={"max": 9}, **hourly(1)), "old": converter("gas", curve, size=10)}
    assert usual(site(2, **heat, **units))[0] == approx(40)


def test_a_connection_is_sized_as_needed_whatever_the_plan_fixes():
    """10 kW at 1 and 10 kWh at 2, not the plan's 100 kW, nor those of --sizes-from."""
    case = site(1, load=demand(10), grid=market(2, size={"min": 100}, **hourly(1)))
    assert usual(case)[0] == usual(case, sizes_from=hyhub.solve(case))[0] == approx(30)


@pytest.mark.parametrize(
    ("rules", "cost", "left_out"),
    [
        ({"tier": "first.buy <= 4"}, 4 + 18, False),
        ({"tier": {"require": "first.buy <= 4", "baseline": False}}, 10, False),
        ({"solar": "pv.size >= 1", "tier": "first.buy <= 4"}, 22, True),
        ({"tier": "first.buy <= 4", "cap": "second.buy <= 2"}, 22, True),
        ({"cap": "second.buy <= 2", "tier": "first.buy <= 4"}, 10, True),
    ],
)
def test_rules_hold_in_file_order(rules, cost, left_out):
    found, codes = usual(two_tiers(rules))
    assert (found, "rule_left_out" in codes) == (approx(cost), left_out)


def test_a_rule_holds_where_going_without_is_only_cheaper():
    """The top tier at 9 could serve the 6 kW, so the tariff stands, though they go unserved at 5."""
    found, codes = usual(two_tiers({"tier": "first.buy <= 4"}, second=9, unserved_cost=5))
    assert (found, "rule_left_out" in codes, "baseline_sheds" in codes) == (approx(34), False, True)


def test_a_rule_that_takes_shedding_is_left_out_by_name():
    figures = hyhub.solve(two_tiers({"cap": "first.buy + second.buy <= 6"}, unserved_cost=5)).business_case
    assert "'cap' is left out of business as usual: it can be met only by leaving more" in figures["warnings"][1]


def test_a_rule_that_alone_bounds_the_cost_is_kept():
    """Reselling 3 kW gains 3. The rule that can't be met makes it go rule by rule."""
    rules = {"floor": "sale.sell + pv.output >= 4", "cap": "sale.sell <= 3"}
    case = site(
        1, top={"rules": dict(reversed(rules.items()))}, grid=market(1), sale=market(None, sell_price=2), pv=NEW_PV
    )
    assert usual(case)[0] == approx(-3)


@pytest.mark.parametrize(
    ("rule", "cost", "code"),
    [
        ("first.buy ** 2 <= 100", 10, "no_investment"),
        ("pv.size ** 2 >= 4", 10, "rule_left_out"),
        ("first.buy ** 2 <= 16", 0, "baseline_failed"),
    ],
)
def test_a_nonlinear_rule_is_kept_or_cannot_be_or_leaves_no_comparison(rule, cost, code):
    found, codes = usual(two_tiers({"own": rule}), strategy="rca", samples=8, threads=1)
    assert found == approx(cost) and code in codes


def test_a_constraint_from_python_holds_too():
    model = hyhub.build(two_tiers({}))
    model.tier = pyo.Constraint(expr=model.first.buy[0] <= 4)
    assert usual(model)[0] == approx(22)


@pytest.mark.parametrize("rule", ["grid.buy <= 6", "grid.buy >= 6", "emissions <= 6"])
def test_a_market_price_has_no_connection_charge_fee_or_rule(rule):
    top = {"carriers": {"electricity": {"market_price": 2, "fixed_cost_per_year": 1e4}}, "rules": {"own": rule}}
    grid = market(3, emissions=1, demand_charge={"price": 50}, **hourly(1))
    found, codes = usual(site(1, top=top, load=demand(10), grid=grid, pv=NEW_PV))
    assert (found, "rule_left_out" in codes) == (approx(20), False)


@pytest.mark.parametrize(("stores", "cost"), [({}, 10 - 15), ({"battery": store(size=50)}, 10 - 15 - 10 * 2)])
def test_what_is_bought_at_a_market_price_is_not_resold(stores, cost):
    """Of 15 kWh of existing PV, 5 are left to sell at 3. With a store to serve the load, all 15 are, and no more."""
    top = {"carriers": {"electricity": {"market_price": 1}}}
    grid, pv = market(4, sell_price=3, size=99), renewable([1, 0], size=15)
    assert usual(site(2, top=top, load=demand(10), grid=grid, pv=pv, **stores))[0] == approx(cost)


def test_a_site_with_no_plan_without_investment_still_has_its_own_cost():
    """10 kW of PV cost 876 a year, for 20 years."""
    figures = hyhub.solve(site(1, load=demand(10), pv=NEW_PV | {"size": 10})).business_case
    assert (figures["npv"], figures["net_present_cost"]) == (None, approx(17_520))
    assert "10 kW short" in figures["missing"][0]


def test_a_baseline_that_fails_its_audit_is_not_used(monkeypatch):
    monkeypatch.setattr(
        "hyhub.baseline.program._at_existing_sizes", lambda program: (program, program.size_columns[:0])
    )
    figures = hyhub.solve(two_tiers({})).business_case
    assert figures["npv"] is None and "pv.size.existing" in figures["missing"][0]


@pytest.mark.parametrize("cause", ["Ctrl-C", "the time limit"])
def test_a_stop_before_the_baseline_keeps_the_plan(cause, monkeypatch):
    def stopped(result, readout, options, watch, early):
        late = Watch(1)
        late.interrupted, late._began = cause == "Ctrl-C", late._began - (0 if cause == "Ctrl-C" else 9)
        return business_as_usual(result, readout, options, late, early)

    monkeypatch.setattr("hyhub.planning.solving.business_as_usual", stopped)
    result = hyhub.solve(two_tiers({}))
    assert (result.status, result.business_case["npv"]) == ("optimal", None)
    assert f"stopped by {cause}" in result.business_case["missing"][0]


def test_a_study_solves_a_baseline_only_when_it_is_asked_for(monkeypatch):
    from hyhub.studies.batch.jobs import Job, do_here

    case, calls, real = two_tiers({}), [], usual_module._searched
    case["components"]["first"]["emissions"] = 1
    monkeypatch.setattr(usual_module, "_searched", lambda *arguments: calls.append(1) or real(*arguments))
    front, comparison = hyhub.pareto(case, points=2), hyhub.compare(case, strategies="milp")
    assert do_here(Job(hyhub.load(case), {}))["status"] == "optimal" and not calls
    for result in (front.results[0], comparison.results["milp"]):
        assert result.business_case["yearly_saving"] == approx(5 * 8760, rel=1e-4)
