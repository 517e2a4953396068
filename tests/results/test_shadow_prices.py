"""Shadow prices against finite differences: solve again with a little more, and see what the cost does."""

import numpy as np
import pyomo.environ as pyo
import pytest
from model.sites import demand, market, site
from pytest import approx

import hyhub

STEP = 0.01


def short_site(profile, top):
    grid = market([0.3, 0.5, 0.9], emissions=[0.1, 0.2, 0.4])
    return site(3, "2h", top=top, load=demand(list(profile)), grid=grid)


@pytest.mark.parametrize(
    ("unserved_cost", "rule"),
    [(0, "total(electricity.unserved) <= 4"), (0.1, "total(electricity.unserved) <= 30"), (0.4, "emissions <= 1000")],
)
def test_a_marginal_price_with_demand_that_may_go_unserved(unserved_cost, rule):
    """The cap is met within the last step, after all of it, or not at all."""
    top = {"carriers": {"electricity": {"unserved_cost": unserved_cost}}, "rules": {"cap": rule}}
    result = hyhub.solve(short_site([10.0] * 3, top))
    more = [hyhub.solve(short_site(10 + STEP * row, top)).total_cost for row in np.eye(3)]
    slopes = (np.array(more) - result.total_cost) / (2 * STEP)
    assert result.marginal_prices["electricity"].tolist() == approx(slopes.tolist(), abs=1e-6)


def two_markets(rule=None):
    return site(2, top={"rules": {"own": rule} if rule else {}}, load=demand(10), cheap=market(0.1), dear=market(0.3))


@pytest.mark.parametrize(
    "rule",
    [
        "total(dear.buy) == {}",
        "total(cheap.buy) == {}",
        "{} == dear.buy",
        "dear.buy == 0.5 * cheap.buy + {}",
        "dear.buy >= 8 - {}",
    ],
)
def test_the_worth_of_a_rule_has_the_right_sense(rule):
    result, more = (hyhub.solve(two_markets(rule.format(4 + step))) for step in (0, STEP))
    assert result.summary["rules"][0]["worth"] == approx((result.total_cost - more.total_cost) / STEP)


def with_constraints(cap=4.0, fixed=3.0):
    model = hyhub.build(two_markets())
    model.cap = pyo.Constraint(model.steps, rule=lambda m, t: m.cheap.buy[t] <= (cap, 99)[t])
    model.contract = pyo.Constraint(expr=model.dear.buy[1] == fixed)
    return hyhub.solve(model)


def test_constraints_from_python_are_named_and_priced(tmp_path):
    result = with_constraints()
    saved = [
        (result.total_cost - with_constraints(**one).total_cost) / STEP for one in ({"cap": 4.01}, {"fixed": 3.01})
    ]
    assert saved == approx([0.2, -0.2])
    assert [entry["worth"] for entry in result.summary["python_constraints"]] == approx(saved)
    assert "cap, contract" in result.notes[-1]
    page = (result.save(tmp_path / "plan") / "report.html").read_text(encoding="utf-8")
    assert "added in Python" in page and "costs 0.2" in page
    assert hyhub.read_result(tmp_path / "plan").tables["shadow_prices"]["worth"].tolist() == approx([0.2, 0, -0.2])
