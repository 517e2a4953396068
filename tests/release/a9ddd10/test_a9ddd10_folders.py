"""Folders that commit a9ddd10 wrote still open, and all that it wrote is still written. The figures are its own."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from release.a9ddd10.writers import FOLDERS, WRITERS, case
from release.common import assert_still_written

import hyhub

pytestmark = pytest.mark.slow

# The status, total cost, emissions, investment and NPV.
RESULTS = {
    "tariffs": ("optimal", 691.190534, 721.991420, 294229.076, 530225.248),
    "equipment": ("optimal", 507.605679, 334.129167, 109409.802, 5733346.13),
    "formulas": ("optimal", 288.074079, 0, 135000, 749317.944),
    "scenarios": ("optimal", 100.495890, 72, 300000, 422700),
    "rolling": ("optimal", 287.343379, 0, 60000, 370316.667),
    "simulated": ("simulated", 353.210046, 0, 60000, 51063.3334),
}
# The cost of the best plan with its sizes, that plan's NPV against it, and the hours survived at a quarter of the load.
REUSED = {
    "tariffs": (691.190534, 0, [0, 24, 24, 0, 24, 24]),
    "equipment": (507.605679, 0, [24, 24, 24, 24, 24, 24]),
    "formulas": (288.074079, 0, [24, 24, 0, 24]),
    "scenarios": (100.495890, 0, [0, 12, 6, 0]),
    "rolling": (286.454490, 3244.444, [0, 24, 24, 0, 0, 18, 24, 0]),
    "simulated": (286.454490, 243657.778, [0, 0, 0, 0, 0, 0, 0, 0]),
}
SHEETS = {"Summary", "Sizes", "Costs", "Levelised costs", "Cash flows", "Monthly bills", "Dispatch", "Notes"}
FURTHER_SHEETS = {"formulas": {"Constraints", "Marginal prices"}, "scenarios": {"Scenarios", "Marginal prices"}}
SURVIVED = [0, 6, 18, 0, 0, 6, 12, 0]


def copy_of(name):
    return Path(shutil.copytree(FOLDERS / name, "old"))


def assert_figures(result, name):
    status, *figures = RESULTS[name]
    assert result.status == status
    found = [result.total_cost, result.emissions, result.investment, result.business_case["npv"]]
    assert found == pytest.approx(figures)


def values_in(data, path=()):
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {place: value for key, inner in items for place, value in values_in(inner, (*path, key)).items()}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name, command):
    folder = copy_of(name)
    result = hyhub.read_result(folder)
    assert_figures(result, name)
    stored, read = values_in(json.loads((folder / "summary.json").read_text())), values_in(result.summary)
    assert {place: read.get(place, "lost") for place in stored} == stored
    for table in ("dispatch", "costs", "marginal_prices"):
        if (file := folder / f"{table}.csv").exists():
            numbers = pd.read_csv(file).select_dtypes("number")
            assert getattr(result, table)[numbers.columns].to_numpy() == pytest.approx(numbers.to_numpy())
    assert result.audit.passed and hyhub.audit(result).passed
    command("audit", folder)


@pytest.mark.parametrize("name", ["scenarios", "simulated"])
def test_a_result_is_saved_over_its_own_folder(name):
    again = hyhub.read_result(hyhub.read_result(copy_of(name)).save("old"))
    assert again.audit.passed
    assert_figures(again, name)


def test_each_scenario_has_its_own_figures():
    """100 kW of PV cost 41.10 a day. The sunny day buys 180 kWh at 0.3, and the dull one 180 kWh at 0.4."""
    result = hyhub.read_result(FOLDERS / "scenarios")
    sunny, dull = result.scenarios["sunny"], result.scenarios["dull"]
    assert [sunny.total_cost, dull.total_cost] == pytest.approx([41.095890 + 54, 41.095890 + 72])
    assert dull.case.components["pv"].availability.tolist() == [0, 0.2, 0.3, 0]
    assert dull.dispatch["grid.buy"].tolist() == pytest.approx([10, 0, 0, 20])
    assert dull.costs["cost"].sum() == pytest.approx(dull.total_cost)
    assert dull.marginal_prices["electricity"].iloc[0] == pytest.approx(0.4)
    assert result.dispatch.index.names == ["scenario", "time"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_that_was_changed_fails_the_audit(name, command):
    file = copy_of(name) / "dispatch.csv"
    pd.read_csv(file).assign(**{"grid.buy": 1.0}).to_csv(file, index=False)
    assert "electricity.balance" in command("audit", "old", exit_code=2)


@pytest.mark.parametrize("name", RESULTS)
def test_the_report_and_the_workbook_are_made_again(name, command):
    command("report", copy_of(name), "--xlsx", "plan.xlsx")
    page = Path("old/report.html").read_text(encoding="utf-8")
    assert hyhub.read_result("old").case.name in page and "<svg" in page
    workbook = openpyxl.load_workbook("plan.xlsx")
    assert SHEETS | FURTHER_SHEETS.get(name, set()) <= set(workbook.sheetnames)
    figures = {row[0]: row[1] for row in workbook["Summary"].values}
    _, cost, _, investment, npv = RESULTS[name]
    shown = [figures[label] for label in ("Total cost over the horizon", "Investment", "Net present value")]
    assert shown == pytest.approx([cost, investment, npv])


@pytest.mark.parametrize("name", REUSED)
def test_a_result_gives_sizes_a_baseline_and_an_outage_study(name):
    cost, npv, hours = REUSED[name]
    folder = FOLDERS / name
    result = hyhub.solve(folder / "case.yaml", gap=0, sizes_from=folder, baseline=folder)
    assert result.sizes.to_dict() == pytest.approx(hyhub.read_result(folder).sizes.to_dict())
    assert result.total_cost == pytest.approx(cost)
    assert result.business_case["npv"] == pytest.approx(npv, abs=0.01)
    assert hyhub.outage(folder, market="grid", hours=24, critical=0.25).hours.tolist() == hours


def test_an_outage_study_makes_its_report_again_and_is_replaced(command):
    assert "Operation" in hyhub.report(copy_of("outage")).read_text(encoding="utf-8")
    assert pd.read_csv("old/outage.csv")["hours"].tolist() == SURVIVED
    command("outage", FOLDERS / "rolling", "--market=grid", "--hours=18", "--critical=50 %", "--out=old")
    assert pd.read_csv("old/outage.csv")["hours"].tolist() == SURVIVED
    assert pd.read_csv("old/survival.csv")["share"].tolist() == [4 / 8, 2 / 8, 1 / 8]


def test_a_comparison_of_seeds_makes_its_report_again():
    assert "286.45" in hyhub.report(copy_of("comparison")).read_text(encoding="utf-8")
    assert hyhub.audit("old/milp").passed


@pytest.mark.parametrize("name", WRITERS)
def test_every_file_key_and_column_is_still_written(name):
    written = WRITERS[name](Path("new"))
    assert_still_written(FOLDERS / name, Path("new"))
    if name in RESULTS:
        assert_figures(written, name)


def test_the_value_of_information_is_the_same():
    stored = hyhub.read_result(FOLDERS / "scenarios").summary
    now = hyhub.solve(case("scenarios"), gap=0, value_of_information=True).summary
    for part in ("risk", "value_of_information"):
        then, found = values_in(stored[part]), values_in(now[part])
        assert {place: found[place] for place in then} == pytest.approx(then, abs=1e-4)
