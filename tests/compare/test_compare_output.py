"""A comparison in the terminal and in its folder."""

import json
import re
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.studies.compare.text import _verdict


def printed(case, folder, *arguments):
    (folder / "site.yaml").write_text(json.dumps(case), encoding="utf-8")
    run = CliRunner().invoke(app, ["compare", str(folder / "site.yaml"), *map(str, arguments)], catch_exceptions=False)
    assert run.exit_code == 0
    return run.stdout


@pytest.fixture(scope="module")
def run(site, tmp_path_factory):
    """ftl refuses the case, whose sizes are not fixed."""
    folder = tmp_path_factory.mktemp("compare")
    options = ("--strategies", "milp,rca,moo,ftl", "--points", 3, "--threads", 1, "--out", folder / "out")
    return printed(site, folder, *options), folder / "out"


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_published_figures_stand_beside_ours_with_the_difference(run):
    """Heat costs 1.8 / 180 = 0.01 the paper's way: 98 % below the market, 2 points above the published 96."""
    shown = rows(run[0])
    assert ["heater", "kW", "100", "90 (-10%)", "90 (-10%)", "45 (-55%)"] in shown
    at = shown.index(["milp", "50.0", "98.0"])
    assert shown[at + 1 : at + 3] == [["· published", "–", "96.0"], ["· difference", "–", "+2.0"]]
    assert ["· difference", "–", "-50.0%"] in shown
    assert ["· published", "–", "50.0"] in shown
    assert "Published: [bold]A <b>report</b>" in run[0]


def test_the_paper_s_prices_are_set_against_the_cost_and_the_market(run):
    """At the paper's prices the demand pays 200 + 1.8, and nobody the heater's 180 kWh; the market asks 490."""
    assert ["milp", "381.80", "201.80", "490.00", "-22%"] in rows(run[0])
    assert "that saving is not the plant's" in " ".join(run[0].split())
    assert "Level by level, milp's costs 381.80 (+37%)." in " ".join(run[0].split())


def test_the_output_fits_80_columns_and_marks_a_size_that_was_not_chosen(run):
    assert max(len(line) for line in run[0].splitlines() if not line.startswith("Written to")) <= 80
    assert ["grid", "kW", "–", "*500", "*500", "*500"] in rows(run[0])
    assert "ftl gave no plan." in run[0]


def test_a_plain_case_gets_none_of_the_extra_tables(site, tmp_path):
    plain = {key: value for key, value in site.items() if key not in ("published", "carriers", "objective")}
    text = printed(plain, tmp_path, "--strategies", "milp")
    assert not re.search("published|least_cost|fall from|each level", text, re.IGNORECASE)
    assert text.index("Levelised costs") < text.index("Unit costs the paper's way")
    assert "carriers.heat.market_price" in text


def test_priority_rules_run_on_held_sizes_and_are_not_ranked(site, run, tmp_path):
    text = printed(site, tmp_path, "--strategies", "milp,ftl", "--sizes-from", run[1] / "milp")
    assert ["ftl", "no solver", "simulated", "381.80"] in [row[:4] for row in rows(text)]
    assert "Not ranked: ftl" in text


def test_the_folder_holds_the_table_the_results_and_the_figures(run):
    table = pd.read_csv(run[1] / "comparison.csv", index_col="strategy")
    assert table["status"].tolist() == ["optimal", "feasible", "feasible", "optimal", "no plan"]
    for label in table.index[:4]:
        assert hyhub.read_result(run[1] / label).total_cost == pytest.approx(table.loc[label, "total_cost"])
        assert (run[1] / label / "report.html").is_file()
    figures = {file.stem for file in (run[1] / "figures").glob("*.png")}
    assert figures >= {"demands", "unit_costs", "costs", "schedule_heat", "rca_contraction", "front"}


def test_the_page_is_made_again_from_the_folder_alone(run, tmp_path):
    moved = shutil.copytree(run[1], tmp_path / "moved")
    page = (moved / "report.html").read_text(encoding="utf-8")
    (moved / "report.html").unlink()
    assert hyhub.report(moved).read_text(encoding="utf-8") == page
    assert "A &lt;b&gt;report" in page


def test_a_plan_that_was_edited_is_no_longer_shown(run, tmp_path):
    moved = shutil.copytree(run[1], tmp_path / "moved")
    for label in ("rca", "moo"):
        dispatch = pd.read_csv(moved / label / "dispatch.csv")
        dispatch.assign(**{"grid.buy": 0.0}).to_csv(moved / label / "dispatch.csv", index=False)
    page = hyhub.report(moved).read_text(encoding="utf-8")
    assert "moo gave no plan. Its files fail the audit" in page
    assert "329.90" not in page


def test_a_damaged_table_is_bad_input(run, tmp_path):
    moved = shutil.copytree(run[1], tmp_path / "moved")
    (moved / "comparison.csv").write_text("other,columns\n", encoding="utf-8")
    with pytest.raises(hyhub.InputError, match=r"comparison\.csv: is not as hyhub wrote it"):
        hyhub.report(moved)


@pytest.mark.parametrize(
    ("heat", "power", "verdict"),
    [
        (100, 100, "ties with milp on every level"),
        (100.2, 99.9, "is within 0.2 % of milp on every level"),
        (100.2, 90, "is 0.2 % above milp on heat, the first level on which they differ; levels count in order"),
        (100, 110, "is 10 % above milp on power, the first level on which they differ."),
    ],
)
def test_levels_compare_in_order(heat, power, verdict):
    assert verdict in _verdict("rca", {"heat": heat, "power": power}, "milp", {"heat": 100, "power": 100})
