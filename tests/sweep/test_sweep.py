"""What a sweep solves, refuses, reuses and reports."""

import signal

import pandas as pd
import pytest
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.errors import NoPlanError
from hyhub.studies.sweep.text import SweepView

PRICE = "components.grid.buy_price"


def sweep(site, *vary, **keys):
    return hyhub.sweep(site, *vary, strategy="counted", **keys)


def test_every_combination_has_its_row_whatever_becomes_of_it(site, solved):
    """The site needs 60 kW; a min above the max is no case at all; and the strategy fails at a price of 13."""
    table = sweep(site, {PRICE: [2, 13], "components.grid.size.max": [500, 50], "components.grid.size.min": [0, 70]})
    assert table["status"].tolist() == ["optimal", "optimal", "infeasible", "invalid", *["crashed"] * 3, "invalid"]
    figures = ["total_cost", "grid.size", "unit_cost.closed.heat", "unit_cost.paper.heat"]
    assert table.loc[0, figures].tolist() == pytest.approx([230, 60, 70 / 60, 30 / 60])
    assert table.loc[1, "grid.size"] == pytest.approx(70)
    assert table["total_cost"][2:].isna().all()
    assert "unlucky" in table.loc[4, "message"]


def test_values_may_carry_units_and_hold_commas(site, solved):
    table = sweep(site, [f"{PRICE}=2000 EUR/MWh, [1, 3],-1"], overrides=["components.pump.capex=0"])
    assert table[PRICE].tolist() == ["2000 EUR/MWh", "[1, 3]", -1]
    assert table["total_cost"].tolist() == pytest.approx([200, 40 + 3 * 60, -100])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": ["components.grid.buy_prise=1,2"]}, "--vary components.grid.buy_prise.*Did you mean 'buy_price'"),
        ({"vary": [f"{PRICE}=1,2", "components.pump.capex=1,-1"]}, "--vary components.pump.capex"),
        ({"vary": [f"{PRICE}=1,,2"]}, "PATH=A,B,C"),
        ({"vary": [f"{PRICE}=1", f"{PRICE}=2"]}, "twice"),
        ({"vary": {PRICE: 3}}, "list"),
        ({"vary": {PRICE: range(10**9)}}, "limit of 10,000"),
        ({"vary": {PRICE: [1]}, "overrides": ["rules.cap=gird.buy <= 1"]}, "gird"),
        ({"vary": {PRICE: [1]}, "swing": 0.1}, "without --sensitivity"),
        ({"vary": {PRICE: [1]}, "points": 3}, "no option 'points'"),
        ({"sensitivity": True, "swing": 20}, "share"),
        ({}, "needs --vary"),
    ],
)
def test_bad_input_is_refused_before_any_solve(site, solved, keys, message):
    with pytest.raises(hyhub.InputError, match=message):
        sweep(site, out=site.parent / "out", **keys)
    assert not solved
    assert not (site.parent / "out").exists()


def test_a_point_is_reused_only_while_its_inputs_stand(site, solved, no_report):
    def newly_solved(prices, **keys):
        solved.clear()
        sweep(site, {PRICE: prices}, out=site.parent / "out", **keys)
        return solved

    assert newly_solved([1, 13]) == [1, 13]
    assert newly_solved([1, 2, 13]) == [2, 13], "a crash is tried again"
    assert newly_solved([1], gap=0.1) == [1]
    assert newly_solved([2], threads=1) == []
    (site.parent / "load.csv").write_text("kw\n30\n51\n")
    assert newly_solved([2]) == [2]
    assert pd.read_csv(site.parent / "out" / "sweep.csv")["total_cost"].tolist() == pytest.approx([232])


def test_a_users_folder_is_refused_and_a_users_file_is_kept(site, solved, no_report):
    out = site.parent / "out"
    out.mkdir()
    (out / "sweep.csv").write_text("mine")
    with pytest.raises(hyhub.InputError, match="won't be replaced"):
        sweep(site, {PRICE: [1]}, out=out)
    (out / "sweep.csv").rename(site.parent / "notes.txt")
    sweep(site, {PRICE: [1]}, out=out)
    (site.parent / "notes.txt").rename(out / "notes.txt")
    sweep(site, {PRICE: [2, 3]}, out=out)
    assert (out / "notes.txt").read_text() == "mine"


def test_ctrl_c_returns_the_points_that_are_done(site, solved):
    def interrupt(progress):
        if progress.stage.startswith("2 of"):
            signal.raise_signal(signal.SIGINT)

    table = sweep(site, {PRICE: [1, 2, 3, 4]}, progress=interrupt)
    assert table["status"].tolist() == ["optimal", "optimal", "not run", "not run"]


def test_sensitivity_ranks_the_inputs_for_each_kind_of_unit_cost(site, solved):
    """10 % is 10 on the power and 3 on the pump. Heat bears 2 of the 10 when closed, and none the paper's way."""
    table = sweep(site, sensitivity=True, swing=0.1)
    view, capex = SweepView(table, table.attrs), "components.pump.capex"
    for column, ups in {
        "total_cost": {PRICE: 10, capex: 3},
        "unit_cost.closed.heat": {capex: 3 / 60, PRICE: 2 / 60},
        "unit_cost.paper.heat": {capex: 3 / 60},
    }.items():
        effects = view.effects(column)
        assert list(effects.index) == list(ups)
        assert effects["up"].tolist() == pytest.approx(list(ups.values())) == (-effects["down"]).tolist()


def test_the_command_writes_a_table_and_a_report_in_which_text_stays_text(site, solved):
    out, common = site.parent / "out", ["sweep", str(site), "--strategy", "counted"]
    arguments = ["--vary", "name='=1+1',<i>$x^$", "--sensitivity", "--out", str(out)]
    run = CliRunner().invoke(app, [*common, *arguments], catch_exceptions=False)
    assert "7 of 7 points have a plan. The total cost runs from 110.00 to 150.00" in run.output
    assert pd.read_csv(out / "sweep.csv")["name"][0] == "''=1+1'"
    page = (out / "report.html").read_text()
    assert "<i>$" not in page
    assert all(f'data-name="tornado_{name}"' in page for name in ("total_cost", "heat", "electricity"))
    hopeless = CliRunner().invoke(app, [*common, "--vary", "components.grid.size=1,2"])
    assert isinstance(hopeless.exception, NoPlanError)
