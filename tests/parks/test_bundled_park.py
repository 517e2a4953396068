"""The bundled park, and all its keys together with the commands."""

import numpy as np
import pytest
from model.sites import near

import hyhub
from hyhub.reporting.flow_figure import energy_flows
from hyhub.reporting.page import Chart, Table
from hyhub.reporting.result_page import sections_of

PARK = "low_carbon_park"


@pytest.fixture(scope="module")
def plan():
    return hyhub.solve(PARK, gap=0)


def test_it_uses_all_that_it_has_and_needs_no_variable(plan):
    assert not (plan.case.variables or plan.case.rules)
    assert (plan.sizes > 1).all()
    assert all(plan.dispatch[f"power_load.{word}"].max() > 1 for word in ("delayed", "advanced", "curtailed"))
    assert "warning" not in [note["severity"] for note in plan.summary["note_codes"]]


def test_its_emissions_are_the_carbon_that_leaves_by_the_stacks(plan):
    """Counted where gas is burnt and not where it is bought, with what the grid emits."""
    stacks = plan.dispatch["flue_co2.vented"] + 0.1 * plan.dispatch["capture.flue_co2"]
    kg = stacks + 0.2 * plan.dispatch["boiler.gas"] + 0.6 * plan.dispatch["grid.buy"]
    assert plan.emissions == near(kg.to_numpy() @ np.repeat([120, 153, 92], 24))


@pytest.mark.parametrize("variant", list(hyhub.load(PARK).variants))
def test_each_variant_takes_away_something_that_matters(plan, variant):
    other = hyhub.solve(PARK, variant=variant, gap=0)
    assert other.emissions > 2 * plan.emissions if variant == "no_ladder" else other.total_cost > plan.total_cost + 500


def test_the_report_keeps_masses_apart_and_shows_the_block_and_the_response(plan):
    energy, mass = ({text.get_text() for text in energy_flows(plan, masses=m).axes[0].texts} for m in (False, True))
    assert [text for text in energy if text.startswith(("co2", "flue_co2", "water"))] == []
    assert [text for text in mass if "Wh" in text] == [] and any(text.startswith("flue_co2") for text in mass)
    parts = [part for section in sections_of(plan) for part in section.parts]
    assert "demand_response" in [part.name for part in parts if isinstance(part, Chart)]
    assert any("2 of 4" in row for part in parts if isinstance(part, Table) for row in part.rows)


def test_its_folder_opens_and_solves_again(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", lambda result, folder: None)
    stored = hyhub.read_result(plan.save(tmp_path / "plan"))
    assert hyhub.audit(stored).passed and stored.summary["blocks"] == plan.summary["blocks"]
    assert hyhub.solve(tmp_path / "plan" / "case.yaml", gap=0).total_cost == near(plan.total_cost)
