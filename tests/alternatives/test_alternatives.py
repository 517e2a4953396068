"""Each size's range among the plans near the optimum."""

import json
import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from model.sites import converter, demand, hourly, near
from search.sites import random_site, sunny
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.planning.solving import plan_only


def ends(study, name="pv"):
    return study.ranges.set_index("name").loc[name, ["least", "best", "most"]].tolist()


@pytest.mark.parametrize(
    ("within", "pv", "expected"),
    [
        ("5 %", {}, [10 - 0.85 / 0.3, 10, 10 + 0.85 / 0.7]),
        (0, {}, [10, 10, 10]),
        ("200%", {}, [0, 10, 30]),
        (0.05, {"size": {"module": 2, "max": 30}}, [8, 10, 10]),
    ],
)
def test_the_range_follows_the_slopes_of_the_cost(within, pv, expected):
    study = hyhub.alternatives(sunny(**pv), within)
    assert ends(study) == near(expected)
    assert all(
        plan.audit.passed and plan.total_cost <= study.caps["total_cost"] + 1e-6 for plan in study.results.values()
    )


def test_a_size_that_costs_nothing_reaches_its_max_or_has_no_limit():
    assert ends(hyhub.alternatives(sunny()), "grid")[1:] == near([5, math.inf])
    study = hyhub.alternatives(sunny(), overrides={"components.grid.size.max": 70})
    assert (study.results["most grid"].sizes["grid"], study.results["most grid"].total_cost) == near((70, 17))


def test_a_profit_may_fall_by_that_share():
    study = hyhub.alternatives(sunny({"costs": {"grant": "-34"}}), 0.05)
    assert study.caps["total_cost"] == near(-16.15) and ends(study)[0] == near(10 - 0.85 / 0.3)


def test_each_level_is_capped():
    case = sunny({"objective": {"levels": ["heat", "electricity"]}})
    case["components"] |= {"warmth": demand(3, "heat"), "pump": converter("electricity", {"heat": 3}, **hourly(0.1))}
    study = hyhub.alternatives(case, 0.1)
    assert ends(study, "pump") == near([3, 3, 3.3]) and ends(study)[0] == near(11 - 1.87 / 0.3)


def test_a_models_constraints_hold():
    model = hyhub.build(sunny())
    model.roof = pyo.Constraint(expr=model.quantity("pv.size") <= 10.5)
    assert ends(hyhub.alternatives(model))[2] == near(10.5)


@pytest.mark.parametrize("kind", ["plain", "vast", "thin", "scenarios", "typical"])
def test_a_size_just_inside_its_range_keeps_the_cap_and_one_outside_does_not(kind):
    case = random_site(np.random.default_rng(len(kind)), kind)
    study = hyhub.alternatives(case, 0.02, gap=0)
    least, _, most = ends(study)
    for size, is_inside in ((least - 0.05, False), (least + 1e-4, True), (most - 1e-4, True), (most + 0.05, False)):
        if 0 <= size <= 40:
            cost = plan_only(case, overrides={"components.pv.size": size}, gap=0).total_cost
            assert (cost <= study.caps["total_cost"] * (1 + 1e-7)) == is_inside


@pytest.mark.parametrize("within", ["5", "-1 %", "a lot", float("nan"), "2000 %"])
def test_a_bad_share_is_refused(within):
    with pytest.raises(hyhub.InputError, match="--within is a share"):
        hyhub.alternatives(sunny(), within)


def test_the_command_keeps_each_plan_and_its_report_can_be_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr("hyhub.reporting.result_page.write_result_page", lambda *arguments: None)
    (file := tmp_path / "site.yaml").write_text(json.dumps(sunny({"format": 1})))
    out = tmp_path / "out"
    run = CliRunner().invoke(
        app, ["alternatives", str(file), "--within", "5 %", "--out", str(out)], catch_exceptions=False
    )
    assert "pv kW 7.167 10 11.21 needed" in " ".join(run.output.split()) and "no limit" in run.output
    row = pd.read_csv(out / "ranges.csv", index_col="name").loc["pv"]
    for end in ("least", "most"):
        plan = hyhub.read_result(out / row[f"{end}_plan"])
        assert plan.audit.passed and (plan.sizes["pv"], plan.total_cost) == near((row[end], 17.85))
    page = (out / "report.html").read_text(encoding="utf-8")
    assert 'data-name="ranges"' in page and hyhub.report(out).read_text(encoding="utf-8") == page
