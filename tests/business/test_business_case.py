"""Business cases small enough to work out by hand. Each day stands for a year, so energies are scaled by 365."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import hyhub
from hyhub.cases.economics import Economics
from hyhub.cli import app
from hyhub.economics.cash_flows import internal_rate
from hyhub.index.costs import Purchase
from hyhub.models.finance import payments
from hyhub.reporting.business_text import verdict

LOAD = {"type": "demand", "carrier": "electricity", "profile": 10}
GRID = {"type": "market", "carrier": "electricity", "buy_price": 0.2, "emissions": 0.5}
# 10 kW in the first of the day's two steps: 43,800 kWh a year, half of the load.
PV = {"type": "renewable", "carrier": "electricity", "availability": [1, 0], "size": 10, "capex": 2190, "lifetime": 20}
HEAT_LOAD = {"type": "demand", "carrier": "heat", "profile": 30}
HEAT_PUMP = {"type": "converter", "input": "electricity", "outputs": {"heat": 3}, "rated": "heat"}
NEW_PUMP = HEAT_PUMP | {"capex": 100, "lifetime": 20}


def site(components=None, **keys):
    time = {"start": "2025-01-01", "step": "12h", "steps": 2}
    return {"format": 1, "time": time, "components": {"load": LOAD, "grid": GRID} | (components or {})} | keys


def appraised(components=None, baseline=None, **keys):
    return hyhub.solve(site(components, **keys), baseline=baseline).business_case


def test_pv_against_the_market_price():
    """21,900 saves 43,800 kWh × 0.2 = 8,760 a year. At 5 % for 20 years that is worth 12.46221 times as much."""
    figures = appraised({"pv": PV}, economics={"discount_rate": 0.05}, carriers={"electricity": {"market_price": 0.2}})
    assert (figures["investment"], figures["yearly_saving"]) == approx((21_900, 8_760))
    assert figures["payback_years"] == approx(2.5)
    assert figures["npv"] == approx(8_760 * 12.46221034 - 21_900)
    assert (1 - (1 + figures["irr"]) ** -20) / figures["irr"] == approx(2.5)
    assert figures["emissions_avoided"] == approx(21_900)
    assert figures["self_sufficiency"] == approx(0.5)
    assert "scaled up 365 times" in figures["warnings"][0]


def test_a_whole_year_is_not_called_scaled():
    figures = appraised(time={"start": "2025-01-01", "step": "24h", "steps": 365})
    assert (figures["scaled_by"], figures["warnings"]) == (1, [])


def test_replacements_and_residual_value_of_equipment_and_auxiliary_plant():
    """PV of 21,900 lasts 8 years: bought in 8 and 16, 4 annuities left at 20. Its 2,190 of cables last 15: 10 left."""
    economics = {"discount_rate": 0.1, "auxiliary": {"share": 0.1, "lifetime": 15}}
    figures = appraised({"pv": PV | {"lifetime": 8, "fixed_om": 0.01}}, economics=economics)
    flows = figures["cash_flows"]
    replaced = {row["year"]: row["replacements"] for row in flows if row["replacements"]}
    assert replaced == approx({8: -21_900, 15: -2_190, 16: -21_900})
    left = 21_900 * (1 - 1.1**-4) / (1 - 1.1**-8) + 2_190 * (1 - 1.1**-10) / (1 - 1.1**-15)
    assert flows[-1]["residual_value"] == approx(left)
    savings = sum((8_760 - 219) / 1.1**year for year in range(1, 21))
    outlays = 24_090 + 21_900 / 1.1**8 + 21_900 / 1.1**16 + 2_190 / 1.1**15
    assert figures["npv"] == approx(savings - outlays + left / 1.1**20)


def test_nothing_is_replaced_as_the_project_ends():
    first, *later = payments(Economics(), Purchase("cell", 20 / 3))
    assert [one.column for one in later] == ["replacements", "replacements", "residual_value"]
    assert [one.year for one in (first, *later)] == approx([0, 20 / 3, 40 / 3, 20])
    assert later[-1].paid == approx(0, abs=1e-11)


def test_a_last_part_of_a_year_saves_its_share():
    """2.5 years save 21,900, and 17.5 of the PV's 20 years are left."""
    figures = appraised({"pv": PV}, economics={"project_years": 2.5})
    assert [row["year"] for row in figures["cash_flows"]] == [0, 1, 2, 2.5]
    assert figures["npv"] == approx(21_900 * 17.5 / 20)


