"""Each key of finance, on a site small enough to work out by hand."""

import numpy as np
import pytest
from model.sites import converter, cost, demand, market, renewable, site, stack, store
from pytest import approx

import hyhub
from hyhub.models.finance import annuity
from hyhub.models.wear import TANGENT_ERROR, annuity_tangents


def year(economics=None, top=None, **components):
    """One step of 8,760 hours, in format 2."""
    return site(1, "8760h", top={"format": 2, "economics": economics or {}, **(top or {})}, **components)


def with_pv(economics, grid=None, **keys):
    """The PV covers half of a bill of 17,520."""
    pv = renewable(0.25, **{"size": 20, "capex": 1000, "lifetime": 20} | keys)
    return hyhub.solve(year(economics, load=demand(10), grid=market(0.2, **(grid or {})), pv=pv))


def boiler(economics, load=10, top=None, **keys):
    unit = converter("gas", {"heat": 1}, **{"size": 10, "capex": 100, "lifetime": 20} | keys)
    return year(economics, top, load=demand(load, "heat"), gas=market(0, "gas"), district=market(1, "heat"), unit=unit)


def column(result, name):
    return {row["year"]: row[name] for row in result.business_case["cash_flows"] if row[name]}


@pytest.mark.parametrize(
    ("rate", "years", "tax", "depreciation", "charge_rate", "lcoe"),
    [
        (0.06, 20, 0.25, 5, 0.0917625379, 0.0510331223),
        (0.08, 25, 0.2574, [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576], 0.0998052074, 0.0547055741),
        (0.03, 30, 0.4, 20, 0.0597308406, 0.0364067765),
    ],
)
def test_the_fixed_charge_rate_is_that_of_pysam(rate, years, tax, depreciation, charge_rate, lcoe):
    """The figures are NREL PySAM 7.1.1's, from benchmarks/finance_vs_pysam.py."""
    economics = {"discount_rate": rate, "project_years": years, "tax": {"rate": tax, "depreciation": depreciation}}
    pv = renewable(0.25, capex=1000, lifetime=years, fixed_om=0.02)
    result = hyhub.solve(year(economics, load=demand(0.25), pv=pv))
    assert (cost(result, "capital") / 1000, result.unit_costs["closed"]["electricity"]) == approx((charge_rate, lcoe))


def test_a_subsidy_is_for_the_first_purchase_alone():
    """14,000 now and 20,000 in year 10 are 1,700 a year. The saving of 8,760 repays the 14,000."""
    result = with_pv({}, lifetime=10, subsidy=0.3)
    assert (cost(result, "capital"), result.investment, result.business_case["subsidy"]) == approx((1700, 20_000, 6000))
    assert result.business_case["payback_years"] == approx(14_000 / 8760)
    assert column(result, "replacements") == approx({10: -20_000})


def test_the_residual_value_of_a_subsidised_purchase_is_net():
    """Half of a life of 40 years is left of the 14,000."""
    assert column(with_pv({}, lifetime=40, subsidy=0.3), "residual_value") == approx({20: 7000})


def test_what_is_not_written_off_by_the_end_is_written_off_then():
    """Of 20,000 in 4 parts, 5,000 go in year 1 and 15,000 in year 2. Half of saving less write-off is tax."""
    result = with_pv({"project_years": 2, "tax": {"rate": 0.5, "depreciation": 4}}, lifetime=2)
    assert column(result, "tax") == approx({1: -(8760 - 5000) / 2, 2: -(8760 - 15_000) / 2})


def test_each_price_rises_by_its_own_escalation():
    """Over 2 years without interest, a rise of x counts as x / 2. Bills and the saving stay those of year 1."""
    economics = {"project_years": 2, "carbon_price": 0.1, "carbon_escalation": 0.4}
    result = with_pv(economics, {"escalation": 0.2, "emissions": 1}, fixed_om=0.01, escalation=-0.1)
    assert [cost(result, kind) for kind in ("purchases", "carbon", "fixed_om")] == approx([9636, 5256, 190])
    assert column(result, "saving") == approx({1: 8760 + 4380 - 200, 2: 10_512 + 6132 - 180})
    assert result.business_case["yearly_saving"] == approx(12_940)
    assert result.business_case["monthly_bills"] == [
        {"month": "2023-01", "business_as_usual": approx(17_520), "plan": approx(8760)}
    ]


def test_a_market_price_rises_by_its_carriers_escalation():
    top = {"carriers": {"electricity": {"market_price": 0.2, "escalation": 0.5}}}
    result = hyhub.solve(year({"project_years": 2}, top, load=demand(10), grid=market(0.2)))
    assert column(result, "saving") == approx({2: 8760})


def test_a_part_is_bought_again_at_the_very_time_that_it_wears_out():
    """At half load 32,850 hours last 7.5 years. Only the stack's 300 are bought again."""
    parts = {"stack": {"share": 0.3, "lifetime_hours": 32_850}}
    result = hyhub.solve(boiler({"discount_rate": 0.1}, load=5, parts=parts))
    assert column(result, "replacements") == approx({7.5: -300, 15: -300})
    assert result.total_cost == approx(700 * 0.1 / (1 - 1.1**-20) + 300 * 0.1 / (1 - 1.1**-7.5), rel=1e-9)
    assert 0 <= result.gap <= TANGENT_ERROR


