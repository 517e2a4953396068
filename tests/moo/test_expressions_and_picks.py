"""Fronts over linear expressions, and the ways to pick their compromise."""

import numpy as np
import pytest
from model.sites import boiler_site, near
from search.sites import sunny

import hyhub
from hyhub.solvers.strategies.moo.compromise import picked


@pytest.mark.parametrize(
    ("expression", "values", "costs"),
    [
        ("total(grid.buy)", [5, 2.5, 0], [17, 20.5, 24]),
        ("pv.size", [10, 5, 0], [17, 18.5, 20]),
        ("0.01 MW - pv.size", [0, -10, -20], [17, 24, 36]),
    ],
)
def test_a_front_over_an_expression(expression, values, costs):
    table = hyhub.pareto(sunny(), f"total_cost, {expression}", points=3).table
    assert table[expression].tolist() == pytest.approx(values, abs=1e-3)
    assert table["total_cost"].tolist() == pytest.approx(costs, abs=1e-3)


def test_a_size_that_costs_nothing_stays_as_the_objective_wants_it():
    front = hyhub.pareto(sunny(capex=0), ["total_cost", "-pv.size"], points=2)
    assert front.compromise.sizes["pv"] == near(30)


def test_starts_can_be_an_objective_though_no_rule_names_them():
    """The boiler serves each burst of 50 for 50, at a start each. District heat would take 500."""
    case = boiler_site([50, 0, 50], size=100, min_load=0.2)
    table = hyhub.pareto(case, ["total_cost", "count(boiler.started)"], points=3, gap=0).table
    assert table[["total_cost", "count(boiler.started)"]].to_numpy() == pytest.approx(
        np.array([[100, 2], [550, 1], [1000, 0]]), abs=0.01
    )


def test_a_pyomo_expression_is_an_objective():
    model = hyhub.build(sunny())
    table = hyhub.pareto(model, ["total_cost", 2 * model.quantity("pv.size")], points=2).table
    assert table["objective 2"].tolist() == pytest.approx([20, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid.buy", "Add it up with total"),
        ("pv.size * pv.size", "must be linear"),
        ("3", "no decision"),
        ("total(gird.buy)", "Did you mean 'grid.buy'"),
    ],
)
def test_an_expression_that_is_no_objective_is_refused(text, message):
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.pareto(sunny(), ["total_cost", text])


def test_the_picks_follow_their_textbook_formulas():
    from scipy.stats import entropy

    rng, different = np.random.default_rng(0), set()
    for _ in range(20):
        values = np.column_stack([np.sort(rng.uniform(100, 120, 7)), -np.sort(-(rng.uniform(0, 9, 7) ** 2))])
        scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
        weights = 1 - entropy(1 - scaled, base=7)
        for pick, table in (("topsis", values / np.hypot.reduce(values)), ("entropy", scaled * weights)):
            closeness = [
                np.hypot(*(row - table.max(axis=0)))
                / sum(np.hypot(*(row - end)) for end in (table.min(axis=0), table.max(axis=0)))
                for row in table
            ]
            assert picked(pick, values, scaled, np.ones(2)) == np.argmax(closeness)
        different.add(len({picked(pick, values, scaled, np.ones(2)) for pick in ("nearest", "topsis", "entropy")}))
    assert max(different) > 1


def test_the_pick_reaches_the_front():
    """Emissions span their whole norm and the cost a fifth of its own, so TOPSIS takes the cleanest plan."""
    picks = {pick: hyhub.pareto(sunny(), points=3, pick=pick).compromise.total_cost for pick in ("nearest", "topsis")}
    assert picks == pytest.approx({"nearest": 20.5, "topsis": 24}, abs=1e-3)
    with pytest.raises(hyhub.InputError, match="Did you mean 'topsis'"):
        hyhub.pareto(sunny(), pick="topsys")
