"""Rules on a site with a cheap supply at 1 and an expensive one at 3: each kWh that a rule moves costs 2."""

import random
from dataclasses import replace

import numpy as np
import pytest

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.results.binding import Margins
from hyhub.solvers.solution import Duals, Solution

PV = {"type": "renewable", "carrier": "electricity", "availability": 1, "capex": 876, "lifetime": 1}
ENGINE = {"type": "converter", "input": "gas", "outputs": {"electricity": 0.5}, "rated": "electricity"}
GAS = {"type": "market", "carrier": "gas", "buy_price": 0.1}


def site(rules, steps=4, step="12h", profile=10, more=None, **keys):
    components = {
        "load": {"type": "demand", "carrier": "electricity", "profile": profile},
        "grid": {"type": "market", "carrier": "electricity", "buy_price": 1, "emissions": 0.5},
        "green": {"type": "market", "carrier": "electricity", "buy_price": 3},
    }
    time = {"start": "2023-01-01 00:00", "step": step, "steps": steps}
    return {"format": 1, "time": time, "components": components | (more or {}), "rules": rules, **keys}


def solve(*arguments, **keys):
    return hyhub.solve(site(*arguments, **keys), gap=0)


@pytest.mark.parametrize(
    ("rule", "cheap_kwh"),
    [
        ("grid.buy <= 4", 4 * 48),
        ("grid.buy == load.demand / 2", 240),
        ("2 <= green.buy <= 5", 8 * 48),
        ("-grid.buy >= -2**2", 4 * 48),
        ("total(grid.buy) <= 100", 100),
        ("total(grid.buy) / total(1) <= 5", 240),
        ("total(grid.buy) <= 2 * total(green.buy)", 320),
        ("emissions <= 30", 60),
        ("total_cost >= 500", 470),
        ({"require": "total(grid.buy) <= 100", "per": "day"}, 200),
        ({"require": "total(grid.buy) <= 100", "per": "week"}, 200),
        ({"require": "total(grid.buy) <= 100", "per": "month"}, 100),
        ({"require": "grid.buy <= 0", "when": "hour >= 12"}, 240),
        ({"require": "total(grid.buy) <= 50", "when": "hour >= 12"}, 240 + 50),
        ({"require": "total(grid.buy) <= 50", "when": "hour >= 12", "per": "day"}, 240 + 100),
        ({"require": "total(green.buy) >= 50", "when": "weekday == 0", "per": "day"}, 480 - 50),
        ("prev(grid.buy) <= 0", 120),
        ("prev(prev(grid.buy)) <= 0", 240),
        ("prev(grid.buy) - 20 <= grid.buy <= 5", 240),
        ("total(prev(grid.buy)) <= 0", 120),
        ({"require": "prev(grid.buy) <= 0", "when": "weekday == 0"}, 240),
        ("grid.buy <= total(green.buy) / 48", 240),
        ("grid.buy <= 15 - emissions / 12", 240),
        ({"require": "grid.buy <= total(green.buy) / 24", "per": "day"}, 240),
    ],
    ids=str,
)
def test_a_rule_leaves_this_much_to_the_cheap_supply(rule, cheap_kwh):
    """Four steps of 12 h take 480 kWh, on a Sunday and a Monday: two days, two weeks, one month."""
    assert solve({"one": rule}).total_cost == pytest.approx(cheap_kwh + 3 * (480 - cheap_kwh))


