"""Folders that the release wrote still open, and all that it wrote is still written."""

import shutil
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from release.common import FOLDERS, SITE, VARY, WRITERS, assert_still_written

import hyhub

pytestmark = pytest.mark.slow

RESULTS = {
    "milp": ("optimal", 288.652008, 208.16, 93.6),
    "rca": ("feasible", 288.652008, 208.16, 93.6),
    "moo": ("feasible", 349.110901, 57.186224, 367.034441),
    "ftl": ("simulated", 301.652008, 185.28, 93.6),
    "comparison/milp": ("optimal", 288.652008, 208.16, 93.6),
    "comparison/moo": ("feasible", 288.652008, 208.16, 93.6),
    "front/compromise": ("feasible", 314.594432, 104.079516, 249.801209),
}


def copy_of(name):
    return Path(shutil.copytree(FOLDERS / name, "old"))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens(name, command):
    status, cost, emissions, battery = RESULTS[name]
    folder = copy_of(name)
    result = hyhub.read_result(folder)
    assert result.status == status
    assert [result.total_cost, result.emissions, result.sizes["battery"]] == pytest.approx([cost, emissions, battery])
    assert result.costs["cost"].sum() == pytest.approx(cost)
    assert result.audit.passed and hyhub.audit(folder).passed and hyhub.audit(result).passed
    command("audit", folder)
    for source in (folder, result):
        assert hyhub.solve(SITE, sizes_from=source).sizes["battery"] == pytest.approx(battery)
    assert hyhub.solve(SITE, baseline=folder).business_case["business_as_usual"]["investment"] == pytest.approx(
        result.investment
    )
    assert hyhub.solve(folder / "case.yaml", overrides={"objective": "total_cost"}).total_cost == pytest.approx(
        288.652008
    )


def test_the_figures_of_the_results():
    milp, rca, moo, ftl = (hyhub.read_result(FOLDERS / name) for name in ("milp", "rca", "moo", "ftl"))
    assert (milp.investment, milp.lower_bound, milp.gap) == pytest.approx((742906.667, 288.652008, 0))
    assert milp.dispatch["grid.buy"].tolist() == pytest.approx([52.333333, 0, 0, 34.4])
    assert milp.marginal_prices["electricity"].tolist() == pytest.approx([0.1, 0.213678, 0.164917, 0.4], abs=1e-6)
    assert milp.unit_costs.loc["heat", ["closed", "paper"]].tolist() == pytest.approx([0.07458708, 0])
    assert milp.subsystem_costs["electricity"] == pytest.approx(288.652008)
    assert milp.business_case["npv"] == pytest.approx(592005.054)
    assert rca.tables["history"]["best"].iloc[[0, -1]].tolist() == pytest.approx([351.444766, 289.679799])
    assert (len(moo.tables["front"]), moo.tables["payoff"]["minimised_first"].tolist()) == (
        3,
        ["emissions", "total_cost"],
    )
    assert ftl.summary["details"]["simulation"]["stores"]["battery"]["drift"] == pytest.approx(-46.8)


def test_a_result_that_was_changed_fails_the_audit(command):
    file = copy_of("milp") / "dispatch.csv"
    pd.read_csv(file).assign(**{"grid.buy": 1.0}).to_csv(file, index=False)
    assert "electricity.balance" in command("audit", "old", exit_code=2)


def test_a_result_is_saved_over_its_own_folder():
    hyhub.read_result(copy_of("rca")).save("old")
    again = hyhub.read_result("old")
    assert again.audit.passed and len(again.tables["history"]) == 12


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("milp", "288.65"),
        ("rca", "288.65"),
        ("moo", "349.11"),
        ("ftl", "301.65"),
        ("comparison", "the priority rules choose no sizes"),
        ("front", "409.57"),
        ("sweep", "260.95"),
        ("sensitivity", "buy_price"),
    ],
)
def test_a_report_is_made_again(name, shown):
    assert shown in hyhub.report(copy_of(name)).read_text(encoding="utf-8")


def test_the_command_makes_a_report_with_figures(command):
    command("report", copy_of("sensitivity"), "--figures", "figures")
    assert Path("old/report.html").is_file()
    assert {file.suffix for file in Path("figures").iterdir()} == {".png", ".svg"}


def test_a_sweep_resumes():
    """As documented, a point is reused only under the versions that solved it."""
    same = [version(name) for name in ("hyhub", "highspy", "casadi")] == ["0.1.0", "1.16.1", "3.8.2"]
    table = hyhub.sweep(SITE, VARY, threads=1, out=copy_of("sweep"))
    assert table["total_cost"].tolist() == pytest.approx([326.561260, 260.945611, 406.294194, 288.652008])
    assert table.attrs["reused"] == (4 if same else 0)


@pytest.mark.parametrize("name", WRITERS)
def test_every_file_key_and_column_is_still_written(name):
    WRITERS[name](Path("new"))
    assert_still_written(FOLDERS / name, Path("new"))
