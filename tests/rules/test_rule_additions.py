"""What the rule language adds to the model, each with an answer worked out by hand."""

import copy
from dataclasses import replace
from itertools import product

import pyomo.environ as pyo
import pytest
from model.sites import converter, demand, flow, hourly, market, near, renewable, site, store

import hyhub
from hyhub.errors import InfeasibleError, InputError

PV = renewable(1, **hourly(0.01))
MODULES = {"size": {"module": 5, "min": 10, "max": 10}, "switched": "by_module", "min_load": 1}
PERMIT = {
    "variables": {"permit": {"type": "binary"}},
    "costs": {"fee": "1 * permit"},
    "rules": {"roof": {"if": "not permit", "require": "pv.size <= 4"}},
}


def grids(load, step="1h", more=None, **top):
    """A cheap grid, and a backup at 0.5."""
    return site(len(load), step, top=top, load=demand(load), grid=market(0.1), backup=market(0.5), **(more or {}))


def chp_site(load, keys=None, **top):
    """A unit of 10 kW that makes a kWh for 0.1, beside a grid at 0.3."""
    chp = converter("gas", {"electricity": 1}, **{"size": 10, "min_load": 0.1} | (keys or {}))
    return site(len(load), top=top, load=demand(load), grid=market(0.3), gas_grid=market(0.1, "gas"), chp=chp)


def one_meter(**rule):
    rules = {"meter": {"exclusive": ["supply.buy", "feed_in.sell"], **rule}}
    markets = {"supply": market(0.2, size=100), "feed_in": market(None, sell_price=0.3, size=100)}
    return site(2, top={"rules": rules}, load=demand(10), pv=renewable([1, 0], size=30), **markets)


def daily_peaks(cost, **top):
    """The days peak at 30 and 20 kW. The energy costs 78."""
    variables = {"billed": {"per": "day"}, "once": {"min": 1}}
    top = {"variables": variables, "costs": {"fee": cost}, "rules": {"peak": "grid.buy <= billed"}} | top
    return site(4, "12h", top=top, load=demand([10, 30, 20, 5]), grid=market(0.1))


def soft(require, penalty, load=(10,), step="2h", **keys):
    return grids(list(load), step, rules={"rather": {"require": require, "penalty": penalty, **keys}})