@pytest.mark.parametrize(
    ("rule", "says"),
    [
        ("gird.buy <= 1", "Did you mean 'grid.buy'"),
        ("grid.sell <= 1", "'grid' offers grid.size, grid.buy"),
        ("roof-pv.size <= 1", "backticks"),
        ("prev(grid.size) <= 1", "a value for each step"),
        ({"require": "grid.size <= 1", "when": "hour < 6"}, "nothing in this rule"),
        ({"require": "grid.buy <= 1", "when": "month == 7"}, "matches no step"),
        ({"require": "prev(grid.buy) <= 1", "when": "weekday == 6 and hour == 0"}, "needs a step before"),
        ("load.demand <= 5", "10 <= 5 at 2023-01-01 12:00"),
        ("1 >= 2", "no plan can make it hold"),
        ("grid.buy / 0 <= 1", "divides by zero"),
        ("grid.buy / load.demand <= 1", "divides by zero at 2023-01-01 00:00"),
        ("grid.buy <= (-1) ** 0.5", "has no value"),
        ("grid.buy <= (1e12 ** 10) ** 10", "Numbers go up to"),
        ("grid.buy * 1e9 * 1e9 <= 1", "Numbers go up to"),
        ("grid.buy / 1e11 <= 1e-11", "so small"),
        ("grid.buy * green.buy <= 1", "nonlinear"),
        ("grid.buy < 1", "write <="),
    ],
    ids=str,
)
def test_a_meaningless_rule_is_refused_by_name(rule, says):
    with pytest.raises(hyhub.InputError) as caught:
        solve({"odd": rule}, profile=[0, 10, 10, 10], more={"roof-pv": PV | {"size": 1}})
    assert "rules.odd" in str(caught.value) and says in str(caught.value)


def test_a_true_rule_without_a_decision_changes_nothing():
    result = solve({"plain": "1 <= 2", "by_step": "load.demand <= 10", "no_capex": "investment <= 5"})
    assert result.total_cost == pytest.approx(480)
    assert [rule["binds"] for rule in result.summary["rules"]] == [False] * 3


@pytest.mark.parametrize("name", ["name", "label", "size", "rules", "quiet nights", "夜"])
def test_a_rule_may_have_a_name_that_pyomo_uses(name):
    program = compile_model(build_model(hyhub.load(site({name: "1 <= grid.buy <= 4"}))))
    assert len(program.rows(f"rules.{name}")) == 8


def test_a_rule_that_mixes_steps_and_sums_grows_with_the_steps():
    def entries(steps):
        case = site({"share": "grid.buy <= total(grid.buy) / 50 + total_cost / 900"}, steps, "1h")
        return compile_model(build_model(hyhub.load(case))).lp.matrix.nnz

    assert entries(200) < 2.1 * entries(100)


def test_a_dropped_rule_is_not_built_audited_or_reported():
    rules = {"cap": "grid.buy <= 0", "stale": "gone.size <= 1"}
    result = solve(rules, drop=["rules.cap", "rules.stale"])
    assert (result.total_cost, result.summary["rules"]) == (pytest.approx(480), [])
    model = hyhub.build(site(rules, drop=["rules.stale"]))
    model.rules.cap.deactivate()
    assert hyhub.solve(model).total_cost == pytest.approx(480)


def test_a_rule_gives_a_unit_its_switch():
    """The engine costs 0.2 a kWh, and may run for 12 of the 48 hours."""
    result = solve({"hours": "total(engine.on) <= 12"}, more={"engine": ENGINE | {"size": 10}, "gas": GAS})
    assert result.total_cost == pytest.approx(0.2 * 120 + 360)
    assert result.summary["rules"][0]["worth"] is None


@pytest.mark.parametrize(
    "rule",
    [
        "grid.buy <= 9.99",
        "grid.buy - prev(grid.buy) >= 0.01",
        "emissions <= 239.9",
        "total_cost == 479.9",
        "grid.size <= 9.99",
        "grid.buy * grid.buy <= 99.9",
        {"require": "total(grid.buy) <= 239.9", "per": "day"},
        {"require": "total(grid.buy) <= 239.9", "when": "hour == 0"},
    ],
    ids=str,
)
def test_the_audit_catches_a_plan_that_just_breaks_a_rule(rule):
    free = solve({})
    audit = hyhub.audit(replace(free, case=hyhub.load(site({"late": rule}))))
    assert [failure.split()[0] for failure in audit.failures] == ["rules.late"]


def test_the_model_and_the_audit_agree_on_random_rules():
    """The two evaluate a rule by different code, and a plan that fails the audit raises."""
    draw, solved = random.Random(1), 0
    terms = ["grid.buy", "prev(green.buy)", "total(grid.buy) / 9", "total(prev(grid.buy) - 2) / 9", "load.demand"]
    terms += ["-grid.buy / load.demand", "grid.size", "emissions / 20", "(3 - green.buy) * 2**-1"]
    for _ in range(40):
        left = f" {draw.choice('+-')} ".join(draw.sample(terms, 2))
        rule = {"require": f"{left} {draw.choice(['<=', '>=', '=='])} {draw.randint(0, 9)}"}
        rule |= draw.choice([{}, {"when": "hour >= 8"}]) | draw.choice(
            [{}, {"per": "day"}] if "total" in left else [{}]
        )
        try:
            result = solve({"drawn": rule}, 6, "8h", [4, 9, 2, 7, 5, 8])
        except (hyhub.InputError, hyhub.InfeasibleError):
            continue
        solved += 1
        assert result.summary["rules"][0]["binds"] or result.total_cost == pytest.approx(280)
    assert solved >= 20


