"""Variants side by side, and models with the user's own Pyomo parts in comparisons and sweeps."""

import json

import pandas as pd
import pyomo.environ as pyo
import pytest
from model.sites import near
from search.sites import sunny
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app

VARIANTS = {
    "no-pv": {"without": ["pv"]},
    "tables": {"set": {"components.grid.buy_price": 3}},
    "=dark": {"without": ["grid"], "set": {"components.pv.size": 1}},
}


def test_the_command_sets_variants_side_by_side_and_keeps_each_plan(tmp_path):
    (file := tmp_path / "site.yaml").write_text(json.dumps(sunny({"format": 1, "variants": VARIANTS})))
    out = tmp_path / "out"
    run = CliRunner().invoke(app, ["compare", str(file), "--variants", "--out", str(out)], catch_exceptions=False)
    assert "Against the base % – +17.6 +41.2" in " ".join(run.output.split()) and "=dark gave no plan" in run.output
    table = pd.read_csv(out / "comparison.csv")
    assert table["variant"].tolist() == ["base", "no-pv", "tables", "'=dark"]
    assert table["total_cost"][:3].tolist() == near([17, 20, 24])
    assert [hyhub.read_result(out / name).total_cost for name in ("base", "no-pv", "tables_2")] == near([17, 20, 24])
    page = (out / "report.html").read_text(encoding="utf-8")
    assert hyhub.report(out).read_text(encoding="utf-8") == page
    assert CliRunner().invoke(app, ["check", str(file), "--variant", "no-pv"]).output.count("pv.size") == 0


def test_each_variant_has_its_own_bound():
    case = sunny({"variants": {"dear": VARIANTS["tables"]}})
    found = hyhub.compare(case, variants=True, strategies="milp,pso", seeds="1-2", evaluations=3)
    bounds = found.statistics.set_index("label")["bound"]
    assert bounds[["base, pso", "dear, pso"]].tolist() == near([17, 24]) and len(found.rank_tests) == 2


def test_variants_need_some():
    with pytest.raises(hyhub.InputError, match="has no `variants`"):
        hyhub.compare(sunny(), variants=True)


def capped(case=None):
    """At most 4 kW of PV, through a variable and a block of the user's."""
    model = hyhub.build(case or sunny())
    model.mine = pyo.Block()
    model.mine.roof = pyo.Var(bounds=(0, 4))
    model.mine.fits = pyo.Constraint(expr=model.quantity("pv.size") <= model.mine.roof)
    return model


def test_every_strategy_keeps_a_models_constraints():
    found = hyhub.compare(
        capped(), strategies="milp,rca,pso", evaluations=60, options={"rca.solver": "highs"}, threads=1
    )
    assert found.table["total_cost"][:2].tolist() == near([18.8, 18.8])
    assert 0 < found.results["pso"].sizes["pv"] <= 4 + 1e-6


def test_a_models_own_objective_is_what_is_ranked():
    model = capped()
    model.objective.deactivate()
    model.most = pyo.Objective(expr=model.quantity("pv.size"), sense=pyo.maximize)
    assert hyhub.compare(model, strategies="milp").statistics[["best", "bound"]].iloc[0].tolist() == near([-4, -4])
    assert hyhub.sweep(model, {"components.grid.buy_price": [0]})["pv.size"].tolist() == near([4])


def test_a_models_constraints_hold_in_each_variant():
    case = sunny({"variants": {"dear": VARIANTS["tables"]}})
    assert hyhub.compare(capped(case), variants=True).table["total_cost"].tolist() == near([18.8, 46.8])
    with pytest.raises(hyhub.InputError, match=r"(?s)'no-pv'.*mine.fits uses pv.size"):
        hyhub.compare(capped(sunny({"variants": {"no-pv": VARIANTS["no-pv"]}})), variants=True)


def test_a_sweep_carries_constraints_on_the_cost_bounds_and_rows_by_step():
    """A budget of 30 holds at a price of 1.5 (25.8) and fails at 2 (32.8), so it follows the new costs."""
    model = capped()
    model.budget = pyo.Constraint(expr=model.total_cost <= 30)
    model.limit = pyo.Constraint(model.steps, rule=lambda _, t: model.quantity("grid.buy")[t] <= 9)
    table = hyhub.sweep(model, {"components.grid.buy_price": [0.1, 1.5, 2]})
    assert table["status"].tolist() == ["optimal", "optimal", "infeasible"]
    assert table["pv.size"][:2].tolist() == near([2, 4]) and not table.attrs["warnings"]


def test_a_sweep_does_not_reuse_points_of_other_constraints(tmp_path, monkeypatch):
    monkeypatch.setattr("hyhub.studies.sweep.report.write_report", lambda folder: None)
    model, sizes = capped(), []
    for roof in (4, 4, 6):
        model.mine.roof.fix(roof)
        table = hyhub.sweep(model, {"components.grid.buy_price": [2]}, out=tmp_path / "out")
        sizes.append((round(table["pv.size"][0]), table.attrs["reused"]))
    assert sizes == [(4, 0), (4, 1), (6, 0)]


def test_what_cannot_be_carried_over_is_said():
    assert "load.demand changed" in hyhub.sweep(capped(), {"components.load.profile": [12]})["message"][0]
    with pytest.raises(hyhub.InputError, match="other steps"):
        hyhub.sweep(capped(), {"time.step": ["2h"]})
    model = capped()
    row = model.block("electricity").balance[0]
    row.set_value(model.quantity("grid.buy")[0] == 3)
    with pytest.raises(hyhub.InputError, match="can't be repeated"):
        hyhub.sweep(model, {"components.grid.buy_price": [2]})
