"""Inflation, construction, debt and credits, against a plain table of cash flows."""

import numpy as np
import pytest
from model.sites import converter, demand, market, near, site

import hyhub
from hyhub.models import finance

MACRS_5 = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]


def plant(economics=None, top=None, **keys):
    """100 kW make 50 kW of hydrogen all year, for a buyer who would pay 0.5 a kWh."""
    unit = converter("electricity", {"hydrogen": 0.5}, rated="electricity", size=100, capex=2000, lifetime=10) | keys
    top = {
        "format": 2,
        "economics": {"project_years": 10, **(economics or {})},
        "carriers": {"hydrogen": {"market_price": 0.5}},
        **(top or {}),
    }
    return site(1, top=top, offtake=demand(50, "hydrogen"), grid=market(0.1), unit=unit)


@pytest.mark.parametrize("seed", range(10))
def test_the_owner_s_cash_flows_are_those_of_a_table(seed):
    rng = np.random.default_rng(seed)
    rate, inflation, tax, interest = (float(rng.choice([0, most])) for most in (0.09, 0.03, 0.25, 0.06))
    built, term, credit_years, paid_in = (int(rng.choice(some)) for some in ([0, 2], [1, 7], [4, 10], [0, 1]))
    debt, subsidy, credit = (float(rng.choice([0, most])) for most in (0.6, 0.1, 0.3))
    economics = {"discount_rate": rate, "inflation": inflation, "construction_years": built}
    economics |= {"tax": {"rate": tax, "depreciation": 9}, "debt": {"share": debt, "rate": interest, "years": term}}
    keys = {"subsidy": subsidy, "fixed_om": "20 EUR/kW/year", "depreciation": "macrs_5"}
    keys |= {"investment_credit": {"share": credit, "year": paid_in, "basis_reduction": 0.5}}
    result = hyhub.solve(plant(economics, production_credit={"price": 0.05, "years": credit_years}, **keys), gap=0)

    years, cash, profit = np.arange(built + 11), np.zeros(built + 11), np.zeros(built + 11)
    margin = (years > built) * (8760 * (50 * 0.5 - 100 * 0.1) - 2000) * (1 + inflation) ** (years - 1.0)
    first = 200_000 * (1 - subsidy)
    cash[0], owed = -(1 - debt) * first, debt * first
    payment = owed * (interest / (1 - (1 + interest) ** -term) if interest else 1 / term)
    for year in range(1, term + 1):
        cash[year], profit[year], owed = -payment, -interest * owed, owed * (1 + interest) - payment
    profit[built + 1 : built + 7] -= np.multiply(MACRS_5, first - 0.5 * credit * 200_000)
    cash[built + paid_in] += credit * 200_000
    cash[built + 1 : built + 1 + credit_years] += 0.05 * 50 * 8760
    cash += margin - tax * (profit + margin)
    figures = result.business_case
    assert [row["cash_flow"] for row in figures["statement"]] == pytest.approx(cash, abs=1e-3)
    assert figures["npv"] == near(cash @ (1 + rate) ** -years.astype(float))
    assert cash @ (1 + figures["irr"]) ** -years.astype(float) == pytest.approx(0, abs=1)
    # Selling at the price of year 1, rising with inflation, would just break even.
    even = {"carriers.hydrogen.market_price": result.summary["unit_costs"]["year_1"]["hydrogen"]}
    assert hyhub.solve(result.case, overrides=even, gap=0).business_case["npv"] == pytest.approx(0, abs=0.01)


def test_the_statement_has_the_cover_and_the_worth_of_tax_losses():
    """131,400 a year are earned. All 200,000 are written off in year 1, which leaves a loss of 68,600 until year 2."""
    economics = {
        "discount_rate": 0.1,
        "tax": {"rate": 0.25, "depreciation": 1},
        "debt": {"share": 0.5, "rate": 0, "years": 2},
    }
    figures = hyhub.solve(plant(economics)).business_case
    assert figures["statement"][2] == near(
        figures["statement"][2]
        | {"avoided_cost": 219_000, "operating_cost": 87_600, "tax": 32_850, "repayment": 50_000}
    )
    assert figures["least_debt_service_cover"] == near((131_400 - 32_850) / 50_000)
    assert figures["value_of_tax_losses"] == near(0.25 * 68_600 * (1 / 1.1 - 1 / 1.21))


def seller(**keys):
    """A kg sells for 3, and its power costs 2 or 5."""
    unit = converter("electricity", {"hydrogen": "50 kWh/kg"}, rated="electricity", **keys)
    return site(
        2, top={"format": 2}, buyer=market(None, "hydrogen", sell_price="3 EUR/kg"), grid=market([0.04, 0.1]), unit=unit
    )