def test_the_result_says_where_a_rule_binds_and_what_room_is_worth():
    """One more kW in two steps of 12 h moves 24 kWh; one more kg moves 2 kWh."""
    peak, loose = solve({"peak": "grid.buy <= 8", "loose": "emissions <= 200"}, profile=[5, 10, 10, 5]).summary["rules"]
    assert peak.pop("equation") is False
    assert peak == {"name": "peak", "binds": True, "binding": 2, "of": 4, "per": "step", "slack": 0, "worth": 48}
    assert (loose["binds"], loose["slack"], loose["worth"]) == (False, pytest.approx(200 - 156), 0)
    assert solve({"cap": "emissions <= 30"}).summary["rules"][0]["worth"] == pytest.approx(4)


def test_size_limits_have_a_worth():
    """A kW of PV costs 4.8 and saves 48; one of wind costs 96 and saves the same."""
    more = {"pv": PV | {"size": {"max": 4}}, "wind": PV | {"capex": 17520, "size": {"min": 1}}}
    limits = solve({}, more=more).summary["limits"]
    assert [(one["name"], one["limit"], one["value"]) for one in limits] == [
        ("pv", "size.max", 4),
        ("wind", "size.min", 1),
    ]
    assert [one["worth"] for one in limits] == pytest.approx([43.2, 48])


@pytest.mark.parametrize(
    "engine",
    [{"min_load": 0.5}, {"outputs": {"electricity": {"curve": {0: 0.6, 1: 0.3}}}}],
    ids=["minimum load", "curve"],
)
def test_a_limits_worth_counts_the_constraints_outside_the_matrix(engine):
    """It equals what a second solve with a little more room saves. At 3 kW the minimum load forces a vent."""

    def with_room(size):
        more = {"engine": ENGINE | engine | {"size": {"max": size}}, "gas": GAS}
        return solve({}, 2, profile=[20, 3], more=more, carriers={"electricity": {"vent": True}})

    result = with_room(8)
    saved = (result.total_cost - with_room(8.01).total_cost) / 0.01
    assert result.summary["limits"][0]["worth"] == pytest.approx(saved, rel=1e-3)


def test_a_rule_on_held_sizes_takes_its_worth_from_their_slope():
    """With the sizes held its row has no dual. Two units of room are a kW of PV, which nets 43.2."""
    program = compile_model(build_model(hyhub.load(site({"roof": "2 * pv.size <= 8"}, more={"pv": PV}))))
    x, duals = np.zeros(program.lp.width), np.zeros(program.lp.height)
    for name, value in {"pv.size": 4, "pv.output": 4, "grid.buy": 6, "grid.size": 6}.items():
        x[program.columns(name)] = value
    duals[program.rows("electricity.balance")], duals[program.rows("pv.capacity")] = 12, -12
    solution = Solution(x, "optimal", "highs", duals=Duals(duals, "total_cost", sizes_held=True))
    assert Margins(program, solution).rules()[0]["worth"] == pytest.approx(21.6)
    assert Margins(program, replace(solution, duals=None)).rules()[0]["worth"] is None


def test_a_nonlinear_rule_is_kept_and_priced_by_rca():
    """The cheap supply gives 4 kW; a unit of room adds 1/8 kW for 48 h, at 2 a kWh."""
    result = hyhub.solve(site({"square": "grid.buy ** 2 <= 16"}), strategy="rca", seed=0)
    (rule,) = result.summary["rules"]
    assert result.total_cost == pytest.approx(4 * 48 + 6 * 48 * 3, rel=1e-5)
    assert (rule["binding"], rule["of"], rule["worth"]) == (4, 4, pytest.approx(12, rel=1e-3))
