"""What must hold on any site, tried on seeded random ones."""

import copy

import pyomo.environ as pyo
import pytest
from random_sites import equipped_site, random_site

import hyhub
from hyhub.results.notes import notes_of

pytestmark = pytest.mark.slow

GAP = 1e-6


def close(value):
    return pytest.approx(value, rel=5 * GAP, abs=1e-5)


@pytest.fixture(scope="module", params=range(42))
def solved(request):
    site = (random_site if request.param < 30 else equipped_site)(request.param)
    return site, hyhub.solve(site, gap=GAP)


def test_the_audit_passes_and_the_gap_is_proven(solved):
    _, result = solved
    assert hyhub.audit(result).passed
    assert (result.status, result.lower_bound) == ("optimal", close(result.total_cost))


def test_costs_add_up(solved):
    _, result = solved
    assert result.costs["cost"].sum() == close(result.total_cost)
    assert result.subsystem_costs.sum() == close(result.total_cost)


def test_closed_unit_costs_recover_the_total(solved):
    site, result = solved
    energy, billed = result.dispatch.sum() * result.case.time.step_hours, 0.0
    for name, part in site["components"].items():
        if part["type"] == "demand":
            served = energy[f"{name}.demand"] - energy.get(f"{part['carrier']}.unserved", 0)
            billed += result.summary["unit_costs"]["closed"].get(part["carrier"], 0) * served
    assert billed + result.summary["unallocated_cost"] == close(result.total_cost)


def test_loosening_limits_never_costs_more(solved):
    site, result = solved
    loose = copy.deepcopy(site)
    for part in loose["components"].values():
        for unit in (part, *part.get("modes", {}).values()):
            if "standby_inputs" in part:  # which needs its min_load
                continue
            for limit in ("min_load", "min_up_time", "min_down_time", "min_level", "max_rate"):
                unit.pop(limit, None)
            if isinstance(unit.get("size"), dict):
                unit["size"]["max"] *= 2
    assert hyhub.solve(loose, gap=GAP).total_cost <= result.total_cost + 5 * GAP * abs(result.total_cost) + 1e-5


def test_the_search_agrees_with_the_complete_model_handed_straight_to_a_solver(solved):
    """The complete model has every binary, and none of the search's cuts, repairs or tightened bounds."""
    site, result = solved
    model = hyhub.build(site)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": GAP})
    assert pyo.value(model.total_cost) == close(result.total_cost)
    for bound in (result.lower_bound, *(step["bound"] for step in result.summary["details"]["route"])):
        assert bound is None or bound <= pyo.value(model.total_cost) + GAP * abs(bound) + 1e-6


def test_no_bound_was_found_false_on_the_way(solved):
    assert "false_bound" not in {note.code for note in notes_of(solved[1])}