WORKED = {
    # 5 and 10 kWh from the grid, 5 from the backup.
    "series": (grids([10, 10], series={"limit": [5, 20]}, rules={"cap": "grid.buy <= limit"}), 4),
    "units": (grids([10, 10], rules={"cap": "total(grid.buy) <= 0.015 MWh"}), 4),
    "cost by period": (daily_peaks("2 * billed"), 78 + 100),
    # Were the other terms summed over the days too, it would be 78 + 124.
    "terms once": (daily_peaks("2 * billed + 7 * once + 5"), 78 + 112),
    "total in its period": (daily_peaks("billed * total(1) / 12"), 78 + 100),
    "count of days": (daily_peaks("2 * count(billed)"), 78 + 100),
    # 1 + 0.1 with the permit, and 0.04 + 1.8 without. PV has no size.max.
    "permit": (site(1, top=PERMIT, load=demand(10), grid=market(0.3), pv=PV), 1.1),
    # 0.04 + 0.6 without it.
    "no permit": (grids([10], more={"pv": PV}, **PERMIT), 0.64),
    # It leaves 5 kW to the grid, and so can't run in the second hour: 1.5 + 0.5 + 1.2.
    "if on": (chp_site([10, 4], rules={"least": {"if": "chp.on", "require": "grid.buy >= 5"}}), 3.2),
    # Running at all would force 9 of the 14 kWh from the grid: 2.7 + 0.5.
    "if on a total": (chp_site([10, 4], rules={"least": {"if": "chp.on", "require": "total(grid.buy) >= 9"}}), 3.2),
    # It can't be on at the load of 5, so the grid gives that: 1 + 1.5.
    "if on a series": (chp_site([10, 5], rules={"big": {"if": "chp.on", "require": "load.demand >= 6"}}), 2.5),
    # 20 kW sold for 6, then 10 bought for 2.
    "exclusive": (one_meter(), -4),
    # In the second hour it buys 100 and sells 90.
    "exclusive when": (one_meter(when="hour == 0"), -6 - 7),
    # It serves one load, for 1; the other costs 3.
    "count": (chp_site([10, 0, 10], rules={"starts": "count(chp.started) <= 1"}), 4),
    # A second start needs a true stop, for an hour at 3.
    "true starts": (chp_site([10, 10, 10], rules={"starts": "count(chp.started) >= 2"}), 5),
    # It was on already, so its one start needs a stop first.
    "initially on": (chp_site([10, 10], {"initially_on": True}, rules={"starts": "count(chp.started) >= 1"}), 4),
    # Two modules start at once; a third start needs one of them off for an hour, at 1 more.
    "module starts": (chp_site([10, 10, 10], MODULES, rules={"starts": "count(chp.started) >= 3"}), 4),
    # One module of 5 kW runs in the first hour, and none in the second.
    "if a module is on": (chp_site([10, 5], MODULES, rules={"a": {"if": "chp.on", "require": "grid.buy >= 5"}}), 3.5),
    # 2, and 4 kW too many for 2 h.
    "soft": (soft("grid.buy <= 6", 0.2), 3.6),
    # 8 kWh too many, with no further factor for the hours.
    "soft total": (soft("total(grid.buy) <= 12", 0.2), 3.6),
    # 24 kWh over on one day, 24 under on the next, and 48 for the energy.
    "soft equation": (soft("total(grid.buy) == 240", 0.1, (11, 9), "24h", per="day"), 52.8),
    "soft but kept": (soft("grid.buy <= 6", "1000 EUR/MWh"), 1.2 + 4),
    # The backup takes all that it may, and the rest is still bought where it is cheapest.
    "objective": (
        grids([10], more={"third": market(0.9)}, objective={"minimise": "total(grid.buy)"}),
        5,
    ),
}


DISCRETE = ["permit", "no permit", "if on", "if on a total", "exclusive when", "true starts"]


@pytest.mark.parametrize(("name", "method"), [*product(WORKED, ["plain"]), *product(DISCRETE, ["interior"])])
def test_the_cost_worked_out_by_hand(name, method):
    case, cost = WORKED[name]
    result = hyhub.solve(case, gap=1e-6, method=method)
    assert (result.total_cost, result.status) == (near(cost), "optimal")
    assert not result.business_case["missing"]


@pytest.mark.parametrize("name", ["permit", "if on", "exclusive"])
def test_rca_finds_it_too(name):
    case, cost = WORKED[name]
    assert hyhub.solve(case, strategy="rca").total_cost == pytest.approx(cost, rel=1e-3)


@pytest.mark.parametrize("name", ["terms once", "exclusive when"])
def test_it_is_stored_exported_and_reported(name, tmp_path):
    case = WORKED[name][0]
    hyhub.solve(case, gap=0).save(tmp_path / "out")
    assert hyhub.audit(tmp_path / "out").passed
    assert hyhub.export(case, tmp_path / "site.lp").files


@pytest.mark.parametrize(("name", "says"), [("permit", "`if`"), ("exclusive", "`exclusive`"), ("soft", "`penalty`")])
def test_priority_rules_refuse_by_name(name, says):
    with pytest.raises(InputError, match=says):
        hyhub.solve(WORKED[name][0], strategy="fel")


def test_priority_rules_book_a_cost_and_keep_a_cap_from_a_series():
    case = WORKED["series"][0] | {"costs": {"levy": "0.1 * total(grid.buy)"}}
    assert hyhub.solve(case, strategy="fel").total_cost == near(4 + 1.5)


