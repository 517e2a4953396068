"""casadi has no wheel for Windows on ARM."""

import importlib.metadata
import sys
import tomllib

import pytest
from model.sites import boiler_site, demand, hourly, market, renewable, site
from packaging.requirements import Requirement
from pages import ROOT
from typer.testing import CliRunner

import hyhub
from hyhub.cli import app
from hyhub.studies.batch import jobs, pools

SITE = site(2, load=demand(10), grid=market(1), pv=renewable([1, 0.5], size={"max": 30}, **hourly(0.6)))


@pytest.fixture
def no_casadi(monkeypatch):
    def version(name):
        return importlib.metadata.version("no-such-package" if name == "casadi" else name)

    monkeypatch.setitem(sys.modules, "casadi", None)
    monkeypatch.delitem(sys.modules, "hyhub.solvers.backends.nlp.in_process", raising=False)
    monkeypatch.setattr(jobs, "version", version)
    monkeypatch.setattr(jobs, "_versions", jobs._versions.__wrapped__)
    monkeypatch.setattr(pools, "local_pool", lambda processes: pools.own_process())


@pytest.mark.parametrize(
    ("system", "machine", "required"), [("win32", "ARM64", False), ("win32", "AMD64", True), ("darwin", "arm64", True)]
)
def test_it_is_required_wherever_it_has_a_wheel(system, machine, required):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [casadi] = [Requirement(text) for text in project["dependencies"] if text.startswith("casadi")]
    assert casadi.marker.evaluate({"sys_platform": system, "platform_machine": machine}) is required


def test_linear_work_needs_none(no_casadi):
    assert hyhub.solve(SITE).total_cost == pytest.approx(17)
    assert set(hyhub.sweep(SITE, ["components.load.profile=1,2"])["status"]) == {"optimal"}
    listed = CliRunner().invoke(app, ["solvers"], catch_exceptions=False).output
    assert "uno" in listed.partition("Not installed")[2]


def test_nonlinear_work_says_what_it_needs(no_casadi):
    with pytest.raises(hyhub.InputError, match=r"need the package casadi.*x64 Python"):
        hyhub.solve(SITE, strategy="rca", solver="uno")


def test_a_curve_is_refused_before_the_search(no_casadi, monkeypatch):
    monkeypatch.setattr("hyhub.solvers.backends.nlp.find_executables", lambda name: [])
    monkeypatch.setattr("hyhub.solvers.strategies.milp._each_goal_in_turn", None)
    with pytest.raises(hyhub.InputError, match="need the package casadi"):
        hyhub.solve(boiler_site([45], outputs={"heat": {"curve": {0.2: 0.9, 1: 0.5}}}, size=100))
