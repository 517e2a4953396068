"""The guides on carbon and demand response, and their recipes, say what comes out."""

import re

import numpy as np
import pytest
from model.sites import near
from pages import blocks, text

import hyhub

RECIPES = "docs/guides/recipes.md"


def solved(folder, case, name="case.yaml", **options):
    (folder / name).write_text(case, encoding="utf-8")
    return hyhub.solve(folder / name, gap=0, **options)


def is_stated(result, page):
    return re.search(rf"(costs|against) {result.total_cost:,.2f} ", text(page)) is not None


def test_the_guide_on_carbon(tmp_path):
    """1,200 for gas and 216 for capture and storage, with 48 of tax or 109.40 of reward."""
    site, ladder = blocks(page := "docs/guides/carbon.md", "yaml")
    taxed, traded = solved(tmp_path, site), solved(tmp_path, site.partition("economics")[0] + ladder)
    assert (taxed.total_cost, traded.total_cost, traded.emissions) == near((1464, 1306.6, 480))
    assert is_stated(taxed, page) and is_stated(traded, page)


def test_the_guide_on_demand_response(tmp_path):
    """540 and 8 for the van, less 60 × 0.19 and 15 × 0.05."""
    result = solved(tmp_path, blocks(page := "docs/guides/demand-response.md", "yaml")[0])
    assert result.total_cost == near(548 - 11.4 - 0.75) and is_stated(result, page)


def test_the_recipe_for_thermal_mass_keeps_the_buildings_heat_balance(tmp_path):
    site, *_, fabric, comfort, _ = blocks(RECIPES, "yaml")
    assert is_stated(solved(tmp_path, site, "site.yaml", overrides={"components.heat_store": None}), RECIPES)
    free, slow = solved(tmp_path, fabric), solved(tmp_path, fabric + comfort)
    assert is_stated(free, RECIPES) and is_stated(slow, RECIPES)
    kelvin, hours = slow.dispatch["kelvin"].to_numpy(), np.arange(24)
    extra_heat = slow.dispatch["heat_pump.heat"].to_numpy() - np.where((hours >= 6) & (hours < 22), 90, 30)
    assert 50 * (kelvin - np.roll(kelvin, 1)) == pytest.approx(extra_heat - 2 * np.roll(kelvin, 1), abs=1e-5)
    assert abs(kelvin - np.roll(kelvin, 1)).max() == near(0.25)


def test_the_recipe_for_either_of_two_carriers_uses_both(tmp_path):
    site, *_, kitchen = blocks(RECIPES, "yaml")
    (tmp_path / "site.yaml").write_text(site, encoding="utf-8")
    result = solved(tmp_path, kitchen)
    assert (result.dispatch["burners.cooking"].min(), result.dispatch["burners.cooking"].max()) == near((0, 12))
    assert is_stated(result, RECIPES)
