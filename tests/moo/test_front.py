"""Fronts that can be drawn by hand."""

import itertools
import json
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.solvers.strategies.moo import front as moo_front
from hyhub.solvers.strategies.moo.front import Point, undominated


def market(price, emissions=0, **keys):
    return {"type": "market", "carrier": "electricity", "buy_price": price, "emissions": emissions, **keys}


def site(components, **keys):
    """One hour of 100 kW."""
    load = {"type": "demand", "carrier": "electricity", "profile": 100}
    return {"time": {"start": "2023-01-02", "step": "1h", "steps": 1}, "components": {"p": load, **components}, **keys}


FUELS = {"coal": market(1, 1), "wind": market(2, size=75), "dear": market(14)}
"""Cutting the first 75 kg costs 1 each, and the last 25 cost 13 each."""


def payers(*names):
    return {f"by_{name}": market(1, subsystem=name) for name in names}


def pairs(table, *names):
    return pytest.approx(table[list(names)].to_numpy(), abs=2e-3)


def test_the_front_follows_both_slopes_and_its_compromise_is_the_knee():
    """Scaled, the knee is (75 / 400, 0.25), at 0.31 from the ideal; its neighbour (50 / 400, 0.5) is at 0.52."""
    front = hyhub.pareto(site(FUELS), points=5)
    assert pairs(front.table, "total_cost", "emissions") == np.array(
        [[100, 100], [125, 75], [150, 50], [175, 25], [500, 0]]
    )
    assert front.table["compromise"].tolist() == [False, False, False, True, False]
    assert [result.total_cost for result in front.results] == pytest.approx(front.table["total_cost"].tolist())
    assert all(result.audit.passed for result in front.results)
    chosen = front.compromise
    assert (chosen.status, chosen.lower_bound, chosen.gap, chosen.marginal_prices) == ("feasible", None, None, None)


def test_ties_never_leave_a_dominated_end():
    """Lignite costs what coal does and emits twice as much; `dearer` is as clean as `dear`."""
    front = hyhub.pareto(site({"lignite": market(1, 2), "dearer": market(30), **FUELS}), points=2)
    assert pairs(front.payoff, "total_cost", "emissions") == np.array([[100, 100], [500, 0]])


def test_whole_modules_give_steps_that_a_weighted_sum_would_miss_and_no_repeats():
    """Modules of 40 kW cost 80 an hour and save 40 of coal; the third saves only the last 20."""
    pv = {"type": "renewable", "carrier": "electricity", "availability": 1, "capex": 2 * 8760, "lifetime": 1}
    front = hyhub.pareto(site({"coal": market(1, 1), "pv": pv | {"size": {"module": 40, "max": 400}}}), points=11)
    assert pairs(front.table, "total_cost", "emissions", "pv.size") == np.array(
        [[100, 100, 0], [140, 60, 40], [180, 20, 80], [240, 0, 120]]
    )


def test_slack_that_a_gap_hides_from_the_augmentation_is_still_used(monkeypatch):
    """One module is 100 either way. A solver that stops at a gap may take the dirtier; here it always does."""
    unit = {"type": "converter", "outputs": {"electricity": 1}, "rated": "electricity", "capex": 8760, "lifetime": 1}
    parts = {"coal": market(0.5, 1), "clean": market(9)}
    for fuel, emissions in (("oil", 0.4), ("gas", 0.2)):
        parts[f"{fuel}_bought"] = market(0, emissions, carrier=fuel)
        parts[f"{fuel}_engine"] = unit | {"input": fuel, "size": {"module": 100, "max": 100}}
    exact = moo_front.minimise_in_turn

    def lax(program, *arguments, **keys):
        if "augmented" not in program.goals[0]:
            return exact(program, *arguments, **keys)
        held = program.lp.held(np.array([program.sizes["gas_engine"]]), 0.0)
        found = exact(replace(program, lp=held), *arguments, **keys | {"start": None})
        return replace(found, levels=[replace(found.levels[0], bound=99.9)])

    monkeypatch.setattr(moo_front, "minimise_in_turn", lax)
    front = hyhub.pareto(site(parts), points=3)
    assert pairs(front.table, "total_cost", "emissions") == np.array([[50, 100], [100, 20], [900, 0]])


def test_three_subsystems_give_the_whole_triangle():
    """Any split of 100 among three payers is efficient. Thirds give 10 splits; the even one is nearest the ideal."""
    result = hyhub.solve(site(payers("a", "b", "c")), strategy="moo", points=4)
    thirds = [split for split in itertools.product(range(4), repeat=3) if sum(split) == 3]
    found = (result.tables["front"][["a", "b", "c"]] * 0.03).round(3)
    assert sorted(map(tuple, found.to_numpy().tolist())) == thirds
    assert result.subsystem_costs[["a", "b", "c"]].tolist() == pytest.approx([100 / 3] * 3, abs=2e-3)


