"""Each check of the audit, shown a plan that breaks it."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from model.every_constraint import full_site
from model.sites import boiler_site, demand, hourly, market, renewable, site, stack, store

import hyhub


def failed(result):
    """The names of the checks that fail."""
    verdict = hyhub.audit(result)
    assert verdict.passed == (not verdict.failures)
    return {failure.partition(" is ")[0] for failure in verdict.failures}


def with_flow(result, name, step, change):
    dispatch = result.dispatch.copy()
    dispatch.loc[dispatch.index[step], name] += change
    return replace(result, dispatch=dispatch)


def with_figure(result, path, change):
    summary = entry = copy.deepcopy(result.summary)
    *parents, key = path.split("/")
    for parent in parents:
        entry = entry[parent]
    entry[key] += change
    return replace(result, summary=summary)


def test_a_true_plan_passes(plan):
    assert failed(plan) == set()


def test_no_column_of_the_schedule_can_be_changed_unnoticed(plan):
    unnoticed = [
        (name, step)
        for name in plan.dispatch
        for step in (0, -1)
        if hyhub.audit(with_flow(plan, name, step, 0.01)).passed
    ]
    assert unnoticed == []


@pytest.mark.parametrize(
    ("name", "change", "check"),
    [
        ("power.demand", 1, "power.demand"),
        ("grid.buy", 1, "electricity.balance"),
        ("grid.sell", -1, "grid.sell"),
        ("pv.curtailed", 1, "pv.curtailed"),
        ("pump.electricity", 1, "pump.heat"),
        ("pump.on", -0.5, "pump.on"),
        ("pump.on", -1, "pump.off"),
        ("battery.level", 1, "battery.continuity"),
        ("heat.unserved", 31, "heat.unserved"),
        ("battery.charge", np.nan, "battery.charge"),
    ],
)
def test_a_corrupted_schedule(plan, name, change, check):
    assert check in failed(with_flow(plan, name, -1, change))


def test_a_failure_says_how_much_and_when(plan):
    failures = hyhub.audit(with_flow(plan, "district.buy", 2, 3)).failures
    assert "heat.balance is off by 3 at 2023-01-02 02:00" in failures


def test_a_missing_column(plan):
    assert "tank.level" in failed(replace(plan, dispatch=plan.dispatch.drop(columns="tank.level")))


def test_a_flow_off_its_curve():
    result = hyhub.solve(full_site(curved=True))
    assert "pump.curve" in failed(with_flow(result, "pump.electricity", -1, 0.01))


@pytest.mark.parametrize(("change", "passes"), [(5e-5, True), (2e-4, False)])
def test_the_tolerance_is_a_millionth_of_the_flows(change, passes):
    """The flows are 100 kW, and cost nothing."""
    result = hyhub.solve(site(1, load=demand(100), grid=market(0, size=200)))
    assert hyhub.audit(with_flow(result, "grid.buy", 0, change)).passed == passes


def shifting(**keys):
    return site(2, load=demand([0, 18]), grid=market([1, 10]), battery=store(size=10, **keys))


def fuelling(cell):
    return site(1, fleet=demand(8, "hydrogen"), truck=market(9, "hydrogen"), grid=market(1), cell=cell)


LIMITS = [
    ("battery.capacity", shifting()),
    ("battery.min_level", shifting(min_level=0.5)),
    ("battery.max_rate", shifting(max_rate=0.2)),
    ("battery.cyclic", shifting(initial_level=1)),
    ("battery.exclusive", site(1, grid=market(-1), battery=store(size=10, max_rate=1, charge_efficiency=0.5))),
    ("grid.capacity", site(1, load=demand(10), spare=market(5), grid=market(1, size=4))),
    ("grid.exclusive", site(1, load=demand(10), grid=market(1, sell_price=2, size=30))),
    ("pv.whole_modules", site(1, load=demand(10), pv=renewable(1, size={"module": 4}, **hourly(1)))),
    ("boiler.capacity", boiler_site([10], size=4)),
    ("boiler.min_load", boiler_site([10], size=40, min_load=0.5)),
    ("boiler.min_up_time", boiler_site([10, 0], size=10, min_load=1, min_up_time=2)),
    ("boiler.min_down_time", boiler_site([10, 0, 10], size=10, min_load=1, min_down_time=2)),
    ("cell.capacity", fuelling(stack(size=4))),
    ("cell.make.capacity", fuelling(stack({"availability": 0.5}, size=8))),
    ("cell.exclusive", site(1, grid=market(-1), cell=stack(size=30))),
    ("rules.cap", shifting() | {"rules": {"cap": "total(battery.charge) <= 3"}}),
]


@pytest.mark.parametrize(("name", "case"), LIMITS, ids=[name for name, _ in LIMITS])
def test_a_plan_that_breaks_one_limit_and_nothing_else(name, case):
    """Solved without the limit, the plan is sound in every other way, so just that check must object."""
    lawless = hyhub.solve(case | {"drop": [name]}, gap=0)
    assert failed(replace(lawless, case=hyhub.load(case))) == {name}


@pytest.mark.parametrize(
    ("path", "change", "check"),
    [
        ("sizes/grid", -1, "grid.size.min"),
        ("sizes/grid", 1, "grid.size.max"),
        ("sizes/pv", -7, "pv.capacity"),
        ("sizes/pv", 1, "the capital cost of pv"),
        ("total_cost", 0.01, "total_cost"),
        ("emissions", 0.01, "emissions"),
        ("investment", 1, "investment"),
        ("lower_bound", 0.01, "lower_bound"),
        ("subsystem_costs/heat", 0.01, "the cost of heat"),
        ("unit_costs/closed/heat", 0.01, "the closed unit cost of heat"),
        ("unit_costs/paper/heat", 0.01, "the paper unit cost of heat"),
        ("unallocated_cost", 0.01, "the sum of the closed unit costs"),
    ],
)
def test_a_corrupted_size_or_figure(plan, path, change, check):
    assert check in failed(with_figure(plan, path, change))


def test_each_corrupted_cost_is_named(plan):
    for row, (owner, kind) in enumerate(zip(plan.costs["component"], plan.costs["kind"], strict=True)):
        costs = plan.costs.copy()
        costs.loc[row, "cost"] += 0.01
        assert f"the {kind} cost of {owner}" in failed(replace(plan, costs=costs))


def test_a_cost_that_is_left_out(plan):
    costs = plan.costs[plan.costs["kind"] != "demand_charge"]
    assert "the demand_charge cost of grid" in failed(replace(plan, costs=costs))


def test_a_fault_in_the_model_withholds_the_plan(monkeypatch, tmp_path):
    """The audit has its own annuity, so one that is wrong in the model can't vouch for itself."""
    monkeypatch.setattr("hyhub.models.finance.annuity", lambda rate, lifetime: 0.9 / lifetime)
    with pytest.raises(hyhub.HyhubError, match="failed the audit, so it is withheld") as error:
        hyhub.solve(full_site(), out=tmp_path / "result")
    assert error.value.exit_code == 1
    assert list(tmp_path.iterdir()) == []
