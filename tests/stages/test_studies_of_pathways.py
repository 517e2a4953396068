"""Every study takes sites in stages, with scenarios, and writes its page."""

import pytest
from model.sites import demand, market, near, renewable
from sites.networks import link, network

import hyhub

pytestmark = pytest.mark.slow


@pytest.fixture
def case():
    """PV at the farm costs 0.1 a kWh and later 0.05, beside a grid at 0.08."""
    farm = {"pv": renewable(1, capex=8760, lifetime=10, size={"max": 100})}
    town = {"load": demand(10), "grid": market(0.08, emissions=1)}
    stages = {2025: {}, 2035: {"set": {"sites.farm.components.pv.capex": 4380}}}
    scenarios = {"usual": {"weight": 0.5}, "dear": {"weight": 0.5, "set": {"sites.town.components.grid.emissions": 2}}}
    top = {"stages": stages, "scenarios": scenarios, "variants": {"apart": {"without": ["cable"]}}}
    return network({"farm": farm, "town": town}, {"cable": link("farm", "town")}, 2, **top)


def test_a_front_over_an_expression(case, tmp_path):
    front = hyhub.pareto(case, ["total_cost", "town.emissions + 0 * farm.pv.added"], points=2, out=tmp_path / "front")
    assert front.payoff["total_cost"].tolist() == near([1.3, 1.5])


def test_alternatives(case, tmp_path):
    ranges = hyhub.alternatives(case, 0.1, gap=0, out=tmp_path / "near").ranges.set_index("name")
    assert ranges.loc["2025.farm.pv", ["least", "most"]].tolist() == near([0, 6.5])


def test_comparisons(case, tmp_path):
    hyhub.compare(case, strategies=["milp", "rca", "pso"], evaluations=60, threads=1, out=tmp_path / "strategies")
    assert hyhub.compare(case, variants=True, threads=1, out=tmp_path / "variants").table[
        "total_cost"
    ].tolist() == near([1.3, 1.6])


def test_a_sensitivity_study_moves_a_price_in_every_stage(case, tmp_path):
    table = hyhub.sweep(case, sensitivity=True, threads=1, out=tmp_path / "sweep")
    assert sorted(table["total_cost"].round(4)) == near([1.3 - 0.16, 1.3 - 0.1, 1.3, 1.3 + 0.1, 1.3 + 0.16])


def test_export_check_and_a_constraint_in_python(case, tmp_path):
    assert "town.emissions" in hyhub.check(case).names
    hyhub.export(case, tmp_path / "model.mps")
    model = hyhub.build(case)
    model.quantity("2035.farm.pv.size").setub(5)
    result = hyhub.solve(model, out=tmp_path / "plan")
    assert (result.total_cost, hyhub.audit(tmp_path / "plan").passed) == (near(1.45), True)
