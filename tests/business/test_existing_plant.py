"""What plant that is already there costs: O&M in money, and wear over its life."""

import numpy as np
import pytest
from jsonschema import Draft7Validator
from model.sites import boiler_site, converter, cost, demand, hourly, market, near, renewable, site, stack, store

import hyhub
from hyhub.cases.json_schema import case_schema
from hyhub.cases.kinds import cost_keys

OM = "components.boiler.fixed_om"
KG = 1 / hyhub.load(site(1, h=demand("1 kg/h", "hydrogen"), m=market(1, "hydrogen"))).components["h"].profile[0]
"""The kg in a kWh of hydrogen."""


def upkeep(heat=(10,), top=None, **keys):
    return boiler_site(list(heat), top=top, **({"fixed_om": "8760 EUR/kW/year"} | keys))


@pytest.mark.parametrize(
    ("part", "written", "per_size"),
    [
        *((converter("gas", {"heat": 1}), f"24 EUR/{unit}", 24) for unit in ("kW/year", "kW", "kW-yr", "(kW*a)")),
        (converter("gas", {"heat": 1}), "2 €/kW per month", 24),
        (converter("gas", {"heat": 1}), "24 kEUR/MW/a", 24),
        (converter("gas", {"heat": 1}), {"per_size": 24}, 24),
        (converter("electricity", {"hydrogen": 0.7}), "100 EUR/(kg/h)/year", 100 * KG),
        (store(), "5 EUR/kWh/year", 5),
        (store("hydrogen"), "5 EUR/kg/year", 5 * KG),
        (renewable(1, size_unit="turbine"), "900 EUR/turbine/year", 900),
        (renewable(1, size_unit="m2"), "3 EUR/m2/year", 3),
        (stack(), "24 EUR/kW/year", 24),
    ],
)
def test_o_and_m_is_read_per_unit_of_size_and_year(part, written, per_size):
    markets = {name: market(1, name, sell_price=0) for name in ("electricity", "gas", "heat", "hydrogen")}
    case = site(1, unit=part | {"size": 2, "fixed_om": written}, **{f"{k}_market": one for k, one in markets.items()})
    assert cost(hyhub.solve(case), "fixed_om") == pytest.approx(2 * per_size / 8760)


def test_the_schema_knows_o_and_m_in_money():
    schema = Draft7Validator(case_schema())
    written = ("17 EUR/kW/year", {"per_size": 17}, {"per_kw": 17})
    assert [schema.is_valid(upkeep(fixed_om=one)) for one in written] == [True, True, False]


@pytest.mark.parametrize(
    ("written", "says"),
    [
        ("0.01 EUR/kWh", "does not fit"),
        ("500 EUR/year", "does not fit"),
        ("17 USD/kW/year", "not the case's currency"),
        ("-1 EUR/kW/year", "at least 0"),
        (17, "at most 1"),
        ("2 %", "is a share"),
    ],
)
def test_other_o_and_m_is_refused(written, says):
    with pytest.raises(hyhub.InputError, match=rf"boiler\.fixed_om.*{says}"):
        hyhub.load(upkeep(fixed_om=written))


@pytest.mark.parametrize("strategy", ["milp", "rca", "rolling"])
def test_a_size_with_only_o_and_m_is_chosen_at_that_cost(strategy):
    """A kW costs 12 over the two hours and saves 9 an hour, so only the 4 kW that run twice pay: 48 + 8 + 60."""
    result = hyhub.solve(upkeep([4, 10], fixed_om="52560 EUR/kW/year"), strategy=strategy)
    assert (result.summary["sizes"]["boiler"], result.total_cost, result.investment) == near((4, 116, 0))
    assert result.summary["business_case"]["npv"] == pytest.approx(0, abs=1)


def test_such_a_size_is_not_free():
    for fixed_om, is_free in (("1 EUR/kW/year", False), (0, True)):
        notes = hyhub.solve(upkeep(size={"existing": 5}, fixed_om=fixed_om)).notes
        assert any("may grow for free" in note for note in notes) == is_free
    with pytest.raises(hyhub.InputError, match="choose no sizes"):
        hyhub.solve(upkeep(), strategy="ftl")


def test_o_and_m_in_money_is_stored_and_scaled(tmp_path):
    """10 kW at 1 an hour, and 10 of gas. A sensitivity study multiplies the value and sets it again."""
    hyhub.solve(upkeep(size=10)).save(tmp_path / "out")
    stored = tmp_path / "out" / "case.yaml"
    (value,) = (value for path, _, value in cost_keys(hyhub.load(stored)) if ".".join(path) == OM and np.any(value))
    assert hyhub.solve(stored).total_cost == near(20)
    assert hyhub.solve(stored, overrides={OM: value * 1.5}).total_cost == near(25)
    assert hyhub.solve(stored, overrides=[f"{OM}=17520 EUR/kW/year"]).total_cost == near(30)