@pytest.mark.parametrize("wear", ["over_life", "per_step"])
@pytest.mark.parametrize(("hours", "yearly"), [(219_000, 20), (87_600, 75)])
def test_wear_on_subsidised_equipment_that_could_outlast_the_project(wear, hours, yearly):
    """1,000, half of it paid by others. Over 25 years that is 500 / 25; over 10 it is (500 + 1,000) / 20."""
    result = hyhub.solve(boiler({"wear": wear}, lifetime=40, lifetime_hours=hours, subsidy=0.5))
    assert (result.total_cost, result.lower_bound) == approx((yearly, yearly))


@pytest.mark.parametrize("rate", [0.001, 0.08, 0.9])
@pytest.mark.parametrize("lifetime", [0.5, 20, 1000])
def test_the_tangents_lie_just_below_the_annuity(rate, lifetime):
    paces = np.geomspace(1 / lifetime, 1000, 2000)
    exact = np.array([annuity(rate, 1 / pace) for pace in paces])
    lines = [intercept + slope * paces for intercept, slope in annuity_tangents(rate, lifetime)]
    error = 1 - np.max([*lines, np.full(len(paces), exact[0])], axis=0) / exact
    assert error.min() > -1e-12 and error.max() <= TANGENT_ERROR


def test_a_cap_on_total_cost_is_kept_within_the_tangents():
    """The cap binds, since the district's heat is clean and dear. The exact cost may pass it by their error."""
    case = boiler({"discount_rate": 0.08}, lifetime_hours=30_000, top={"objective": "emissions"})
    case["components"]["gas"]["emissions"], case["components"]["district"]["buy_price"] = 1, 0.01
    assert hyhub.solve(case | {"rules": {"budget": "2 * total_cost <= 1000"}}).total_cost == approx(500, rel=1e-4)


def test_existing_capacity_pays_only_its_om():
    """Of 20 kW, 5 are new: 5,000 over 20 years. All 20,000 of it bear 1 %. Today's 15 kW save 6,570 of the 8,760."""
    result = with_pv({}, size={"existing": 15, "min": 20, "max": 20}, fixed_om=0.01)
    assert (cost(result, "capital"), cost(result, "fixed_om"), result.investment) == approx((250, 200, 5000))
    assert result.business_case["yearly_saving"] == approx(8760 - 6570 - 50)


@pytest.mark.parametrize("strategy", ["milp", "rca", "fel"])
def test_degradation_takes_half_of_its_loss(strategy):
    """Of 100 kW, PV gives 90 and the store holds 80 kWh. The pump needs 30 / 2.7 kW, so 8.889 are left over."""
    case = site(
        2,
        power=demand([0, 100]),
        warmth=demand([30, 0], "heat"),
        grid=market([9, 1]),
        pv=renewable([1, 0], size=100, degradation_over_life=0.2),
        pump=converter("electricity", {"heat": 3}, size=30, degradation_over_life=0.2),
        battery=store(size=100, initial_level=0.5, cyclic=False, degradation_over_life=0.4),
    )
    result = hyhub.solve(case, strategy=strategy)
    assert result.dispatch["pump.electricity"].iloc[0] == approx(30 / 2.7)
    assert result.dispatch[["pv.output", "pv.curtailed"]].iloc[0].sum() == approx(90)
    assert result.total_cost == approx(20, rel=1e-4)


def test_modes_take_the_stacks_escalation_and_degradation():
    """8 kWh of hydrogen take 8 / 0.72 of power, and their variable cost of 8 rises by half in year 2."""
    cell = stack({"variable_cost": 1}, size=8, escalation=0.5, degradation_over_life=0.2)
    top = {"economics": {"project_years": 2}}
    assert hyhub.solve(site(1, top=top, load=demand(8, "hydrogen"), grid=market(0.72), cell=cell)).total_cost == approx(
        18
    )


@pytest.mark.parametrize(
    ("economics", "keys", "words"),
    [
        ({}, {"size": {"existing": 5, "max": 4}}, "above max"),
        ({}, {"size": {"existing": 5, "module": 2, "min": 6, "max": 6}}, "modules of 2, added to the existing 5"),
        ({}, {"parts": {name: {"share": 0.6, "lifetime": 5} for name in "ab"}}, "add up to 120 %"),
        ({}, {"parts": {"a": {"share": 0.6}}}, "needs a life of its own"),
        ({}, {"parts": {"a": {"share": 0.6, "lifetime_cycles": 5}}}, "Use 'lifetime_hours'"),
        ({}, {"subsidy": 30}, "write 0.3"),
        ({"project_years": 100}, {"escalation": 0.5}, "unit.escalation: would raise prices"),
        ({"tax": {"rate": 0.2, "depreciation": [0.5, 0.4]}}, {}, "not to 90 %"),
        ({"tax": {"rate": 0.2, "depreciation": 2.5}}, {}, "whole number of years"),
    ],
)
def test_bad_finance_is_refused_by_name(economics, keys, words):
    with pytest.raises(hyhub.InputError, match=words):
        hyhub.load(boiler(economics, **keys))