def test_variables_are_in_the_result_and_a_cost_in_the_books():
    result = hyhub.solve(daily_peaks({"amount": "2 * billed", "subsystem": "electricity"}))
    assert list(result.summary["variables"]["billed"].values()) == near([30, 20])
    assert flow(result, "billed") == near([30, 30, 20, 20])
    assert result.summary["unit_cost_parts"]["electricity"]["fee"] == near(100 / 780)
    assert result.business_case["business_as_usual"]["running_cost"] == near(178 * 365 / 2)
    assert hyhub.solve(daily_peaks("2 * billed")).summary["unallocated_cost"] == near(100)


def test_an_exclusive_rule_may_share_a_flow_with_a_store():
    """The battery may not charge while the grid is used, so it fills from 4 kW of PV: 6 kWh are bought at 1."""
    rules = {"green": {"exclusive": ["battery.charge", "grid.buy"]}}
    parts = {"pv": renewable([1, 0], size=4), "battery": store(size=100), "grid": market([0.1, 1])}
    case = site(2, top={"rules": rules}, load=demand([0, 10]), **parts)
    model = hyhub.build(case)
    pyo.SolverFactory("highs").solve(model)
    assert [hyhub.solve(case).total_cost, pyo.value(model.total_cost)] == near([6, 6])


def test_a_rule_may_name_the_power_of_a_store():
    """4 of the 10 kWh are bought early, at 0.1, and the rest at 1."""
    parts = {"battery": store(size=100, power={}), "grid": market([0.1, 1])}
    case = site(2, top={"rules": {"inverter": "battery.power <= 0.004 MW"}}, load=demand([0, 10]), **parts)
    assert hyhub.solve(case).total_cost == near(6.4)


def test_the_baseline_keeps_a_rule_on_a_unit_that_it_lacks_or_leaves_it_out():
    def left_out(limit):
        rules = {"cap": {"if": "not chp.on", "require": f"grid.buy <= {limit}"}}
        warnings = hyhub.solve(chp_site([10], hourly(0.01), rules=rules)).business_case["warnings"]
        return any("'cap' is left out" in text for text in warnings)

    assert (left_out(5), left_out(10)) == (True, False)


def test_an_if_rule_is_named_as_a_cause():
    rules = {"a": {"if": "flag", "require": "grid.buy >= 11"}, "b": {"if": "not flag", "require": "grid.buy >= 12"}}
    with pytest.raises(InfeasibleError, match=r"rule 'a' \(if flag: grid.buy >= 11\)"):
        hyhub.solve(grids([10], variables={"flag": {"type": "binary"}}, rules=rules))


def test_a_missing_big_m_is_asked_for_by_name(tmp_path):
    with pytest.raises(InputError, match=r"'pv' needs a size\.max"):
        hyhub.export(WORKED["permit"][0], tmp_path / "site.lp")
    case = chp_site([10], variables={"x": {}}, rules={"a": {"if": "chp.on", "require": "x <= 1"}})
    with pytest.raises(InputError, match="the variable 'x' needs a max"):
        hyhub.export(case, tmp_path / "site.lp")


def hydrogen_site(**top):
    markets = {"trailer": market(None, "hydrogen", sell_price=1), "plant": market(2, "hydrogen"), "grid": market(1)}
    return site(1, top={"variables": {"x": {}}, "series": {"share": 1}} | top, load=demand(1), **markets)


@pytest.mark.parametrize(
    ("written", "number"),
    [
        ("total(trailer.sell) >= 2 t", 2000 * 3 / 0.0899),
        ("trailer.sell + x >= 2 m3/h * share", 6),
        ("emissions <= 2 t", 2000),
        ("emissions <= 200 g/kWh * total(load.demand)", 0.2),
        ("x <= 2MW", 2000),
        ("investment <= 2 kEUR", 2000),
        ("grid.buy <= 20 % * load.demand", 0.2),
    ],
)
def test_a_unit_is_converted_by_what_it_is_compared_with(written, number):
    bare = hyhub.load(hydrogen_site(rules={"r": written})).rules["r"].require
    assert float(bare.partition("= ")[2].split()[0]) == near(number)


