"""The dated costs that a result carries, and what may happen once it is audited."""

import copy
from dataclasses import replace

import pytest
from pytest import approx
from random_sites import equipped_site

import hyhub
from hyhub.economics.accounts import accounts_by_scenario
from hyhub.solvers.backends.highs import Highs


def financed_site(seed):
    site = equipped_site(seed, on_off=False)
    site["economics"] |= {"wear": ["over_life", "per_step"][seed % 2], "tax": {"rate": 0.3, "depreciation": 5}}
    site["components"]["grid"]["escalation"] = 0.03
    site["components"]["heat_pump"] |= {"subsidy": 0.2, "parts": {"fan": {"share": 0.3, "lifetime_hours": 9000}}}
    if seed % 3 == 0:
        dear = {"weight": 0.3, "set": {"components.power.profile": 70}}
        site["scenarios"] = {"usual": {"weight": 0.7}, "busy": dear}
    return site


@pytest.mark.parametrize("seed", range(6))
def test_a_folders_cost_table_gives_back_the_models_dated_costs(seed):
    result = hyhub.solve(financed_site(seed))
    declared, restored = map(accounts_by_scenario, (result, replace(result, dated_costs=[])))
    assert result.dated_costs and declared[0].purchases
    for one, other in zip(declared, restored, strict=True):
        assert one.purchases == approx(other.purchases)
        assert one.running_costs == approx(other.running_costs)


def test_writing_solves_nothing_and_changes_nothing(tmp_path, monkeypatch):
    result = hyhub.solve(financed_site(1))
    before = copy.deepcopy(result.summary)
    monkeypatch.setattr(Highs, "solve", lambda *_: pytest.fail("a writer solved"))
    result.to_excel(tmp_path / "plan.xlsx")
    hyhub.report(result.save(tmp_path / "plan"))
    assert result.summary == before


def test_a_business_case_on_first_use_leaves_the_audited_summary_alone():
    result = hyhub.compare(financed_site(2), strategies="milp").results["milp"]
    before = copy.deepcopy(result.summary)
    assert result.business_case["npv"] == approx(hyhub.solve(financed_site(2)).business_case["npv"], rel=1e-2)
    assert result.summary == before