@pytest.mark.parametrize(
    ("wear", "rate", "life"),
    [("over_life", 0.08, 5), ("per_step", 0, 5), ("per_step", 0.08, -np.log(0.6) / np.log(1.08))],
)
def test_wear_shortens_a_life_and_is_not_paid_twice(wear, rate, life):
    """At full load 43,800 hours last 5 years. Step by step it pays a fifth a year, which at 8 % takes longer."""
    pump = HEAT_PUMP | {"capex": 100, "lifetime": 20, "lifetime_hours": 43_800, "size": 30}
    components, carriers = {"heating": HEAT_LOAD, "pump": pump}, {"heat": {"market_price": 0.1}}
    figures = appraised(components, carriers=carriers, economics={"discount_rate": rate, "wear": wear})
    assert [row["year"] for row in figures["cash_flows"] if row["replacements"]] == approx([life, 2 * life, 3 * life])
    assert figures["yearly_saving"] == approx(8_760 * (30 * 0.1 - 10 * 0.2))


def test_without_interest_the_npv_is_the_difference_in_total_cost():
    """Straight-line depreciation and the cash flows must agree, for a store and a stack that wear unevenly too."""
    cost = {"capex": 50, "lifetime": 13, "fixed_om": 0.02}
    modes = {
        "make": {"input": "electricity", "outputs": {"hydrogen": 0.8}, "rated": "electricity", "rating": 2},
        "burn": {"input": "hydrogen", "outputs": {"electricity": 0.5}, "rated": "electricity"},
    }
    components = {
        "grid": GRID | {"buy_price": [0.05, 0.9]},
        "battery": {"type": "storage", "carrier": "electricity", "size": 60, "lifetime_cycles": 900} | cost,
        "cell": {"type": "reversible", "modes": modes, "size": 8, "lifetime_hours": 20_000} | cost,
        "tank": {"type": "storage", "carrier": "hydrogen", "size": 500},
    }
    result = hyhub.solve(site(components, economics={"auxiliary": {"share": 0.3, "lifetime": 7}}))
    assert (result.costs.query("kind == 'wear'")["cost"] > 0.1).tolist() == [True, True]
    assert result.business_case["npv"] == approx(20 * 365 * (120 * 0.95 - result.total_cost))


def test_a_site_that_only_buys_is_its_own_business_as_usual():
    """Two markets, a limit, a connection in modules, a demand charge, carbon and a meter fee: alike on both sides."""
    grid = GRID | {"capex": 40, "lifetime": 9, "fixed_om": 0.1, "size": {"module": 4}, "demand_charge": {"price": 3}}
    figures = appraised(
        {"load": LOAD | {"profile": [10, 17]}, "grid": grid, "contract": GRID | {"buy_price": 0.1, "size": 6}},
        economics={"carbon_price": 0.1, "discount_rate": 0.04, "auxiliary": {"share": 0.2, "lifetime": 30}},
        carriers={"electricity": {"fixed_cost_per_year": 500}},
    )
    assert figures["business_as_usual"]["investment"] == approx(12 * 40 * 1.2)
    assert [figures[name] for name in ("yearly_saving", "npv", "emissions_avoided")] == [0, 0, 0]
    assert (figures["irr"], figures["payback_years"]) == (None, None)


def test_business_as_usual_pays_the_carbon_price():
    """Bought heat costs 0.1 + 0.2 kg × 0.5 a kWh; the pump's electricity 0.2 + 0.5 kg × 0.5."""
    carriers = {"heat": {"market_price": 0.1, "market_emissions": 0.2}}
    figures = appraised({"heating": HEAT_LOAD, "pump": NEW_PUMP}, carriers=carriers, economics={"carbon_price": 0.5})
    assert figures["yearly_saving"] == approx(8_760 * (30 * 0.2 - 10 * 0.45))
    assert figures["emissions_avoided"] == approx(8_760 * (30 * 0.2 - 10 * 0.5))


