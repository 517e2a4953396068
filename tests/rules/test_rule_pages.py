"""The pages on rules, export and missing plans, run as they stand."""

import re
import shlex
from pathlib import Path

import pytest
from pages import blocks, blocks_in, text
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.errors import NoPlanError

INTRODUCTION, *SECTIONS = text("docs/guides/recipes.md").split("\n## ")
RECIPES = {section.partition("\n")[0]: section for section in SECTIONS}
SITE = blocks_in(INTRODUCTION, "yaml")[0]

# By how much a plan goes past what each recipe promises, worked out from the schedule and not from the rule.
EXCESS = {
    "Carbon cap": lambda flows, sizes: 0.4 * flows["grid.buy"].sum() - 150,
    "Budget": lambda flows, sizes: 3000 * sizes["pv"] + 700 * sizes["battery"] - 300_000,
    "Roof area": lambda flows, sizes: sizes["pv"] - 80,
    "Self-sufficiency": lambda flows, sizes: flows["grid.buy"].sum() - (960 + flows["heat_pump.heat"].sum() / 3) / 4,
    "Ramp": lambda flows, sizes: flows["heat_pump.heat"].diff().abs().max() - 10,
    "Quiet hours": lambda flows, sizes: flows["heat_pump.heat"].between_time("22:00", "05:59").max() - 50,
    "Reserve in a store": lambda flows, sizes: 120 - flows["battery.level"].min(),
}


def solved(case, folder):
    (folder / "site.yaml").write_text(case, encoding="utf-8")
    return hyhub.solve(folder / "site.yaml", gap=0)


def stated_cost(section):
    return pytest.approx(float(re.search(r"costs ([\d.]+) EUR", section)[1]), abs=0.006)


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    return solved(SITE, tmp_path_factory.mktemp("free"))


def test_every_recipe_is_checked_and_the_site_costs_what_the_page_says(free):
    """The two with components of their own are in tests/parks/test_park_pages.py."""
    assert set(RECIPES) == {*EXCESS, "Thermal mass of a building", "Demand that either of two carriers can serve"}
    assert free.total_cost == stated_cost(INTRODUCTION)


@pytest.mark.parametrize("title", EXCESS)
def test_a_recipe_brings_the_plan_to_its_limit(title, free, tmp_path):
    ruled = solved(SITE + blocks_in(RECIPES[title], "yaml")[0], tmp_path)
    assert EXCESS[title](free.dispatch, free.summary["sizes"]) > 1
    assert EXCESS[title](ruled.dispatch, ruled.summary["sizes"]) == pytest.approx(0, abs=1e-4)
    assert ruled.total_cost == stated_cost(RECIPES[title])
    assert ruled.summary["rules"][0]["worth"] > 0


def test_the_rules_page_runs_on_the_recipes_site(tmp_path):
    site = SITE.replace("charge_efficiency: 0.9", "min_level: 0.1")
    result = solved(site + "".join(blocks("docs/guides/rules.md", "yaml")), tmp_path)
    assert [rule["name"] for rule in result.summary["rules"]] == [
        "self_supply",
        "ramp",
        "quiet_nights",
        "one_cycle_a_day",
    ]


def test_the_page_on_variables_and_costs_runs_on_the_recipes_site(tmp_path):
    (tmp_path / "site.yaml").write_text(
        SITE + blocks("docs/guides/variables-and-costs.md", "yaml")[0], encoding="utf-8"
    )
    result = hyhub.solve(tmp_path / "site.yaml")
    assert (len(result.summary["rules"]), result.summary["variables"]["permit"]) == (5, 1)


def test_the_export_command_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.yaml").write_text(SITE, encoding="utf-8")
    assert CliRunner().invoke(app, shlex.split(blocks("docs/guides/export.md", "sh")[0])[1:]).exit_code == 0
    assert "battery.level(12)" in Path("site.mps").read_text()


@pytest.mark.parametrize("number", range(4))
def test_the_messages_on_the_page_are_the_real_ones(number, tmp_path):
    cases, messages = (blocks("docs/guides/no-plan.md", language) for language in ("yaml", "text"))
    with pytest.raises(NoPlanError) as caught:
        solved(cases[number] if "components" in cases[number] else cases[0] + cases[number], tmp_path)
    assert str(caught.value) == messages[number].strip()
