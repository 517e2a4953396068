"""The whole invoice, by month and line."""

import copy
from dataclasses import replace

import pandas as pd
import pytest
from model.sites import demand, market, near, renewable, site

import hyhub
from hyhub.cli.business import print_business_case


@pytest.fixture(scope="module")
def result():
    """The last day of January and the first of February. PV that costs nearly nothing covers the afternoons."""
    grid = market(
        [0.1, 0.2, 0.1, 0.2],
        tiers={"daily": True, "blocks": [{"up_to": 200, "price": 0}, {"price": 0.5}]},
        demand_charge=[{"price": 31, "months": 1}, {"price": 28, "months": 2, "when": "hour >= 12"}],
        fixed_charge={"amount": 2, "per": "day"},
        minimum_bill={"amount": 30, "per": "day"},
    )
    pv = renewable([0, 1, 0, 1], capex=1, lifetime=1)
    return hyhub.solve(site(4, "12h", "2023-01-31", load=demand([20, 10, 10, 10]), grid=grid, pv=pv), gap=0)


def lines(bills, month):
    return {
        one["line"]: (one["quantity"], one["cost"]) for bill in bills if bill["month"] == month for one in bill["lines"]
    }


def test_each_side_has_each_line_with_its_quantity(result):
    assert lines(result.business_case["usual_bills"], "2023-01") == {
        "Energy at 0.1": (near(240), near(24)),
        "Energy at 0.2": (near(120), near(24)),
        "Tiers, block 2": (near(160), near(80)),
        "Demand charge": (near(20), near(20)),
        "Fixed charge": (None, near(2)),
    }
    february = lines(result.summary["monthly_bills"], "2023-02")
    assert sum(cost for _, cost in february.values()) == near(30)
    assert (february["Fixed charge"], february["Energy at 0.1"]) == ((None, near(2)), (near(120), near(12)))


def test_the_terminal_and_the_workbook_show_both_sides(result, capsys, tmp_path):
    print_business_case(result)
    shown = " ".join(capsys.readouterr().out.split())
    assert "2023-01 128.00 20.00 2.00 0.00 150.00" in shown.partition("Invoice of grid for business as usual")[2]
    assert "2023-01 44.00 20.00 2.00 0.00 66.00" in shown.partition("Invoice of grid for this plan")[2]
    sheet = pd.read_excel(result.to_excel(tmp_path / "plan.xlsx"), "Invoice")
    assert sheet[["business_as_usual_cost", "plan_cost"]].sum().tolist() == [near(150 + 68), near(66 + 30)]


def moved_to_another_month(summary):
    for bill, change in zip(summary["monthly_bills"], (1, -1), strict=False):
        bill["cost"] += change
        bill["lines"][0]["cost"] += change


def with_a_wrong_line(summary):
    summary["monthly_bills"][0]["lines"][0]["cost"] += 1


def with_a_wrong_usual_bill(summary):
    bill = summary["business_case"]["usual_bills"][0]
    bill["cost"] += 1
    bill["lines"][0]["cost"] += 1


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        (moved_to_another_month, "a month's bill for the purchases of grid"),
        (with_a_wrong_line, "the sum of the lines on a bill of the plan"),
        (with_a_wrong_usual_bill, "a month's bill of business as usual"),
    ],
)
def test_the_audit_notices_a_wrong_invoice(result, damage, check):
    summary = copy.deepcopy(result.summary)
    damage(summary)
    assert [failure.partition(" is ")[0] for failure in hyhub.audit(replace(result, summary=summary)).failures] == [
        check
    ]