def test_emissions_that_are_not_stated_are_not_taken_for_zero():
    carriers, economics = {"heat": {"market_price": 0.1}}, {"carbon_price": 0.5}
    figures = appraised({"heating": HEAT_LOAD, "pump": NEW_PUMP}, carriers=carriers, economics=economics)
    assert figures["emissions_avoided"] is None
    assert "carriers.heat.market_emissions" in figures["warnings"][-1]


def test_a_carrier_that_nothing_prices_is_named_and_no_number_is_made_up():
    result = hyhub.solve(site({"heating": HEAT_LOAD, "pump": NEW_PUMP}))
    assert [result.business_case[name] for name in ("yearly_saving", "npv", "irr", "payback_years")] == [None] * 4
    assert "carriers.heat.market_price" in verdict(result)


def test_a_market_too_small_for_the_demand_is_no_business_as_usual():
    figures = appraised({"grid": GRID | {"size": 8}, "pv": PV | {"availability": 1}})
    assert figures["npv"] is None
    assert "2 kW short" in figures["missing"][0]


def test_demand_that_the_plan_leaves_unserved_is_no_saving_and_no_loss():
    """An outage costs the plan half its load at 5 a kWh. Business as usual, at the same price, goes without it too."""
    carriers = {"electricity": {"market_price": 0.2, "unserved_cost": 5}}
    figures = appraised({"grid": GRID | {"availability": [1, 0], "size": 10}}, carriers=carriers)
    assert figures["yearly_saving"] == 0
    assert "The plan leaves 50 % of the electricity demand unserved." in figures["warnings"]


def test_a_plan_that_loses_money_says_so():
    """219,000 of PV saves 175,200 in its 20 years."""
    result = hyhub.solve(site({"pv": PV | {"capex": 21_900}}))
    assert verdict(result).startswith("The plan loses money: 43,800 EUR")
    assert result.business_case["irr"] < 0


def test_a_market_price_above_the_sites_own_tariff_is_pointed_out():
    warnings = appraised(carriers={"electricity": {"market_price": 0.25}})["warnings"]
    assert warnings[1].startswith("grid sells electricity 20 % below its market_price")


def test_a_store_that_is_emptied_is_pointed_out():
    store = {"type": "storage", "carrier": "electricity", "size": 100, "cyclic": False, "initial_level": 1}
    assert "battery ends 100 kWh below its start" in appraised({"battery": store})["warnings"][1]


def test_self_sufficiency_traces_through_converters_and_leaves_out_exports():
    """Of 30 kW of PV by day, 10 are sold. Power is half the site's own, and so is the heat that is made of it."""
    grid, pv = GRID | {"sell_price": 0.01}, PV | {"size": 30}
    assert appraised({"grid": grid, "pv": pv, "heating": HEAT_LOAD, "pump": HEAT_PUMP})["self_sufficiency"] == approx(
        0.5
    )


@pytest.mark.parametrize(
    ("flows", "rate"),
    [
        ([-100, 110], 0.1),
        ([-100, 0, 81], -0.1),
        ([-1000, 1100, -500, 550], 0.1),  # three changes of sign, but one root
        ([-100, 230, -132], None),  # both 10 % and 20 %
        ([-100, -10], None),
        ([100, -110], None),  # a loan, not an investment
        ([0, 0], None),
    ],
)
def test_the_rate_of_return_is_given_only_where_there_is_one(flows, rate):
    found = internal_rate(np.arange(float(len(flows))), np.array(flows, dtype=float))
    assert found == (None if rate is None else approx(rate))


