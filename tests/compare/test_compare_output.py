"""A comparison in the terminal and in its folder."""

import html
import json
import re
import shutil

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.reporting.page import Table
from hyhub.studies.compare.verdict import ranking_sentence
from hyhub.studies.publication import save_tables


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


def tables(folder):
    return [row for file in (folder / "tables").glob("*.md") for row in cells(file)]


def cells(file):
    lines = (line for line in file.read_text(encoding="utf-8").splitlines() if line.startswith("|"))
    return [[cell.strip().replace("\\", "") for cell in line.strip("|").split(" | ")] for line in lines]


def page(folder):
    return html.unescape((folder / "report.html").read_text(encoding="utf-8"))


def test_the_terminal_has_the_verdict_then_the_main_table_and_its_bars(run):
    starts = ("milp is proven optimal. It costs 381.80 EUR", "rca ties with milp", "fall from the market", "█")
    assert sorted(starts, key=run[0].index) == list(starts)
    assert "At market prices" not in run[0]


def test_published_figures_stand_beside_ours_with_the_difference(run):
    """Heat costs 1.8 / 180 = 0.01 the paper's way: 98 % below the market, 2 points above the published 96."""
    shown = rows(run[0])
    assert ["heater", "kW", "100", "90 (-10%)", "90 (-10%)", "45 (-55%)"] in tables(run[1])
    at = shown.index(["milp", "50.0", "98.0"])
    assert shown[at + 1 : at + 3] == [["· published", "–", "96.0"], ["· difference", "–", "+2.0"]]
    assert ["· difference", "–", "-50.0%"] in tables(run[1])
    assert ["· published", "–", "50.0"] in shown
    assert "Published: [bold]A <b>report</b>" in page(run[1])


def test_the_paper_s_prices_are_set_against_the_cost_and_the_market(run):
    """At the paper's prices the demand pays 200 + 1.8, and nobody the heater's 180 kWh; the market asks 490."""
    assert "milp 381.80 201.80 490.00 -22%" in " ".join(re.sub("<.*?>", " ", page(run[1])).split())
    assert "that saving is not the plant's" in page(run[1])
    assert "Level by level, milp's costs 381.80 (+37%)." in page(run[1])


def test_the_output_fits_80_columns_and_marks_a_size_that_was_not_chosen(run):
    assert max(len(line) for line in run[0].splitlines() if not line.startswith("Written to")) <= 80
    assert ["grid", "kW", "–", "*500", "*500", "*500"] in tables(run[1])
    assert "ftl gave no plan." in run[0]


def test_a_plain_case_gets_none_of_the_extra_tables(site, tmp_path):
    plain = {key: value for key, value in site.items() if key not in ("published", "carriers", "objective")}
    text = printed(plain, tmp_path, "--strategies", "milp", "--out", tmp_path / "out")
    assert not re.search("published|least_cost|fall from|each goal|paper", text + page(tmp_path / "out"), re.IGNORECASE)
    assert "Levelised costs" in text
    assert "carriers.heat.market_price" in page(tmp_path / "out")


def test_priority_rules_run_on_held_sizes_and_are_not_ranked(site, run, tmp_path):
    text = printed(site, tmp_path, "--strategies", "milp,ftl", "--sizes-from", run[1] / "milp")
    assert re.search(r"ftl is not ranked, .* It costs 381\.80 EUR", " ".join(text.split()))


def test_the_folder_holds_the_table_the_results_and_the_figures(run):
    table = pd.read_csv(run[1] / "comparison.csv", index_col="strategy")
    assert table["status"].tolist() == ["optimal", "feasible", "feasible", "optimal", "no plan"]
    for label in table.index[:4]:
        assert hyhub.read_result(run[1] / label).total_cost == pytest.approx(table.loc[label, "total_cost"])
        assert (run[1] / label / "report.html").is_file()
    figures = {file.stem for file in (run[1] / "figures").glob("*.png")}
    assert figures >= {"demands", "unit_costs", "costs", "schedule_heat", "rca_contraction", "front", "convergence"}


def test_the_page_is_made_again_from_the_folder_alone(run, tmp_path):
    moved = shutil.copytree(run[1], tmp_path / "moved")
    text = (moved / "report.html").read_text(encoding="utf-8")
    (moved / "report.html").unlink()
    assert hyhub.report(moved).read_text(encoding="utf-8") == text
    assert "A &lt;b&gt;report" in text


def test_a_plan_that_was_edited_is_no_longer_shown(run, tmp_path):
    moved = shutil.copytree(run[1], tmp_path / "moved")
    for label in ("rca", "moo"):
        dispatch = pd.read_csv(moved / label / "dispatch.csv")
        dispatch.assign(**{"grid.buy": 0.0}).to_csv(moved / label / "dispatch.csv", index=False)
    text = hyhub.report(moved).read_text(encoding="utf-8")
    assert "moo gave no plan. Its files fail the audit" in text
    assert "329.90" not in text


def test_tables_name_their_versions_and_keep_a_users_text_as_text(tmp_path):
    table = Table(["=name", "a|b"], [["50 % & <b>$x_1$", "-1,234.5"]], "\\input{x}")
    save_tables({"t": table}, tmp_path / "tables", "Made with hyhub 1")
    csv, markdown, latex = (
        (tmp_path / "tables" / f"t.{end}").read_text(encoding="utf-8") for end in ("csv", "md", "tex")
    )
    assert csv == "'=name,a|b,Source\n50 % & <b>$x_1$,-1234.5,Made with hyhub 1\n"
    rendered = MarkdownIt("commonmark").enable("table").render(markdown)
    assert "<td>50 % &amp; &lt;b&gt;$x_1$</td>" in rendered and "a|b</th>" in rendered and "hyhub 1" in rendered
    assert r"50 \% \& \textless{}b\textgreater{}\$x\_1\$ & -1,234.5 \\" in latex
    assert r"\caption{\textbackslash{}input\{x\}}" in latex and "hyhub 1" in latex


def test_the_versions_and_the_machine_are_recorded(run):
    found = json.loads((run[1] / "environment.json").read_text(encoding="utf-8"))
    assert {"hyhub", "Python", "highs", "ipopt", "machine"} <= set(found)
    assert found["machine"] in (run[1] / "tables" / "runs.csv").read_text(encoding="utf-8")


def test_beside_a_published_front_stands_our_nearest_plan(site, tmp_path):
    """Heat falls by 98 % with the heater alone, by 89 % half and half, and by 80 % with the pump."""
    falls = {"moo": {"heat": 0.81, "electricity": 0.3}, "rca": {"heat": 0.9, "electricity": 0.4}}
    text = printed(
        site | {"published": {"source": "x", "price_falls": falls}}, tmp_path, "--strategies=moo", "--points=3"
    )
    assert ["· nearest to it on our front (plan 3)", "50.0", "80.0"] in rows(text)
    assert "The published moo row is worse than the published rca row on every carrier" in " ".join(text.split())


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
    assert verdict in ranking_sentence("rca", {"heat": heat, "power": power}, "milp", {"heat": 100, "power": 100})