@pytest.mark.parametrize("strategy", ["milp", "rca", "rolling"])
def test_a_production_credit_changes_the_schedule_but_not_the_sizes(strategy, tmp_path):
    """With it both hours run and earn 4 + 1, and after ten years only the first, which earns 1. The unit costs 1."""
    case = seller(size={"max": 50}, capex=876, lifetime=10, production_credit={"price": "3 EUR/kg", "years": 10})
    result = hyhub.solve(case, strategy=strategy, out=tmp_path / "plan")
    assert result.total_cost == pytest.approx(-2, rel=5e-3)
    assert [own.dispatch["unit.on"].sum() for own in hyhub.read_result(tmp_path / "plan").stages.values()] == [2, 1]
    assert result.business_case["statement"][1]["revenue"] == pytest.approx(6 * 4380, rel=5e-3)


@pytest.mark.parametrize(
    "incentive", [{"investment_credit": {"share": 0.5}}, {"production_credit": {"price": "1 EUR/kg", "years": 6}}]
)
def test_a_credit_acts_on_the_sizing(incentive):
    """Without one, 50 kW cost 1.2 and earn 1."""
    keys = {"size": {"max": 50}, "capex": 2102.4, "lifetime": 20}
    assert [hyhub.solve(seller(**keys, **more)).sizes["unit"] for more in ({}, incentive)] == near([0, 50])


def test_each_vintage_is_financed_as_a_project_of_its_own():
    economics = {"discount_rate": 0.08, "construction_years": 1, "tax": {"rate": 0.2, "depreciation": "macrs_7"}}
    economics["debt"] = {"share": 0.5, "rate": 0.05, "years": 8}
    keys = {"lifetime": 4, "investment_credit": {"share": 0.3}}
    five = hyhub.solve(plant(economics | {"project_years": 5, "debt": economics["debt"] | {"years": 6}}, **keys))
    economics["debt"]["years"] = 6
    twice = hyhub.solve(plant(economics, {"stages": {2025: {}, 2030: {}}}, **keys))
    assert twice.business_case["npv"] == near(five.business_case["npv"] * (1 + 1.08**-5))
    economics["debt"]["years"] = 9  # what is still owed is repaid as the vintage retires
    loans = hyhub.solve(plant(economics, {"stages": {2025: {}, 2030: {}}}, **keys)).business_case["statement"]
    assert sum(row["repayment"] for row in loans) == near(sum(row["loan"] for row in loans)) == near(200_000)


def test_a_stated_escalation_stays_and_fixed_costs_rise_by_inflation():
    top = {"costs": {"insurance": "1"}, "carriers": {"hydrogen": {"market_price": 0.5, "fixed_cost_per_year": 8760}}}
    case = plant({"inflation": 0.1}, top)
    case["components"]["grid"]["escalation"] = 0
    assert hyhub.solve(case).business_case["statement"][2]["operating_cost"] == near(8760 * (10 + 2 * 1.1))


@pytest.mark.parametrize(
    ("economics", "keys", "says"),
    [
        ({"debt": {"share": 0.5, "rate": 0.05, "years": 11}}, {}, "economics.debt.years: the loan would outlast"),
        ({"debt": {"share": 60, "rate": 0.05, "years": 5}}, {}, "write 0.6 or '60 %'"),
        ({"construction_years": 1.5}, {}, "whole number of years"),
        ({"tax": {"rate": 0.2, "depreciation": "macrs_6"}}, {}, "must be one of macrs_3"),
        ({}, {"depreciation": 5}, "has no effect without economics.tax"),
        ({}, {"subsidy": 0.8, "investment_credit": {"share": 0.3}}, "more than the whole purchase"),
        ({}, {"investment_credit": {"share": 0.3, "year": 2026}}, "investment_credit.year"),
        ({}, {"production_credit": {"price": 1, "years": 0}}, "must be at least 1"),
    ],
)
def test_bad_terms_are_named(economics, keys, says):
    with pytest.raises(hyhub.InputError, match=says):
        hyhub.load(plant(economics, **keys))


def test_a_loan_that_is_never_repaid_fails_the_audit(monkeypatch):
    monkeypatch.setattr(finance, "_loan", lambda debt, years: [finance.Payment("loan", 0.0, -debt.share, 0.0)])
    with pytest.raises(hyhub.HyhubError, match="failed the audit"):
        hyhub.solve(plant({"debt": {"share": 0.5, "rate": 0.05, "years": 5}}))