def test_a_baseline_brings_its_own_investment_and_replacements():
    """Against a boiler of 3,000 that lasts 10 years, a pump of 9,000 saves 20 kW × 0.2 all year."""
    boiler = HEAT_PUMP | {"outputs": {"heat": 1}, "capex": 100, "lifetime": 10}
    baseline = site({"heating": HEAT_LOAD, "boiler": boiler}, name="boiler")
    figures = appraised({"heating": HEAT_LOAD, "pump": HEAT_PUMP | {"capex": 300, "lifetime": 20}}, baseline)
    assert (figures["baseline"], figures["extra_investment"]) == ("boiler", approx(6_000))
    assert figures["npv"] == approx(20 * 35_040 - 6_000 + 3_000)


def test_a_baseline_is_charged_the_plans_prices_for_carbon_and_unserved_demand():
    """The same site, in other steps and with other penalties, saves nothing."""
    grid = GRID | {"size": 6}
    hourly = {"start": "2025-01-01", "step": "1h", "steps": 24}
    baseline = site({"grid": grid}, carriers={"electricity": {"unserved_cost": 1}}, time=hourly)
    carriers = {"electricity": {"unserved_cost": [2, 7]}}
    assert appraised({"grid": grid}, baseline, carriers=carriers, economics={"carbon_price": 1})["yearly_saving"] == 0


def test_a_baseline_with_other_demand_or_prices_is_pointed_out():
    warnings = appraised(baseline=site({"load": LOAD | {"profile": 12}, "grid": GRID | {"buy_price": 0.3}}))["warnings"]
    assert "The demand for electricity differs" in warnings[1]
    assert warnings[2] == "grid has other prices in the baseline."


@pytest.mark.parametrize(
    ("baseline", "error", "words"),
    [
        (site(currency="USD"), hyhub.InputError, "counts in USD"),
        (site(time={"start": "2025-07-01", "step": "12h", "steps": 2}), hyhub.InputError, "24 h from 2025-07-01"),
        (site(time={"start": "2025-01-01", "step": "1h", "steps": 2}), hyhub.InputError, "covers 2 h"),
        (site({"grid": GRID | {"size": 1}}), hyhub.InfeasibleError, "The baseline can't be solved"),
        ("no_such_baseline.yaml", hyhub.InputError, "The baseline can't be read"),
    ],
)
def test_a_baseline_that_is_no_fair_rival_is_refused(baseline, error, words):
    with pytest.raises(error, match=words):
        appraised(baseline=baseline)


def test_a_result_stands_without_its_baseline_folder(tmp_path):
    hyhub.solve(site(name="as it is"), out=tmp_path / "usual")
    (tmp_path / "site.yaml").write_text(json.dumps(site({"pv": PV})))
    arguments = ["solve", tmp_path / "site.yaml", "--baseline", tmp_path / "usual", "--out", tmp_path / "plan"]
    assert "The plan pays: it gains 153,000 EUR" in CliRunner().invoke(app, list(map(str, arguments))).stdout
    shutil.rmtree(tmp_path / "usual")
    assert hyhub.read_result(tmp_path / "plan").business_case["npv"] == approx(20 * 8_760 - 21_900)
    assert "the baseline as it is" in hyhub.report(tmp_path / "plan").read_text(encoding="utf-8")


def test_a_baseline_folder_that_fails_its_audit_is_refused(tmp_path):
    hyhub.solve(site(), out=tmp_path / "usual")
    file = tmp_path / "usual" / "summary.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"total_cost": 1e6}))
    with pytest.raises(hyhub.InputError, match="The baseline failed the audit"):
        appraised(baseline=tmp_path / "usual")


@pytest.mark.parametrize(("size", "words"), [(30, "The plan pays"), (10, "shortfall of heat as a saving")])
def test_a_plant_that_leaves_the_site_cold_is_not_said_to_pay(size, words):
    """A heat pump of 10 kW has the lower bill only because 20 of the 30 kW are never made."""
    case = site({"heating": HEAT_LOAD, "pump": NEW_PUMP | {"size": size}}, carriers={"heat": {"market_price": 0.1}})
    assert words in verdict(hyhub.solve(case, strategy="ftl"))