def test_a_rule_shapes_the_front():
    front = hyhub.pareto(site(FUELS, rules={"contract": "coal.buy >= 50"}), points=2)
    assert pairs(front.table, "total_cost", "emissions") == np.array([[100, 100], [150, 50]])


def test_a_cost_that_is_no_objective_is_still_kept_low():
    """Emissions and investment are the same whether `dear` or `wind` sells."""
    front = hyhub.pareto(site({"dear": market(14), "wind": market(2)}), ["emissions", "investment"])
    assert front.table["total_cost"].tolist() == pytest.approx([200])
    assert "single plan" in " ".join(front.compromise.notes)


def test_curves_come_along():
    """All from the engine is full load, at 50 %: 200 of gas. At the cap of 50 kg it runs at half load, at 40 %."""
    engine = {"type": "converter", "input": "gas", "rated": "electricity", "size": 100}
    engine["outputs"] = {"electricity": {"curve": {0.25: 0.35, 1: 0.5}}}
    front = hyhub.pareto(site({"coal": market(1, 1), "fuel": market(1, carrier="gas"), "engine": engine}), points=3)
    assert pairs(front.table, "total_cost", "emissions") == np.array([[100, 100], [175, 50], [200, 0]])


@pytest.mark.parametrize(
    ("case", "objectives", "said"),
    [
        (site(FUELS), ["total_cost"], "Fewer than two"),
        (site(FUELS, objective="emissions"), ["emissions", "total_cost"], "minimises emissions"),
        (site(payers("a", "b", "c", "d"), objective={"levels": ["d"]}), ["d", "a", "b+c"], "count as one"),
    ],
)
def test_moo_says_what_it_trades_off(case, objectives, said):
    result = hyhub.solve(case, strategy="moo", points=2)
    assert result.summary["details"]["front"]["objectives"] == objectives
    assert said in " ".join(result.notes)


def test_a_users_objective_is_set_against_the_total_cost():
    model = hyhub.build(site(FUELS))
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=model.quantity("wind.buy")[0], sense=pyo.maximize)
    front = hyhub.solve(model, strategy="moo", points=2).tables["front"]
    assert pairs(front, "objective", "total_cost") == np.array([[-75, 175], [0, 100]])


def test_an_endless_objective_is_named():
    """Reselling loses money, but the subsystem that sells would gain without end."""
    parts = {"buy": market(2, subsystem="a"), "sell": {"type": "market", "carrier": "electricity", "sell_price": 1}}
    with pytest.raises(hyhub.UnboundedError, match="no end"):
        hyhub.solve(site(parts), strategy="moo")


def test_ctrl_c_keeps_the_points_found_and_says_so():
    stages = []

    def interrupt_once(progress):
        if progress.stage.startswith("point 3") and not stages:
            stages.append(progress.stage)
            signal.raise_signal(signal.SIGINT)

    front = hyhub.pareto(site(FUELS), points=9, progress=interrupt_once)
    assert 3 <= len(front.table) <= 4
    assert "Stopped by Ctrl-C: the front is incomplete." in front.compromise.notes


def test_the_filter_agrees_with_comparing_every_pair():
    values = np.random.default_rng(0).integers(0, 6, (200, 3)).astype(float)
    values = values[values.sum(axis=1) >= 6]
    best = {tuple(v) for v in values if not any((other <= v).all() and (other < v).any() for other in values)}
    assert [tuple(point.values) for point in undominated([Point(v, v, 0) for v in values])] == sorted(best)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objectives": ["total_cost", "emisions"]}, "Did you mean 'emissions'"),
        ({"objectives": ["emissions"]}, "two or three"),
        ({"objectives": ["emissions", "emissions"]}, "twice"),
        ({"points": 1}, "from 2 to 400"),
        ({"objectives": ["emissions", "investment", "total_cost"], "points": 21}, "from 2 to 20"),
    ],
)
def test_bad_options_are_refused(keys, message):
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.pareto(site(FUELS), **keys)


def test_the_command_writes_a_folder_whose_report_can_be_made_again(tmp_path):
    file, out = tmp_path / "site.yaml", tmp_path / "front"
    file.write_text(json.dumps(site(FUELS, format=1, name="<b>$x^$")))
    run = CliRunner().invoke(app, ["pareto", str(file), "--points", "5", "--out", str(out)])
    assert "175.00" in run.output
    assert pd.read_csv(out / "front.csv")["emissions"].tolist() == pytest.approx([100, 75, 50, 25, 0], abs=2e-3)
    assert hyhub.audit(out / "compromise").passed
    page = (out / "report.html").read_text()
    (out / "report.html").unlink()
    assert hyhub.report(out).read_text() == page
    assert "&lt;b&gt;$x^$" in page