@pytest.mark.parametrize(
    ("top", "says"),
    [
        ({"rules": {"r": "total(grid.buy) <= 2 MW"}}, "'2 MW' does not fit"),
        ({"rules": {"r": "total(grid.buy) <= 2 t"}}, "'2 t' does not fit"),
        ({"rules": {"r": "x <= 2 t"}}, "'2 t' does not fit"),
        ({"rules": {"r": "grid.buy <= 2 x"}}, "to multiply, write"),
        ({"costs": {"c": "9 EUR/month * x"}}, "does not fit a cost"),
        ({"costs": {"c": "9 EUR/kW/month * x"}}, "two divisors"),
        ({"costs": {"c": "2 * grid.buy"}}, "total"),
        ({"costs": {"c": "x * x"}}, "must be linear"),
        ({"costs": {"c": "0.1 * total_cost"}}, "part of total_cost"),
        ({"rules": {"r": {"require": "total_cost <= 1", "penalty": 1}}}, "part of total_cost"),
        ({"rules": {"r": {"if": "x", "require": "grid.buy <= 1"}}}, "type binary"),
        ({"rules": {"r": {"if": "x >= 1", "require": "grid.buy <= 1"}}}, "nothing else"),
        ({"rules": {"r": {"exclusive": ["grid.buy", "share"]}}}, "'share' is none"),
        ({"rules": {"r": {"exclusive": ["grid.buy", "plant.buy"], "penalty": 1}}}, "can't stand beside"),
        ({"rules": {"r": {"when": "hour < 1"}}}, "'require' is missing"),
        ({"variables": {"q": {"per": "day"}}, "rules": {"r": "total(grid.buy) <= q"}}, "Add per: day"),
        ({"variables": {"share": {}}}, "a series has this name"),
        ({"variables": {"hour": {}}}, "has a meaning"),
        ({"variables": {f"v{n}": {} for n in range(201)}}, "past the limit"),
        ({"objective": {"minimise": "total(share)"}}, "no decision"),
    ],
)
def test_bad_input_is_told_its_cause(top, says):
    with pytest.raises(InputError, match=says):
        hyhub.check(hydrogen_site(**top))


def test_a_named_series_in_a_file_is_a_flow_or_a_price_as_its_unit_says(tmp_path):
    (tmp_path / "s.csv").write_text(
        "time,cap (MW),used,price (EUR/MWh)\n2023-01-02 00:00,1,5,80\n2023-01-02 00:30,1,5,80\n"
    )

    def first(column, **keys):
        series = {"x": {"file": str(tmp_path / "s.csv"), "column": column, **keys}}
        return hyhub.load(grids([1, 1], "30min", series=series)).series["x"][0]

    assert [first("used", unit="kWh"), first("price (EUR/MWh)", unit="EUR/MWh")] == near([10, 0.08])
    for column, unit in (("cap (MW)", "MW"), ("price (EUR/MWh)", "EUR/MWh")):
        with pytest.raises(InputError, match=f"Set unit: {unit}"):
            first(column)


def failures_with(result, **changes):
    summary = copy.deepcopy(result.summary) | changes
    return " ".join(hyhub.audit(replace(result, summary=summary)).failures)


def test_nothing_leaks_through_a_whole_number():
    """1e-7 passes for a whole number, but the factor of 1e8 would make 10 kW of it."""
    scaffold = renewable(0, size={"module": 1, "max": 1})
    rules = {"mount": "pv.size <= 1e8 * scaffold.size", "permit": "pv.size <= 1e8 * n"}
    case = grids([10], more={"pv": PV, "scaffold": scaffold}, rules=rules, variables={"n": {"type": "integer"}})
    result = hyhub.solve(case)
    assert failures_with(result, sizes=result.summary["sizes"] | {"scaffold": 1e-7}) == "rules.mount is off by 10"
    assert failures_with(result, variables={"n": 1e-7}) == "rules.permit is off by 10"


def test_the_audit_sees_a_broken_if_and_a_wrong_cost():
    failures = failures_with(hyhub.solve(WORKED["permit"][0]), variables={"permit": 0})
    assert "rules.roof is off by 6" in failures
    assert "the operating cost of fee" in failures