@pytest.mark.parametrize(
    ("base", "other", "mean"), [("8760 EUR/kW", "26280 EUR/kW", 20), (0, "8760 EUR/kW", 5), ("8760 EUR/kW", "50 %", 15)]
)
def test_scenarios_may_differ_in_o_and_m(base, other, mean):
    """For 10 kW. Half of a capex of 4 an hour is 2."""
    scenarios = {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": {OM: other}}}
    case = upkeep(top={"scenarios": scenarios}, size=10, fixed_om=base, **hourly(4))
    assert cost(hyhub.solve(case), "fixed_om") == near(mean)


@pytest.mark.parametrize("seed", range(4))
def test_o_and_m_in_money_equals_the_same_share_of_capex(seed):
    rng = np.random.default_rng(seed)
    capex, share, heat = rng.uniform(2e4, 9e4), rng.uniform(0, 0.1), rng.uniform(0, 20, 6)
    top = {"economics": {"discount_rate": 0.05, "tax": {"rate": 0.3, "depreciation": 5}}}
    keys = {"capex": capex, "lifetime": 12, "escalation": 0.02, "size": {"existing": 3, "module": [2, 3][seed % 2]}}
    one, other = (
        hyhub.solve(upkeep(heat, top, fixed_om=om, **keys), gap=0) for om in (share, f"{share * capex} EUR/kW")
    )
    assert one.total_cost == near(other.total_cost)
    assert one.summary["business_case"]["npv"] == near(other.summary["business_case"]["npv"])


def worn(heat, top=None, **keys):
    """A kW costs 1 an hour over 10 years, and lasts 5 at full load."""
    return boiler_site(heat, top=top, **({"capex": 87600, "lifetime": 10, "lifetime_hours": 43800} | keys)) | {
        "format": 2
    }


@pytest.mark.parametrize("strategy", ["milp", "rca", "rolling", "ftl"])
def test_old_and_new_plant_wear_at_one_pace(strategy):
    """10 kW at full load last 5 years, which adds 1 an hour to each. The 6 new ones are bought again after 5 years."""
    result = hyhub.solve(worn([10], size={"existing": 4, "min": 10, "max": 10}), strategy=strategy)
    assert (cost(result, "capital"), cost(result, "wear")) == near((6, 10))
    plan, usual = (result.summary["business_case"][side] for side in ("plan", "business_as_usual"))
    assert [(one["outlay"], one["life"]) for one in plan["assets"]] == [near((6 * 87600, 5))]
    for side in (plan, usual):
        assert [one["amount"] for one in side["running_costs"] if one["kind"] == "wear"] == near([4 * 8760])


def test_business_as_usual_wears_by_the_expected_use_too():
    """Loads of 10 and 2 average 6, which adds 2 to the calendar's 10. By its own use, the first would pay 10."""
    scenarios = {"busy": {"weight": 0.5}, "idle": {"weight": 0.5, "set": {"components.load.profile": 2}}}
    result = hyhub.solve(worn([10], {"scenarios": scenarios}, size={"existing": 10, "max": 10}))
    assert (cost(result, "wear"), result.summary["business_case"]["npv"]) == near((2, 0))


@pytest.mark.parametrize("seed", range(8))
def test_existing_plant_costs_what_new_plant_does_less_its_capital(seed, tmp_path):
    """Wear beside existing plant is that of a new plant without subsidy. The audit holds the cash flows to the npv."""
    rng = np.random.default_rng(seed)
    heat, old = rng.uniform(7, 10, 4).round(1).tolist(), rng.uniform(1, 9)
    top = {"economics": {"discount_rate": [0, 0.07][seed % 2], "project_years": [8, 20][seed // 2 % 2]}}
    top["economics"] |= {"tax": {"rate": 0.3, "depreciation": 4}} if seed % 3 else {}
    if seed >= 4:
        top["scenarios"] = {"a": {"weight": 0.3}, "b": {"weight": 0.7, "set": {"components.load.profile.scale": 0.8}}}
    keys = {"parts": {"burner": {"share": 0.3, "lifetime_hours": rng.uniform(1e4, 6e4)}}, "escalation": 0.03}
    new = hyhub.solve(worn(heat, top, size=10, **keys), gap=0)
    extended = hyhub.solve(worn(heat, top, size={"existing": old, "min": 10, "max": 10}, subsidy=0.4, **keys), gap=0)
    assert cost(extended, "wear") == pytest.approx(cost(new, "wear"), rel=1e-6) != 0
    assert extended.summary["business_case"]["npv"] is not None
    extended.save(tmp_path / "out")
    named = hyhub.solve(extended.case, baseline=tmp_path / "out", gap=0)
    assert named.summary["business_case"]["npv"] == pytest.approx(0, abs=1e-3)
